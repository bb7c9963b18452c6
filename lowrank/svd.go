package lowrank

import (
	"errors"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// SVD is the truncated singular value decomposition, the best approximation of
// its rank. It reads the whole block, so it serves as a reference. The weights
// of its terms are the singular values, and the vectors are orthonormal.
type SVD[T kernel.Scalar] struct{}

// Compress implements Compressor.
func (SVD[T]) Compress(dst *Factors[T], b *Block[T], goal Goal) error {
	return run(dst, b, goal, func() error {
		terms := dense.SVD(b.scratch(), b.submatrix([2][]int{}), goal.cut(1))
		for l, weight := range terms.Weights {
			dst.Append(weight, terms.U.Row(l), terms.V.Row(l))
		}
		return nil
	})
}

// LoCTSVD is the paper's localized Chebyshev truncated SVD: it gives what [SVD]
// does, with an error within a few per cent of the best, in time linear in the
// number of rows and columns.
//
// The paper's Algorithm 3 inverts the cross matrix of all the candidates, which
// is numerically singular. Here the cross approximation is that of [LoCCA],
// carried on until its error is small beside what truncation drops; then come
// the paper's two QR factorisations and small SVD.
type LoCTSVD[T kernel.Scalar] struct {
	// Candidates, if not nil, replaces the automatic selection.
	Candidates *Candidates

	// CrossTol, if positive, is the loosest tolerance for the cross
	// approximation. A tighter one makes the singular vectors more exact.
	CrossTol float64
}

// Compress implements Compressor.
func (c LoCTSVD[T]) Compress(dst *Factors[T], b *Block[T], goal Goal) error {
	return run(dst, b, goal, func() error {
		inner := Goal{Tol: max(goal.Tol*crossFraction/4, epsFloor), Norm: goal.Norm, MaxRank: 2 * goal.MaxRank}
		if goal.Rank > 0 {
			inner = Goal{Rank: goal.Rank + goal.Rank/2 + 4}
		}
		if c.CrossTol > 0 && (goal.Rank > 0 || c.CrossTol < inner.Tol) {
			inner.Tol, inner.Rank = c.CrossTol, 0
		}
		if err := (LoCCA[T]{c.Candidates}).Compress(dst, b, inner); err != nil {
			return err
		}
		for mayTighten := true; ; {
			terms := dst.terms().Diagonalise(b.scratch(), dense.Cut{})
			dst.replace(terms)
			kept := terms.Cut(goal.cut(truncationFraction))
			norm, dropped := dense.Norm(terms.Weights), dense.Norm(terms.Weights[kept.Rank():])
			reached := inner.bound(norm)
			tightEnough := inner.Rank == 0 && (reached <= crossFraction*dropped || reached <= 2*tightestCross*norm)
			if !mayTighten || kept.Rank() == 0 || tightEnough {
				dst.replace(kept)
				return nil
			}
			target := crossFraction / 2 * dropped
			if dropped == 0 {
				target = reached / 1000 // the next singular value is not known yet
			}
			inner = Goal{Tol: max(target/norm, tightestCross), MaxRank: 2*dst.Rank() + 16}
			// Noisy entries may not allow more; each term added still helps.
			err := enrich(dst, b, inner)
			mayTighten = err == nil
			if !mayTighten && !errors.Is(err, ErrDeclined) {
				return err
			}
		}
	})
}
