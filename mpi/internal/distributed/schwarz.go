package distributed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/hier/domain"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// A schwarz has the parts of a two-level Schwarz preconditioner: on each rank B⁻¹, where B = R·A·Rᵀ
// and R restricts to an overlapping subdomain, and the coarse correction Q.
//
// The overlap goes with the coarse level's aggregates, not with the subdomains. Convergence rests on the ratio
// of those two lengths, and so not on the number of ranks (Toselli and Widlund, "Domain Decomposition
// Methods: Algorithms and Theory", 2005, chapter 3).
type schwarz[T kernel.Scalar] struct {
	a            *Matrix[T]
	tol, overlap float64
	subdomain    domain.Subdomain
	inverse      hmatrix.Linear[T] // B⁻¹; nil on a rank without points
	coarse       *coarse[T]        // nil on a single rank

	local, y, r []T // workspace
}

// twoLevel returns the preconditioner's parts, and keeps them. A solver that asks for a tighter tolerance than
// before has found them too weak, so it gets wider subdomains too: an indefinite matrix may need all points.
func (a *Matrix[T]) twoLevel(ctx context.Context, settings *hmatrix.FactorSettings) (*schwarz[T], error) {
	if !a.IsSquare() {
		return nil, fmt.Errorf("%w: only a matrix between points and themselves has a preconditioner", setting.Err)
	}
	s, stats := *cmp.Or(settings, new(hmatrix.FactorSettings)), a.Stats()
	asked := cmp.Or(s.Tol, stats.Tol)
	if a.schwarz != nil && asked >= a.tightestAsked {
		return a.schwarz, nil
	}
	s.Tol, s.Workers, a.tightestAsked = min(asked, loosestFactorTol), cmp.Or(s.Workers, a.workers), asked
	if s.MaxBytes <= 0 && a.maxBytes > 0 {
		s.MaxBytes = max(1, a.maxBytes-stats.Bytes)
	}
	p := &schwarz[T]{a: a, tol: s.Tol, overlap: a.nextOverlap()}
	if last := a.schwarz; last != nil && p.overlap <= last.overlap && last.tol <= max(s.Tol, stats.Tol/tightestMargin) {
		return last, nil
	}
	err := a.together(ctx, "making a preconditioner", func(ctx context.Context) (err error) {
		if a.schwarz != nil {
			p.coarse = a.schwarz.coarse
		} else if a.comm.Size > 1 {
			if p.coarse, err = newCoarse(ctx, a); err != nil {
				return err
			}
		}
		coarseBytes := p.coarse.bytes()
		if s.MaxBytes > 0 {
			s.MaxBytes = max(1, s.MaxBytes-coarseBytes)
		}
		return p.factor(ctx, &s, stats.Bytes+coarseBytes)
	})
	if err != nil {
		return nil, err
	}
	a.schwarz = p
	return p, nil
}

// nextOverlap returns the usual one, and after that wider ones, as far as the subdomains' size allows.
func (a *Matrix[T]) nextOverlap() float64 {
	d, fraction, shares := a.source.Domains[rowAxis], overlap, maxSubdomainShares
	if a.schwarz != nil {
		fraction, shares = overlapGrowth*max(overlap, a.schwarz.overlap), 2*shares
	}
	most := shares * max(d.Root.Len()/a.comm.Size, minShareRows/a.source.Components(rowAxis))
	if a.schwarz != nil && d.Root.Len() <= most {
		return math.Inf(1)
	}
	return d.FittingOverlap(a.comm, a.aggregateSize(), fraction, most)
}

// factor sets the subdomain and B⁻¹. The rank holds so many bytes already.
func (p *schwarz[T]) factor(ctx context.Context, settings *hmatrix.FactorSettings, held int64) error {
	a, c := p.a, p.a.comm.Until(ctx)
	p.subdomain = a.source.Domains[rowAxis].Overlap(c, a.aggregateSize(), p.overlap)
	points := p.subdomain.Points
	p.subdomain.Points = nil
	if a.diagonal != nil {
		p.restrict(c, a.diagonal, 1)
	}
	if points.Len() == 0 {
		return nil
	}
	src, err := a.source.Between(points, points)
	if err != nil {
		return err
	}
	if a.diagonal != nil {
		src = kernel.AddDiagonal(src, p.local...)
	}
	if p.inverse, err = h2matrix.Precondition(ctx, src, settings); err != nil {
		return InWhole(err, points.Rows(a.source.Components(rowAxis)), held)
	}
	return nil
}

