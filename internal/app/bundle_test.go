package app

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"testing"

	"github.com/mosaic/mosaic/internal/base/cancel"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
)

// An interruptedFile cancels a context once so many bytes have passed, either way.
type interruptedFile struct {
	io.ReadWriter
	left      int
	interrupt func()
}

func (f *interruptedFile) pass(n int, err error) (int, error) {
	f.left -= n
	if f.left <= 0 {
		f.interrupt()
	}
	return n, err
}

func (f *interruptedFile) Read(p []byte) (int, error)  { return f.pass(f.ReadWriter.Read(p)) }
func (f *interruptedFile) Write(p []byte) (int, error) { return f.pass(f.ReadWriter.Write(p)) }

// In whichever object the interrupt comes, it is not taken for a damaged file.
func TestSaveAndLoadAreCancelled(t *testing.T) {
	src := kernel.AddDiagonal(testkit.Must(kernel.New(kernel.Inverse(), testkit.Sphere(testkit.Rand(1), 700))), 1e4)
	for _, format := range Formats {
		a, o := NewMatrix(src), Options{Format: format, Tol: 1e-6}
		err := a.Compress(t.Context(), o)
		if format == H {
			err = errors.Join(err, a.Factorise(t.Context(), o))
		}
		var file bytes.Buffer
		if err := errors.Join(err, a.Save(&file)); err != nil {
			t.Fatal(err)
		}
		for _, bytesLeft := range []int{1, file.Len() / 4, file.Len() * 3 / 4} {
			ctx, stop := context.WithCancel(t.Context())
			in := &interruptedFile{bytes.NewBuffer(file.Bytes()), bytesLeft, stop}
			if _, err := loadObjects[float64](bufio.NewReader(cancel.Reader(ctx, in)), 1); !errors.Is(err, context.Canceled) {
				t.Errorf("%s: a load interrupted after %d bytes gave %v", format, bytesLeft, err)
			}
			ctx, stop = context.WithCancel(t.Context())
			var out bytes.Buffer // which is whole if the interrupt came during the last write
			err := a.Save(cancel.Writer(ctx, &interruptedFile{&out, bytesLeft, stop}))
			if !errors.Is(err, context.Canceled) && (err != nil || bytesLeft == 1 || out.Len() != file.Len()) {
				t.Errorf("%s: a save interrupted after %d bytes gave %v", format, bytesLeft, err)
			}
		}
	}
}
