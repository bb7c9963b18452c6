package h2matrix

import (
	"cmp"
	"context"
	"fmt"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/kernel"
)

// Settings adjusts Build. The zero value is the default. Fields without a
// comment are as in hmatrix.Settings.
type Settings[T kernel.Scalar] struct {
	Tol              float64
	RowTree, ColTree *cluster.Tree

	// Condition is by default admissibility.Strong with an Eta of 2.3, since a
	// nested basis must serve the nearest of all its admissible blocks.
	Condition admissibility.Condition

	// CacheBytes is the most memory to spend on storing blocks, so that
	// products need not compute them again. By default none are stored for a
	// built-in kernel, and 2 GiB of them for any other source. A negative value
	// stores none.
	CacheBytes int64

	// Products, if positive, is how many products to expect. For few, a kernel that depends only
	// on x − y is given bases that the boxes of a level share, whose set-up costs about one
	// product. That needs at most three coordinates, and none of the trees, Condition and
	// Exhaustive. It stores no blocks. See [kernel.AsStationary].
	Products int

	// FullPrecision stores every number as a float64, and computes built-in
	// kernels to their last bits. By default both follow the tolerance.
	FullPrecision bool

	Exhaustive bool
	MaxBytes   int64
	Workers    int
	Progress   func(done float64)
}

// Compress implements hmatrix.Format.
func (s *Settings[T]) Compress(ctx context.Context, src kernel.Source[T], tol float64) (hmatrix.Compressed[T], error) {
	c := *cmp.Or(s, new(Settings[T]))
	c.Tol = cmp.Or(c.Tol, tol)
	h, err := Build(ctx, src, &c)
	if err != nil {
		return nil, err
	}
	return h, nil
}

// complete returns a copy of the settings with every default filled in but the
// trees and the cache.
func (s *Settings[T]) complete() (Settings[T], error) {
	c := *cmp.Or(s, new(Settings[T]))
	c.Tol, c.Workers = cmp.Or(c.Tol, setting.DefaultTol), parallel.Workers(c.Workers)
	if c.Condition == nil {
		c.Condition = admissibility.Strong{Eta: defaultEta}
	}
	if c.Products < 0 {
		return c, fmt.Errorf("%w: %d products", setting.Err, c.Products)
	}
	return c, setting.CheckTol(c.Tol)
}
