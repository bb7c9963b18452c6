package panel

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/spatial/r3"
)

// A filler is a layer in a given order.
type filler[T dense.Scalar] struct {
	*layer[T]
	sets       []triangleSet
	x          simd.Points // the targets
	normals    []r3.Vec    // of the targets, times their coupling
	rows, cols source.Order
	onSurface  bool
}

func (f *filler[T]) target(i int) r3.Vec {
	data, stride := f.x.Data, f.x.Stride
	return r3.Vec{X: data[i], Y: data[stride+i], Z: data[2*stride+i]}
}

// The functions 1/r and exp(ikr)/r.
var inverseDistance, sphericalWave = radial.Named("inverse"), radial.Named("helmholtz")

// Fill implements source.Filler.
func (f *filler[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols source.Span, byColumns bool) {
	clear(dst[:rows.Len()*cols.Len()])
	for h := range f.sets {
		mark := scratch.Mark()
		q := newQueue(f, &f.sets[h], scratch, dst)
		if q.set.nodes.Data != nil {
			q.fillLaplaceSingle(rows, cols, byColumns)
		} else {
			down, across := source.Strides(rows, cols, byColumns)
			for b := range cols.Len() {
				for a := range rows.Len() {
					q.add(a*down+b*across, rows.At(a), cols.At(b), 0)
				}
			}
		}
		for level := range ruleCount {
			q.flush(level)
		}
		scratch.Release(mark)
	}
}

// fillLaplaceSingle is the fast path for that operator. It applies the smallest rule
// to whole tiles, and queues only the pairs that are too near for it.
func (q *queue[T]) fillLaplaceSingle(rows, cols source.Span, byColumns bool) {
	x, y := rows.Points(q.scratch, q.x), cols.Points(q.scratch, q.set.nodes)
	height, width := x.Len, y.Len
	if byColumns {
		height, width = width, height
	}
	size := min(tileSize, height*width)
	sum, term, squares := q.scratch.Floats(size), q.scratch.Floats(size), q.scratch.Floats(size)
	step := max(1, tileSize/width)
	for from := 0; from < width; from += tileSize {
		to := min(from+tileSize, width)
		for top := 0; top < height; top += step {
			t := tile{top, min(top+step, height), from, to, byColumns}
			if byColumns {
				t = tile{from, to, t.top, t.bottom, true}
			}
			n := (t.bottom - t.top) * (t.right - t.left)
			panels := y.Slice(t.left, t.right)
			t.integrate(sum[:n], term[:n], squares[:n], x.Slice(t.top, t.bottom), panels, &q.rules[0])

			first, minDist2 := top*width+from, panels.Axis(y.Dim-1)
			if simd.MinAbs(squares[:n]) < simd.MaxAbs(minDist2) {
				q.queueNear(t, sum, squares, minDist2, rows, cols, first)
			}
			simd.Axpy(scalar.Reals(q.dst)[first:], dense.Real(q.op.Single), sum[:n])
		}
	}
}

// A tile is a part of a block that is contiguous in memory.
type tile struct {
	top, bottom, left, right int
	byColumns                bool
}

// integrate sets sum to the rule's integrals, and squares to the squared
// distances from the panels' centres.
func (t tile) integrate(sum, term, squares []float64, x, panels simd.Points, r *rule) {
	for k, w := range r.w {
		from, to := x, simd.Points{Data: panels.Data[3*k*panels.Stride:], Len: panels.Len, Dim: 3, Stride: panels.Stride}
		if t.byColumns {
			from, to = to, from
		}
		green := inverseDistance.Func(0, w/(4*math.Pi))
		if k == 0 {
			simd.SquaredDistances(squares, to.Len, from, to)
			radial.Apply(sum, green, squares)
			continue
		}
		simd.SquaredDistances(term, to.Len, from, to)
		radial.Apply(term, green, term)
		simd.Axpy(sum, 1, term)
	}
	areas := panels.Axis(panels.Dim - 2)
	if t.byColumns {
		dense.Wrap(sum, panels.Len, x.Len).ScaleRows(areas)
		return
	}
	for a := range x.Len {
		row := sum[a*panels.Len:][:panels.Len]
		simd.Mul(row, row, areas)
	}
}

// queueNear clears the sums of a tile's close pairs, and queues those.
func (q *queue[T]) queueNear(t tile, sum, squares, minDist2 []float64, rows, cols source.Span, first int) {
	down, across := t.right-t.left, 1
	if t.byColumns {
		down, across = 1, t.bottom-t.top
	}
	for b, limit := range minDist2 {
		j := cols.At(t.left + b)
		for a, k := t.top, b*across; a < t.bottom; a, k = a+1, k+down {
			if squares[k] < limit {
				sum[k] = 0
				q.add(first+k, rows.At(a), j, 1)
			}
		}
	}
}
