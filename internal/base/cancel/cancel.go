// Package cancel makes reading and writing end with a context.
package cancel

import (
	"context"
	"io"
)

// piece is the most bytes that pass between two looks at the context.
const piece = 1 << 20

// Reader returns a reader that fails with the context's error once that is done.
// It does not interrupt a read that is waiting for data.
func Reader(ctx context.Context, r io.Reader) io.Reader { return reader{ctx, r} }

// Writer is Reader for a writer.
func Writer(ctx context.Context, w io.Writer) io.Writer { return writer{ctx, w} }

type reader struct {
	ctx context.Context
	r   io.Reader
}

func (r reader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.r.Read(p[:min(len(p), piece)])
}

type writer struct {
	ctx context.Context
	w   io.Writer
}

func (w writer) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		if err := w.ctx.Err(); err != nil {
			return written, err
		}
		var n int
		n, err = w.w.Write(p[written:min(len(p), written+piece)])
		written += n
	}
	return written, err
}
