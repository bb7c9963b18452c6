package app

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/cancel"
	"github.com/mosaic/mosaic/kernel"
)

// BundleExtension ends the name of a file that Matrix.Save wrote.
const BundleExtension = ".mosaic"

// Save writes the library's objects one after another: the matrix, any factors,
// and a built-in source, which an H² matrix holds itself.
func (a *matrix[T]) Save(w io.Writer) error {
	if err := a.operator.(interface{ Save(io.Writer) error }).Save(w); err != nil {
		return err
	}
	if a.factor != nil {
		if err := a.factor.Save(w); err != nil {
			return err
		}
	}
	if a.summary.Format == H2 || a.exact == nil {
		return nil
	}
	if err := kernel.Save(w, a.exact); !errors.Is(err, kernel.ErrNotBuiltIn) {
		return err
	}
	return nil
}

// Load reads what Matrix.Save wrote, or a matrix alone that a Go program saved.
func Load(ctx context.Context, path string, o Options) (Matrix, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	r, load := bufio.NewReader(cancel.Reader(ctx, file)), loadObjects[float64]
	_, isComplex, err := hmatrix.Identify(r)
	switch budget := o.budget(0); {
	case errors.Is(err, io.EOF):
		return nil, fmt.Errorf("%s: %w: it is empty", path, hmatrix.ErrCorrupt)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	case budget > 0 && info.Size() > budget:
		return nil, &hmatrix.MemoryError{Budget: budget, Needed: info.Size()}
	case isComplex:
		load = loadObjects[complex128]
	}
	a, err := load(r, o.Workers)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return a, nil
}

func loadObjects[T kernel.Scalar](r *bufio.Reader, workers int) (_ Matrix, err error) {
	a, start := new(matrix[T]), time.Now()
	for err == nil {
		err = a.loadObject(r, workers)
	}
	if err != io.EOF || a.operator == nil {
		return nil, err
	}
	a.summary.LoadSeconds = time.Since(start).Seconds()
	return a, nil
}

func (a *matrix[T]) loadObject(r *bufio.Reader, workers int) error {
	kind, _, err := hmatrix.Identify(r)
	if err != nil {
		return err
	}
	first, rows, cols := a.operator == nil, 0, 0
	switch {
	case kind == hmatrix.KindMatrix && first:
		h, err := hmatrix.Load[T](r)
		if err == nil {
			a.setOperator(h.WithWorkers(workers), H, 0)
		}
		return err
	case kind == hmatrix.KindNested && first:
		h, err := h2matrix.Load[T](r, nil)
		if err == nil {
			a.setOperator(h.WithWorkers(workers), H2, 0)
			a.exact = h.Source()
		}
		return err
	case (kind == hmatrix.KindFactor || kind == hmatrix.KindNestedFactor) && !first:
		if a.factor, err = loadFactor[T](r, kind, workers); err != nil {
			return err
		}
		a.summariseFactor(0)
		rows, cols = a.factor.Inverse().Dims()
	case kind == hmatrix.KindSource && !first:
		if a.exact, err = kernel.Load[T](r); err != nil {
			return err
		}
		targets, points := a.exact.Points()
		rows, cols = targets.Len(), points.Len()
	default:
		return fmt.Errorf("%w: it must start with a matrix, and hold only one", hmatrix.ErrKind)
	}
	if rows != a.summary.Rows || cols != a.summary.Cols {
		return fmt.Errorf("%w: its parts differ in size", hmatrix.ErrCorrupt)
	}
	return nil
}

func loadFactor[T kernel.Scalar](r io.Reader, kind hmatrix.Kind, workers int) (factor[T], error) {
	if kind == hmatrix.KindNestedFactor {
		f, err := h2matrix.LoadFactor[T](r)
		if err != nil {
			return nil, err
		}
		return f.WithWorkers(workers), nil
	}
	f, err := hmatrix.LoadFactor[T](r)
	if err != nil {
		return nil, err
	}
	return f.WithWorkers(workers), nil
}
