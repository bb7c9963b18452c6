package hmatrix

import (
	"cmp"
	"fmt"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
)

// Settings adjusts Build. The zero value is the default.
type Settings[T kernel.Scalar] struct {
	// Tol is the relative error allowed, from 1e-14 to 0.5. The default is 1e-6.
	Tol float64

	// Compressor approximates admissible (far) blocks. The default is lowrank.LoCCA.
	Compressor lowrank.Compressor[T]

	// Condition is the admissibility condition. The default is admissibility.Strong,
	// or Weak (HODLR) for a square matrix on points with one coordinate and no extent.
	Condition admissibility.Condition

	// RowTree and ColTree, where not nil, replace the default trees on the
	// source's points. A nil ColTree is RowTree if the points are the same.
	RowTree, ColTree *cluster.Tree

	// Rank, if positive, gives every admissible block that rank, whatever the
	// error, and implies FullPrecision.
	Rank int

	// NoRecompression keeps each block's terms as the compressor gave them.
	// By default they are reduced to nearly the lowest rank possible.
	NoRecompression bool

	// FullPrecision stores every number as a float64. By default each is
	// stored in 16- or 32-bit fixed point where the tolerance allows.
	FullPrecision bool

	// Exhaustive compares the result with every entry of the source, which makes
	// the tolerance certain and the work quadratic. By default that is done only
	// where the source shows steps, kinks or cut-offs.
	Exhaustive bool

	// Share, if not nil, builds only one part of the matrix.
	Share *Share

	// MaxBytes, if positive, stops the work with a *MemoryError once the
	// matrix outgrows it.
	MaxBytes int64

	// Workers is the most goroutines for the build and for each later product.
	// The default is GOMAXPROCS.
	Workers int

	// Progress, if not nil, is called with the fraction of the work that is
	// done, from one goroutine at a time, and last with 1.
	Progress func(done float64)
}

var (
	// ErrSetting is returned for a setting that is out of range, or does not
	// fit the source.
	ErrSetting = setting.Err

	// ErrNotSymmetric is returned when a source that claims to be symmetric is
	// not, or when Cholesky is given a matrix that was not built as symmetric.
	ErrNotSymmetric = assembly.ErrNotSymmetric
)

// A MemoryError reports work that was stopped for outgrowing its memory limit.
type MemoryError struct {
	Budget int64 // the limit, MaxBytes
	Needed int64 // an estimate, from the part that was done
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("hmatrix: this needs about %.4g MB of memory and the budget is %.4g MB",
		float64(e.Needed)/1e6, float64(e.Budget)/1e6)
}

// complete returns a copy of the settings with every default filled in but the
// trees, the condition and the compressor.
func (s *Settings[T]) complete() (Settings[T], error) {
	c := *cmp.Or(s, new(Settings[T]))
	c.Tol = cmp.Or(c.Tol, setting.DefaultTol)
	if err := setting.CheckTol(c.Tol); err != nil {
		return c, err
	}
	if c.Rank < 0 {
		return c, fmt.Errorf("%w: rank %d", ErrSetting, c.Rank)
	}
	c.Workers = parallel.Workers(c.Workers)
	return c, c.Share.check()
}

// defaultCondition is weak in one dimension, where clusters touch at only a point
// and so ranks stay low. Points with extent overlap, and their entries there may
// be corrected one by one, so they keep a near field.
func defaultCondition(trees assembly.Trees) admissibility.Condition {
	tree := trees.RowTree
	_, dim := tree.Sorted().Dims()
	hasExtent := tree.Root().Box.Diameter() != tree.Sorted().Bounds().Diameter()
	if dim == 1 && tree == trees.ColTree && !hasExtent {
		return admissibility.Weak{}
	}
	return admissibility.Strong{}
}
