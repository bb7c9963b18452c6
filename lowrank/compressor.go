package lowrank

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

var (
	// ErrDeclined is wrapped when compression fails: the block has no low-rank
	// approximation that meets the goal. A hierarchical matrix then splits the
	// block, or keeps it dense.
	ErrDeclined = errors.New("lowrank: the block does not compress")

	// ErrSetting is returned for a goal or a compressor's field that is out
	// of range. Every package's ErrSetting is this one.
	ErrSetting = setting.Err
)

// A Compressor approximates blocks. It must be safe for concurrent use on
// different blocks, and give the same result for the same block.
type Compressor[T kernel.Scalar] interface {
	// Compress resets dst and sets it to an approximation of b that meets the
	// goal, or returns an error. Callers check b.Err themselves.
	Compress(dst *Factors[T], b *Block[T], goal Goal) error
}

// A Goal is a compressor's stopping criterion: a tolerance, or a fixed rank.
type Goal struct {
	// Tol bounds the Frobenius norm of the error, relative to Norm.
	Tol float64

	// Norm is what Tol is relative to. Zero means the block's own norm.
	Norm float64

	// Rank, if positive, takes the place of Tol: the result has that rank,
	// unless the block's own is lower, and its error is not checked.
	Rank int

	// MaxRank, if positive, is the rank beyond which to decline the block.
	MaxRank int
}

func (g Goal) check() error {
	switch {
	case g.Rank < 0 || g.MaxRank < 0:
		return fmt.Errorf("%w: negative rank", ErrSetting)
	case g.Rank == 0 && !(g.Tol >= epsFloor && g.Tol < 1):
		return fmt.Errorf("%w: tolerance %g is not between %g and 1", ErrSetting, g.Tol, epsFloor)
	case !(g.Norm >= 0 && g.Norm <= math.MaxFloat64):
		return fmt.Errorf("%w: norm %g", ErrSetting, g.Norm)
	}
	return nil
}

// bound returns the error allowed in a block with the given norm.
func (g Goal) bound(blockNorm float64) float64 {
	switch {
	case g.Rank > 0:
		return 0
	case g.Norm > 0:
		return g.Tol * g.Norm
	}
	return g.Tol * blockNorm
}

// cut returns the truncation that spends a fraction of the allowed error.
func (g Goal) cut(fraction float64) dense.Cut {
	switch {
	case g.Rank > 0:
		return dense.Cut{Rank: g.Rank}
	case g.Norm > 0:
		return dense.Cut{Absolute: fraction * g.Tol * g.Norm}
	}
	return dense.Cut{Relative: fraction * g.Tol}
}

// reached reports whether the goal is a fixed rank, and no more than rank.
func (g Goal) reached(rank int) bool { return g.Rank > 0 && rank >= g.Rank }

// admit returns an error if the goal does not allow the given rank.
func (g Goal) admit(rank int) error {
	if g.MaxRank > 0 && rank > g.MaxRank {
		return errRankLimit
	}
	return nil
}

var (
	errRankLimit = fmt.Errorf("%w within the rank allowed", ErrDeclined)
	errRounding  = fmt.Errorf("%w: the error allowed is below the rounding of its entries", ErrDeclined)
)

// Compress approximates the whole of src, as one block. A nil compressor means
// LoCCA.
func Compress[T kernel.Scalar](ctx context.Context, src kernel.Source[T], c Compressor[T], goal Goal) (*Factors[T], error) {
	if c == nil {
		c = LoCCA[T]{}
	}
	f, b := new(Factors[T]), NewBlock(ctx, src)
	if err := b.outcome(c.Compress(f, b, goal)); err != nil {
		return nil, err
	}
	return f, nil
}

// run calls algorithm with the goal checked and dst reset, and frees its scratch.
func run[T kernel.Scalar](dst *Factors[T], b *Block[T], goal Goal, algorithm func() error) error {
	if err := goal.check(); err != nil {
		return err
	}
	defer b.scratch().Release(b.scratch().Mark())
	dst.Reset(b.Dims())
	err := algorithm()
	if err == nil {
		err = goal.admit(dst.Rank())
	}
	return b.outcome(err)
}

// Checked adds a posteriori error control to any compressor. It checks the result
// on sampled rows and columns as [LoCCA] does, and adds cross terms until it passes.
type Checked[T kernel.Scalar] struct {
	Compressor Compressor[T]
}

// Compress implements Compressor.
func (c Checked[T]) Compress(dst *Factors[T], b *Block[T], goal Goal) error {
	return run(dst, b, goal, func() error {
		if err := c.Compressor.Compress(dst, b, goal); err != nil {
			return err
		}
		return enrich(dst, b, goal)
	})
}
