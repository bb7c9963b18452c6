//go:build mpi

package mpi

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi/internal/distributed"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Precondition returns an additive Schwarz preconditioner, which is positive
// definite if the matrix is and Tol is tight enough. Each rank factors, to within
// Tol, the submatrix on one of the overlapping subdomains. Its local blocks and the
// factors together keep to the MaxBytes of the build.
//
// Unlike a factorisation of the whole, it does not approach the inverse as Tol
// falls. So once it has been made at the matrix's own tolerance, it is kept, and
// serves for any other. Its products are collective, as the matrix's are.
func (a *Matrix[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	const name = "making a preconditioner"
	s := *cmp.Or(settings, new(hmatrix.FactorSettings))
	s.Tol = cmp.Or(s.Tol, a.stats.Tol)
	n, cols := a.Dims()
	switch {
	case n != cols:
		return nil, fmt.Errorf("%w: only a square matrix has a preconditioner", hmatrix.ErrSetting)
	case a.tightest != nil:
		return a.tightest, nil
	}
	p := &schwarz[T]{world: a.world, n: n}
	err := a.world.step(ctx, name, func(ctx context.Context) (err error) {
		if a.world.Size() == 1 {
			p.local, err = a.local.Precondition(ctx, &s)
			return err
		}
		points, _ := a.source.Points()
		p.members, p.weights = newSubdomain(points, a.world.Rank(), a.world.Size())
		if len(p.members) > 0 {
			p.local, err = a.invert(ctx, p.members, s)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if a.world.Size() == 1 {
		return p.local, nil
	}
	squares := make([]float64, n)
	for k, i := range p.members {
		squares[i] = p.weights[k] * p.weights[k]
	}
	if err := a.world.allreduceSum(name, a.signature.floats(s.Tol), squares); err != nil {
		return nil, err
	}
	for k, i := range p.members {
		p.weights[k] /= math.Sqrt(squares[i])
	}
	if s.Tol <= a.stats.Tol {
		a.tightest = p
	}
	return p, nil
}

// invert factors the submatrix on some points. Its errors have global indices.
func (a *Matrix[T]) invert(ctx context.Context, members []int, settings hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	src, err := source.Submatrix(a.source, members)
	if err != nil {
		return nil, err
	}
	held := a.local.Stats().Bytes
	settings.Workers = cmp.Or(settings.Workers, a.settings.Workers)
	if settings.MaxBytes <= 0 && a.settings.MaxBytes > 0 {
		settings.MaxBytes = max(1, a.settings.MaxBytes-held)
	}
	inverse, err := hmatrix.Precondition(ctx, src, &settings)
	return inverse, distributed.InWhole(err, members, held)
}

// A schwarz is Σ Rᵀ·D·B⁻¹·D·R over the ranks, where R restricts to a subdomain,
// B = R·A·Rᵀ, and the weights D are a partition of unity: Σ Rᵀ·D²·R = I.
type schwarz[T kernel.Scalar] struct {
	world   *World
	n       int
	members []int
	weights []float64
	local   hmatrix.Linear[T] // B⁻¹, or nil if the subdomain is empty
}

func (p *schwarz[T]) Dims() (rows, cols int) { return p.n, p.n }

func (p *schwarz[T]) Apply(dst, x []T) { p.Mul(dst, blas.NoTrans, x, 1) }

func (p *schwarz[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	if len(x) != p.n*count || len(dst) != len(x) {
		panic(mat.ErrShape)
	}
	check := checksum(0).ints(int(op), count).floats(scalar.Reals(x)...)
	restricted := make([]T, len(p.members)*count)
	for k, i := range p.members {
		for c := range count {
			restricted[k*count+c] = dense.Times(p.weights[k], x[i*count+c])
		}
	}
	clear(dst)
	if p.local != nil {
		p.local.Mul(restricted, op, restricted, count)
	}
	for k, i := range p.members {
		for c := range count {
			dst[i*count+c] = dense.Times(p.weights[k], restricted[k*count+c])
		}
	}
	panicOnError(p.world.allreduceSum("preconditioning", check, scalar.Reals(dst)))
}

// overlap is the size of a subdomain's margin, as a fraction of its core. It is
// empirical, and only speed rests on it: without a margin, kernel matrices take
// several times the iterations, and twice this gains little.
const overlap = 0.5

// newSubdomain returns the points of one rank's Schwarz subdomain, and their weights.
// The cores divide the points evenly, and have weight 1. Around each is a margin,
// across which the weight falls as cos² to 0.
func newSubdomain(points *cluster.Points, rank, size int) (members []int, weights []float64) {
	members = bisect(points, rank, size)
	if len(members) == 0 {
		return nil, nil
	}
	weights = slices.Repeat([]float64{1}, len(members))
	box := bounds(points, members)
	distances, x := make([]float64, points.Len()), make([]float64, len(box.Min))
	for i := range distances {
		distances[i] = box.Distance(cluster.Box{Min: mat.Row(x, i, points), Max: x})
	}
	for _, i := range members {
		distances[i] = math.Inf(1)
	}
	sorted := slices.Sorted(slices.Values(distances))
	width := sorted[min(int(overlap*float64(len(members))), max(0, len(sorted)-len(members)-1))]
	for i, d := range distances {
		if d < width {
			members, weights = append(members, i), append(weights, math.Pow(math.Cos(math.Pi/2*d/width), 2))
		}
	}
	return members, weights
}

// bisect returns a rank's core, by recursive coordinate bisection.
func bisect(points *cluster.Points, rank, size int) []int {
	members := memory.Indices(points.Len())
	for size > 1 && len(members) > 0 {
		box := bounds(points, members)
		axis := floats.MaxIdx(floats.SubTo(box.Max, box.Max, box.Min))
		slices.SortFunc(members, func(i, j int) int { return cmp.Or(cmp.Compare(points.At(i, axis), points.At(j, axis)), i-j) })
		half := size / 2
		if cut := int(int64(len(members)) * int64(half) / int64(size)); rank < half {
			members, size = members[:cut], half
		} else {
			members, rank, size = members[cut:], rank-half, size-half
		}
	}
	return slices.Clone(members)
}

func bounds(points *cluster.Points, members []int) cluster.Box {
	box := cluster.Box{Min: mat.Row(nil, members[0], points), Max: mat.Row(nil, members[0], points)}
	for _, i := range members {
		for d := range box.Min {
			box.Min[d], box.Max[d] = min(box.Min[d], points.At(i, d)), max(box.Max[d], points.At(i, d))
		}
	}
	return box
}
