package gp

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/blas"
)

// tile is the side of the blocks of a dense factorisation.
const tile = 192

func denseBytes(n int) int64 { return 8 * int64(n) * int64(n) }

// factorDense is Cholesky's method by rows of tiles. Each tile is filled when its
// turn comes, and takes all its updates in one product.
func factorDense(ctx context.Context, src *covarianceMatrix, noise []float64, s Settings, progress func(float64)) (*factor, error) {
	n := len(noise)
	if s.MaxBytes > 0 && denseBytes(n) > s.MaxBytes {
		return nil, &hmatrix.MemoryError{Budget: s.MaxBytes, Needed: denseBytes(n)}
	}
	u, filler, tiles := dense.Wrap(memory.Make[float64](n*n), n, n), src.Order(nil, nil), (n+tile-1)/tile

	// Even stages update a row and factor its corner; odd ones solve for the rest.
	size := func(stage int) int { return tiles - stage/2 }
	err := parallel.Stages(ctx, parallel.Workers(s.Workers), 2*tiles, size, func(context.Context) func(stage, k int) error {
		scratch := new(dense.Scratch)
		return func(stage, k int) error {
			defer scratch.Release(scratch.Mark())
			i0, j0 := stage/2*tile, (stage/2+k)*tile
			i1, j1 := min(i0+tile, n), min(j0+tile, n)
			block := u.View(i0, i1, j0, j1)
			if stage%2 == 1 {
				if k == 0 {
					progress(float64(i1) / float64(n))
				} else {
					dense.Solve(scratch, dense.Upper, dense.T, u.View(i0, i1, i0, i1), block)
				}
				return nil
			}
			fresh := dense.Temp[float64](scratch, i1-i0, j1-j0)
			filler.Fill(scratch, fresh.Data, span(i0, i1), span(j0, j1), false)
			block.Copy(fresh)
			if i0 > 0 {
				dense.Gemm(scratch, block, -1, dense.T, u.View(0, i0, i0, i1), dense.N, u.View(0, i0, j0, j1))
			}
			if k > 0 {
				return nil
			}
			return factorCorner(scratch, block, noise[i0:i1])
		}
	})
	if err != nil {
		return nil, err
	}
	f := &factor{root: denseRoot{u, false}, inverseRoot: denseRoot{u, true}}
	for i := range n {
		// A pivot cannot be below the noise, nor mean anything below the rounding.
		pivot := u.At(i, i) * u.At(i, i)
		if pivot < noise[i]/2 || pivot < 1e-14*src.term.variance() {
			return nil, hmatrix.ErrNotPositiveDefinite
		}
		f.logDet += math.Log(pivot)
	}
	return f, nil
}

func factorCorner(scratch *dense.Scratch, corner dense.Mat[float64], noise []float64) error {
	for i, v := range noise {
		corner.Row(i)[i] += v
	}
	if dense.Cholesky(scratch, corner) >= 0 {
		return hmatrix.ErrNotPositiveDefinite
	}
	for i := range noise {
		clear(corner.Row(i)[:i])
	}
	return nil
}

// denseRoot is Uᵀ, or its inverse.
type denseRoot struct {
	u       dense.Mat[float64]
	inverse bool
}

func (r denseRoot) Mul(dst []float64, op blas.Transpose, x []float64, count int) {
	flipped := dense.T
	if op != blas.NoTrans {
		flipped = dense.N
	}
	var scratch dense.Scratch
	to, from := dense.Wrap(dst, r.u.Rows, count), dense.Wrap(x, r.u.Rows, count)
	if r.inverse {
		dense.Solve(&scratch, dense.Upper, flipped, r.u, to.Copy(from))
	} else {
		to.Copy(dense.Product(&scratch, flipped, r.u, dense.N, from))
	}
}
