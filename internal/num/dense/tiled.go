package dense

import (
	"context"
	"errors"

	"github.com/mosaic/mosaic/internal/base/parallel"
)

// choleskyTile is the order of TiledCholesky's tiles. It is empirical: larger tiles
// make faster products and fewer parallel tasks. Only speed and rounding rest on it.
const choleskyTile = 192

// ErrNotPositiveDefinite is wrapped by every failure of Cholesky's method or of CG.
var ErrNotPositiveDefinite = errors.New("not positive definite")

// TiledCholesky sets the zero matrix u to the upper triangular factor of
// A + diag(shift) = UᵀU, with the same bits for any number of workers. fill must set
// a contiguous tile to the part of A that starts in row i and column j.
//
// It is left-looking: a tile is filled when its turn comes, and takes all its
// updates in one product, U[i,j] = U[i,i]⁻ᵀ·(A[i,j] - U[:i,i]ᵀ·U[:i,j]).
func TiledCholesky(ctx context.Context, workers int, u Mat[float64], shift []float64,
	fill func(s *Scratch, tile Mat[float64], i, j int), progress func(done float64),
) error {
	n, tiles := u.Rows, (u.Rows+choleskyTile-1)/choleskyTile
	// Even stages update a row of tiles and factor the diagonal one; odd stages solve for the rest.
	size := func(stage int) int { return tiles - stage/2 }
	return parallel.Stages(ctx, workers, 2*tiles, size, func(context.Context) func(stage, k int) error {
		s := new(Scratch)
		return func(stage, k int) error {
			defer s.Release(s.Mark())
			i0, j0 := stage/2*choleskyTile, (stage/2+k)*choleskyTile
			i1, j1 := min(i0+choleskyTile, n), min(j0+choleskyTile, n)
			tile := u.View(i0, i1, j0, j1)
			switch {
			case stage%2 == 0:
				entries := Temp[float64](s, tile.Rows, tile.Cols)
				fill(s, entries, i0, j0)
				Gemm(s, tile.Copy(entries), -1, T, u.View(0, i0, i0, i1), N, u.View(0, i0, j0, j1))
				if k == 0 {
					return factorDiagonalTile(s, tile, shift[i0:i1])
				}
			case k == 0:
				progress(float64(i1) / float64(n))
			default:
				Solve(s, Upper, T, u.View(i0, i1, i0, i1), tile)
			}
			return nil
		}
	})
}

func factorDiagonalTile(s *Scratch, tile Mat[float64], shift []float64) error {
	for i, v := range shift {
		tile.Row(i)[i] += v
	}
	if Cholesky(s, tile) >= 0 {
		return ErrNotPositiveDefinite
	}
	return nil
}
