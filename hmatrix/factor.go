package hmatrix

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// A Factor is an LU or Cholesky factorisation. It does not change, is safe for
// concurrent use, and keeps no reference to its matrix.
type Factor[T kernel.Scalar] struct {
	tree     *indextree.Tree
	top      *triangle[T]
	cholesky bool
	tol      float64

	inverse, root, inverseRoot *linear[T]
}

func newFactor[T kernel.Scalar](tree *indextree.Tree, top *triangle[T], cholesky bool, tol float64, workers int) *Factor[T] {
	f := &Factor[T]{tree: tree, top: top, cholesky: cholesky, tol: tol}
	f.inverse = newLinear(tree, workers, func(h *hand, y dense.Mat[T], op dense.Op, x dense.Mat[T]) {
		first := sideL
		if op != dense.N {
			first = sideW
		}
		top.solve(h, tree, first, dense.N, y.Copy(x))
		top.solve(h, tree, 1-first, dense.T, y)
	})
	f.root = newLinear(tree, workers, func(h *hand, y dense.Mat[T], op dense.Op, x dense.Mat[T]) {
		if top.coupling != nil {
			top.act(h, action{op, false}, y.Copy(x))
		} else {
			top.multiplyRoot(h, tree, y.Zero(), op, x)
		}
	})
	f.inverseRoot = newLinear(tree, workers, func(h *hand, y dense.Mat[T], op dense.Op, x dense.Mat[T]) {
		top.solve(h, tree, sideL, op, y.Copy(x))
	})
	return f
}

// Inverse returns A⁻¹. Its products are solves, for one right-hand side or many
// and with A, Aᵀ or Aᴴ, and it serves package solver as a preconditioner.
func (f *Factor[T]) Inverse() Linear[T] { return f.inverse }

// Root returns the R of A = R·Rᵀ, or nil if the factorisation is not Cholesky's.
// R times a vector of standard normal numbers has covariance A. It need not be
// triangular.
func (f *Factor[T]) Root() Linear[T] {
	if !f.cholesky {
		return nil
	}
	return f.root
}

// InverseRoot returns R⁻¹, or nil if the factorisation is not Cholesky's.
func (f *Factor[T]) InverseRoot() Linear[T] {
	if !f.cholesky {
		return nil
	}
	return f.inverseRoot
}

// WithWorkers returns the same factorisation, with solves that use at most n
// goroutines, or GOMAXPROCS if n is not positive.
func (f *Factor[T]) WithWorkers(n int) *Factor[T] {
	return newFactor(f.tree, f.top, f.cholesky, f.tol, parallel.Workers(n))
}

// LogDet returns the determinant as phase·exp(log). The phase of a real matrix
// is its sign.
func (f *Factor[T]) LogDet() (log float64, phase T) {
	phase = 1
	f.top.each(func(t *triangle[T]) {
		sum, pivots := 0.0, &t.leaf
		if t.coupling != nil {
			pivots = &t.coupling.r
		}
		for k := range int(pivots.Rows) {
			pivot := pivots.At(k, k)
			size := dense.Abs(pivot)
			sum += math.Log(size)
			if f.cholesky {
				continue
			}
			phase *= pivot / dense.From[T](size)
			if t.swaps[k] != k {
				phase = -phase
			}
		}
		log += sum
	})
	if f.cholesky {
		return 2 * log, 1
	}
	return log, phase / dense.From[T](dense.Abs(phase))
}

// Stats describes the factors. Symmetric is set for Cholesky's.
func (f *Factor[T]) Stats() Stats {
	s := Stats{Rows: f.tree.Len(), Cols: f.tree.Len(), Symmetric: f.cholesky, Tol: f.tol, Bytes: f.tree.Bytes()}
	f.top.each(func(t *triangle[T]) {
		s.Bytes += t.bytes()
		if t.isLeaf() {
			s.DenseBlocks++
		}
		if t.coupling != nil && t.coupling.rank() > 0 {
			s.countLowRank(t.coupling.rank())
		}
		t.eachTile(func(tile *tile[T]) { s.count(tile.Header) })
	})
	return s
}

// linear makes a Linear of a function that works in the order of a tree.
type linear[T kernel.Scalar] struct {
	n      int
	driver *matvec.Driver[T]
}

func newLinear[T kernel.Scalar](tree *indextree.Tree, workers int, multiply func(h *hand, y dense.Mat[T], op dense.Op, x dense.Mat[T])) *linear[T] {
	return &linear[T]{tree.Len(), matvec.NewDriver(tree, tree, workers, func(p *matvec.Batch[T]) func() {
		h := newCrew(workers)
		return func() {
			op := dense.N
			if p.Transposed {
				op = dense.T
			}
			multiply(h, dense.Wrap(p.Y, tree.Len(), p.Width), op, dense.Wrap(p.X, tree.Len(), p.Width))
		}
	})}
}

func (l *linear[T]) Dims() (rows, cols int) { return l.n, l.n }

func (l *linear[T]) Apply(dst, x []T) { l.Mul(dst, blas.NoTrans, x, 1) }

func (l *linear[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	l.driver.Mul(dst, op, x, count, nil)
}
