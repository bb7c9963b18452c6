// Package matvec is the part of a matrix–vector product that does not depend
// on the matrix's format: reordering, conjugation, the diagonal, workspaces,
// and dividing blocks among goroutines so that results repeat bit for bit.
package matvec

import (
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// A Batch is a product with a few vectors, in the order of the trees.
type Batch[T dense.Scalar] struct {
	X, Y       []T // Width values at each position
	Width      int
	Transposed bool

	Team    *parallel.Team
	Scratch []*dense.Scratch // for each worker
}

// A Func returns the function that sets p.Y from p.X, as they are when it is
// called. It is itself called once for each workspace, so that products need
// not allocate.
type Func[T dense.Scalar] func(p *Batch[T]) (multiply func())

// A Driver runs the products of one matrix. It is safe for concurrent use.
type Driver[T dense.Scalar] struct {
	rows, cols  *indextree.Tree
	workers     int
	newMultiply Func[T]
	idle        parallel.FreeList[workspace[T]]
}

// NewDriver returns a driver that uses at most workers goroutines a product.
func NewDriver[T dense.Scalar](rows, cols *indextree.Tree, workers int, newMultiply Func[T]) *Driver[T] {
	return &Driver[T]{rows: rows, cols: cols, workers: workers, newMultiply: newMultiply}
}

// Dims returns the number of rows and of columns.
func (d *Driver[T]) Dims() (rows, cols int) { return d.rows.Len(), d.cols.Len() }

// Apply sets dst to A·x.
func (d *Driver[T]) Apply(dst, x []T) { d.Mul(dst, blas.NoTrans, x, 1) }

// Mul is MulShifted without a diagonal.
func (d *Driver[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	d.MulShifted(dst, op, x, count, nil)
}

// MulShifted sets dst to op(A + diag(diagonal))·x, for count vectors stored as the
// columns of matrices by rows. diagonal may be nil, and dst may be x.
func (d *Driver[T]) MulShifted(dst []T, op blas.Transpose, x []T, count int, diagonal []T) {
	to, from := d.rows, d.cols
	switch op {
	case blas.NoTrans:
	case blas.Trans, blas.ConjTrans:
		to, from = from, to
	default:
		panic("mosaic: not a blas.Transpose")
	}
	if count < 0 || len(dst) != to.Len()*count || len(x) != from.Len()*count {
		panic(mat.ErrShape)
	}
	w := d.workspace()
	w.request = request[T]{dst: dst, x: x, diagonal: diagonal, count: count, to: to, from: from, conjugate: op == blas.ConjTrans}
	w.Transposed = op != blas.NoTrans
	for batches := (count + maxWidth - 1) / maxWidth; w.first < count; batches-- {
		w.Width = (count - w.first + batches - 1) / batches
		if count == 2 {
			w.Width, batches = 1, 2 // faster than a batch that fills no SIMD register
		}
		w.X, w.Y = Resize(w.X, from.Len()*w.Width), Resize(w.Y, to.Len()*w.Width)
		w.Team.Run(chunks(from.Len()), w.permuteIn)
		w.multiply()
		w.Team.Run(chunks(to.Len()), w.permuteOut)
		w.first += w.Width
	}
	w.request = request[T]{}
	d.idle.Put(w)
}

type workspace[T dense.Scalar] struct {
	Batch[T]
	request[T]
	multiply              func()
	permuteIn, permuteOut func(worker, chunk int)
}

// A request is the arguments of Mul, and the first vector of the present batch.
type request[T dense.Scalar] struct {
	dst, x, diagonal []T
	count, first     int
	to, from         *indextree.Tree
	conjugate        bool
}

func (d *Driver[T]) workspace() *workspace[T] {
	w := d.idle.Get()
	if w != nil {
		return w
	}
	w = &workspace[T]{Batch: Batch[T]{Team: parallel.NewTeam(d.workers)}}
	for range d.workers {
		w.Scratch = append(w.Scratch, new(dense.Scratch))
	}
	w.multiply, w.permuteIn, w.permuteOut = d.newMultiply(&w.Batch), w.permuteInChunk, w.permuteOutChunk
	return w
}

// permuteInChunk puts part of x in the tree's order. An adjoint is a transpose
// between two conjugations.
func (w *workspace[T]) permuteInChunk(_, chunk int) {
	r := chunkAt(chunk, w.from.Len())
	order, part := indextree.Of(w.from.Order, r, 1), indextree.Of(w.X, r, w.Width)
	if x, count := w.x[w.first:], w.count; w.Width == 1 {
		for k, i := range order {
			part[k] = x[int(i)*count]
		}
	} else {
		for k, i := range order {
			copy(part[k*w.Width:][:w.Width], x[int(i)*count:])
		}
	}
	if w.conjugate {
		dense.Conjugate(part)
	}
}

// permuteOutChunk sets part of dst, in the user's order.
func (w *workspace[T]) permuteOutChunk(_, chunk int) {
	r := chunkAt(chunk, w.to.Len())
	positions := indextree.Of(w.to.Position, r, 1)
	if w.count == 1 && !w.conjugate && w.diagonal != nil { // the usual case, in a tight loop
		out, x, diagonal := indextree.Of(w.dst, r, 1), indextree.Of(w.x, r, 1), indextree.Of(w.diagonal, r, 1)
		for i, position := range positions {
			out[i] = w.Y[position] + diagonal[i]*x[i]
		}
		return
	}
	for i, position := range positions {
		i += int(r.Lo)
		at, y := i*w.count+w.first, w.Y[int(position)*w.Width:][:w.Width]
		out, x := w.dst[at:][:len(y)], w.x
		var diagonal T
		if w.diagonal != nil {
			diagonal, x = w.diagonal[i], x[at:][:len(y)]
		}
		if w.conjugate {
			dense.Conjugate(y)
			diagonal = dense.Conj(diagonal)
		}
		if diagonal == 0 {
			copy(out, y)
			continue
		}
		for c, v := range y {
			out[c] = v + diagonal*x[c]
		}
	}
}

// chunks returns the number of chunks in n positions.
func chunks(n int) int { return (n + chunkSize - 1) / chunkSize }

// chunkAt returns the i-th chunk of n positions.
func chunkAt(i, n int) indextree.Range {
	return indextree.Range{Lo: int32(i * chunkSize), Hi: int32(min(n, (i+1)*chunkSize))}
}
