package hmatrix_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mosaic/mosaic/hmatrix"
)

// A contextReader fails once its context is done.
type contextReader struct {
	ctx context.Context
	io.Reader
}

func (r contextReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}

// A load is cancelled through its reader, and a save likewise through its writer.
func ExampleLoad_cancel() {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	file := strings.NewReader("a large matrix")
	_, err := hmatrix.Load[float64](contextReader{ctx, file})
	fmt.Println(errors.Is(err, context.Canceled))
	// Output: true
}
