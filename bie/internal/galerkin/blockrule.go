package galerkin

import (
	"github.com/mosaic/mosaic/bie/internal/cubature"
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/spatial/r3"
)

// A blockRule is the matrix P for the rows of a block, or for its columns. Each element's part
// has a Frobenius norm of 1, and the kernel takes the scale that it had.
type blockRule[T scalar.Type] struct {
	spaces   []*supported
	indices  []int          // of the block's functions
	elements []blockElement // space by space
	box      r3.Box

	points     simd.Points // oriented
	starts     []int       // of each space's points
	scales     []T
	components int
}

type blockElement struct {
	space    int
	requests []request
	from, to int                // its points
	weights  dense.Mat[float64] // a row for each request
}

func newBlockRule[T scalar.Type](spaces []*supported, indices []int) *blockRule[T] {
	r := &blockRule[T]{spaces: spaces, indices: indices}
	for k, v := range spaces {
		for _, requests := range v.requests(indices, source.Span{Hi: len(indices)}, 1) {
			box := v.Elements[requests[0].Element].Box
			if r.elements != nil {
				box = element.Union(r.box, box)
			}
			r.elements, r.box = append(r.elements, blockElement{space: k, requests: requests}), box
		}
	}
	return r
}

// sample completes the rule, for a kernel that is singular in a box. Each function is times
// its factor. Memory is from s.
func (r *blockRule[T]) sample(s *dense.Scratch, f form[T], accuracy cubature.Accuracy, singular r3.Box, origin r3.Vec, factors []float64) {
	room := usualPoints * len(r.elements) // beyond which they grow on the heap
	nodes := cubature.Nodes{U: s.Floats(room)[:0], V: s.Floats(room)[:0], W: s.Floats(room)[:0]}
	r.starts, r.components = make([]int, len(r.spaces)+1), f.components()
	for k := range r.elements {
		e := &r.elements[k]
		e.from = nodes.Len()
		accuracy.AppendAway(&nodes, r.spaces[e.space].Factor(int(e.requests[0].Element)), singular)
		e.to = nodes.Len()
		for later := e.space + 1; later < len(r.starts); later++ {
			r.starts[later] = e.to
		}
	}
	n := nodes.Len()
	r.points, r.scales = simd.Points{Data: s.Floats(element.Rows * n), Len: n, Dim: element.Rows, Stride: n}, dense.Vec[T](s, n)
	for k := range r.elements {
		e := &r.elements[k]
		e.weights = dense.Temp[float64](s, len(e.requests), r.components*(e.to-e.from)).Zero()
		r.sampleElement(s, e, f, nodes.Slice(e.from, e.to), origin, factors)
	}
}

func (r *blockRule[T]) sampleElement(s *dense.Scratch, e *blockElement, f form[T], nodes cubature.Nodes, origin r3.Vec, factors []float64) {
	defer s.Release(s.Mark())
	v, i := r.spaces[e.space], int(e.requests[0].Element)
	at, basis := v.Elements[i].Sample(s, nodes.U, nodes.V, v.Degree, origin), dense.Temp[float64](s, len(e.requests), v.Reference(i).Len())
	copyPoints(r.points.Slice(e.from, e.to), at.Points)
	for a, q := range e.requests {
		simd.Scale(basis.Row(a), factors[r.indices[q.offset]], v.Basis(i).Row(int(q.Row)))
	}
	realTimes(e.weights, 1, dense.N, basis, f.weighted(s, &at, v.Reference(i), nodes.W))
	norm := e.weights.Norm()
	e.weights.Scale(1 / max(norm, dense.Tiny))
	for k := e.from; k < e.to; k++ {
		r.scales[k] = dense.From[T](norm)
	}
}

// pointsOf returns those of a span's points that belong to a space, and their places in the span.
func (r *blockRule[T]) pointsOf(s *dense.Scratch, space int, order source.Order, span source.Span) (simd.Points, source.Span) {
	lo, hi := r.starts[space], r.starts[space+1]
	if order == nil && span.List == nil {
		lo = min(max(lo, span.Lo), span.Hi)
		hi = max(min(hi, span.Hi), lo)
		return r.points.Slice(lo, hi), source.Span{Lo: lo - span.Lo, Hi: hi - span.Lo}
	}
	places, indices := s.Ints(span.Len())[:0], s.Ints(span.Len())[:0]
	for k := range span.Len() {
		if i := order.Index(span.At(k)); i >= lo && i < hi {
			places, indices = append(places, k), append(indices, i)
		}
	}
	return r.points.Gather(s.Floats(element.Rows*len(indices)), indices), source.Span{Hi: span.Len(), List: places}
}

// integrate returns Pᵀ times each row of values, for one component after another.
func (r *blockRule[T]) integrate(s *dense.Scratch, values dense.Mat[T]) dense.Mat[T] {
	count := values.Rows
	out := dense.Temp[T](s, r.components*count, len(r.indices))
	defer s.Release(s.Mark())
	byPoint, sums := dense.Temp[T](s, values.Cols, count).CopyT(values), dense.Temp[T](s, out.Cols, out.Rows).Zero()
	for _, e := range r.elements {
		mark, own := s.Mark(), byPoint.RowRange(e.from, e.to)
		local := dense.Temp[T](s, len(e.requests), out.Rows).Zero()
		for d := range r.components {
			realTimes(local.ColRange(d*count, (d+1)*count), 1, dense.N, e.weights.ColRange(d*own.Rows, (d+1)*own.Rows), own)
		}
		for a, q := range e.requests {
			simd.Axpy(sums.Row(q.offset), 1, local.Row(a))
		}
		s.Release(mark)
	}
	return out.CopyT(sums)
}