// InWhole returns the error of factoring the submatrix on some rows, with the indices of the whole
// matrix, and counting the bytes that were held already. It sends no message.
func InWhole(err error, rows []int, held int64) error {
	if e, ok := errors.AsType[*hmatrix.PivotError](err); ok {
		return &hmatrix.PivotError{Cause: e.Cause, Row: rows[e.Row], Tol: e.Tol}
	}
	if e, ok := errors.AsType[*hmatrix.MemoryError](err); ok {
		return &hmatrix.MemoryError{Budget: held + e.Budget, Needed: held + e.Needed}
	}
	return domain.InWhole(err, rows, rows)
}

// restrict sets p.local to R·x, and returns it with a row for each point.
func (p *schwarz[T]) restrict(c *comm.Comm, x []T, count int) dense.Mat[T] {
	points, width := len(p.subdomain.Weights), count*p.a.source.Components(rowAxis)
	p.local = matvec.Resize(p.local, points*width)
	copy(p.local, x)
	return dense.Wrap(move(c, p.subdomain.Margin, p.local, x, width), points, width)
}

// solveLocal applies B⁻¹ to p.local.
func (p *schwarz[T]) solveLocal(op blas.Transpose, count int) {
	if p.inverse != nil {
		p.inverse.Mul(p.local, op, p.local, count)
	}
}

// residual returns x − A·y, in p.r.
func (p *schwarz[T]) residual(op blas.Transpose, x, y []T, count int) []T {
	p.r = matvec.Resize(p.r, len(x))
	p.a.Spatial.Mul(p.r, op, y, count)
	simd.Scale(p.r, -1, p.r)
	simd.Axpy(p.r, 1, x)
	return p.r
}

// correct sets dst to y + Q·(x − A·y), where y is p.y.
func (p *schwarz[T]) correct(dst []T, op blas.Transpose, x []T, count int) {
	if p.coarse != nil {
		p.coarse.add(p.y, op, p.residual(op, x, p.y, count), count)
	}
	copy(dst, p.y)
}

func (p *schwarz[T]) Dims() (rows, cols int) { return p.a.Spatial.Dims() }

// restricted is restricted additive Schwarz, in which each rank keeps only its own part of B⁻¹·R·x (Cai and
// Sarkis, "A restricted additive Schwarz preconditioner for general sparse linear systems", 1999), and then
// the coarse correction. Only GMRES uses it, so it has no transpose.
type restricted[T kernel.Scalar] struct{ *schwarz[T] }

func (p restricted[T]) Apply(dst, x []T) { p.Mul(dst, blas.NoTrans, x, 1) }

func (p restricted[T]) Mul(dst []T, _ blas.Transpose, x []T, count int) {
	p.restrict(p.a.comm, x, count)
	p.solveLocal(blas.NoTrans, count)
	p.y = append(p.y[:0], p.local[:len(x)]...)
	p.correct(dst, blas.NoTrans, x, count)
}

// balanced is Q + (I − Q·A)·M·(I − A·Q) (Mandel, "Balancing domain decomposition", 1993), where
// M = Σ Rᵀ·D·B⁻¹·D·R over the ranks and D has the subdomain's weights. It is symmetric if A is.
type balanced[T kernel.Scalar] struct{ *schwarz[T] }

func (p balanced[T]) Apply(dst, x []T) { p.Mul(dst, blas.NoTrans, x, 1) }

func (p balanced[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	c, r := p.a.comm, x
	p.y = matvec.Resize(p.y, len(x))
	clear(p.y)
	if p.coarse != nil {
		p.coarse.add(p.y, op, x, count)
		r = p.residual(op, x, p.y, count)
	}
	local := p.restrict(c, r, count)
	local.ScaleRows(p.subdomain.Weights)
	p.solveLocal(op, count)
	local.ScaleRows(p.subdomain.Weights)
	margins := p.subdomain.Margin.Reversed().Start(c, scalar.Reals(p.local), local.Cols*scalar.Parts[T]())
	simd.Axpy(p.y, 1, p.local[:len(x)])
	margins.Add(scalar.Reals(p.y))
	p.correct(dst, op, x, count)
}
