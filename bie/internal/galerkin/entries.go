package galerkin

import (
	"cmp"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// entries returns diag(left)·A·diag(right) for a sum of terms, with an error of tol in each
// pair of elements.
func entries[T scalar.Type](terms []Term[T], left, right []float64, tol float64, cache *Cache) (kernel.Source[T], error) {
	l := layoutOf(terms)
	rows, err := l.rows.points()
	if err != nil {
		return nil, err
	}
	cols := rows
	if !slices.Equal(l.rows, l.cols) {
		if cols, err = l.cols.points(); err != nil {
			return nil, err
		}
	}
	var all []*termEntries[T]
	for _, d := range discretise(terms, tol, cache) {
		all = append(all, &termEntries[T]{
			discreteTerm: d,
			test:         &supported{d.Test, d.Test.Supports(), l.rows.start(d.Test)},
			trial:        &supported{d.Trial, d.Trial.Supports(), l.cols.start(d.Trial)},
		})
	}
	src := newSource(rows, cols, isSymmetric(terms), func(rows, cols source.Order) source.Filler[T] {
		return &entryFiller[T]{all, rows, cols}
	})
	convert := func(x []float64) []T { return dense.ScaleRows(slices.Repeat([]T{1}, len(x)), x) }
	scaled := source.Wrap(kernel.Scale(convert(left), kernel.Source[T](src), convert(right)))
	scaled.Quadratures = quadratures(familiesOf(all), left, right, tol)
	return scaled, nil
}

// termEntries is one term's part of the matrix.
type termEntries[T scalar.Type] struct {
	discreteTerm[T]
	test, trial *supported
	integrators parallel.FreeList[integrator[T]]
}

// supported is a space with the supports of its functions, and the index of the first in the matrix.
type supported struct {
	*space.Space
	supports space.Supports
	start    int
}

// An entryFiller is a sum of terms in a given order.
type entryFiller[T scalar.Type] struct {
	terms      []*termEntries[T]
	rows, cols source.Order
}

// Fill implements source.Filler.
func (f *entryFiller[T]) Fill(s *dense.Scratch, dst []T, rows, cols source.Span, byColumns bool) {
	clear(dst[:rows.Len()*cols.Len()])
	down, across := source.Strides(rows, cols, byColumns)
	for _, t := range f.terms {
		x, y := t.test.requests(f.rows, rows, down), t.trial.requests(f.cols, cols, across)
		for len(x) > 0 && len(y) > 0 {
			n := min(len(y), batchElements)
			t.add(s, dst, x, y[:n])
			y = y[n:]
		}
	}
}

// A request is a piece of a basis function that a block needs, with its offset there.
type request struct {
	space.Piece
	offset int
}

// requests returns those for the functions of v in a span, element by element.
func (v *supported) requests(order source.Order, span source.Span, stride int) (groups [][]request) {
	all := make([]request, 0, span.Len())
	for k := range span.Len() {
		if j := order.Index(span.At(k)) - v.start; j >= 0 && j < v.Len {
			for _, piece := range v.supports.Of(j) {
				all = append(all, request{piece, k * stride})
			}
		}
	}
	if v.Continuous || span.List != nil { // else an element's functions are together already
		slices.SortFunc(all, func(a, b request) int { return cmp.Compare(a.Element, b.Element) })
	}
	for len(all) > 0 {
		n := 1
		for n < len(all) && all[n].Element == all[0].Element {
			n++
		}
		groups, all = append(groups, all[:n]), all[n:]
	}
	return groups
}

// add adds the entries between some elements to dst.
func (t *termEntries[T]) add(s *dense.Scratch, dst []T, rows, cols [][]request) {
	defer s.Release(s.Mark())
	g := t.integrators.Get()
	if g == nil {
		g = t.newIntegrator()
	}
	defer t.integrators.Put(g)
	var y simd.Points
	done := make([]bool, len(cols))
	for _, row := range rows {
		for k, col := range cols {
			done[k] = t.addBlock(g, dst, row, col)
		}
		if !slices.Contains(done, false) {
			continue
		}
		if y.Len == 0 {
			y = t.y.gather(s, len(cols), func(k int) int { return int(cols[k][0].Element) })
		}
		for _, p := range t.parts {
			p.addEntries(s, dst, row, t.x.pointsOf(int(row[0].Element)), cols, y, done)
		}
	}
}

// addBlock adds the entries between two elements, unless they are far apart and few are asked for.
func (t *termEntries[T]) addBlock(g *integrator[T], dst []T, rows, cols []request) (done bool) {
	defer g.scratch.Release(dense.Mark{})
	i, j, many := int(rows[0].Element), int(cols[0].Element), len(rows)*len(cols) >= minBlockRequests
	switch {
	case t.vanishes(&t.x.elements[i], &t.y.elements[j]):
	case many && t.separates(i, j) || t.x.isNear(i, t.y, j):
		addRequested(dst, g.block(i, j), rows, cols)
	case many:
		block := dense.Temp[T](&g.scratch, len(t.Test.Indices(i)), len(t.Trial.Indices(j))).Zero()
		t.addFar(&g.scratch, block, 1, i, j, false)
		addRequested(dst, block, rows, cols)
	default:
		return false
	}
	return true
}

func addRequested[T scalar.Type](dst []T, block dense.Mat[T], rows, cols []request) {
	for _, row := range rows {
		for _, col := range cols {
			dst[row.offset+col.offset] += block.At(int(row.Row), int(col.Row))
		}
	}
}

// addEntries adds the far rules' entries between one element, whose points are x, and
// those that are not done among others, whose points are y.
func (p *farPart[T]) addEntries(s *dense.Scratch, dst []T, rows []request, x simd.Points, cols [][]request, y simd.Points, done []bool) {
	defer s.Release(s.Mark())
	values, u := dense.Temp[T](s, x.Len, y.Len), p.u.block(int(rows[0].Element))
	p.kernel.between(s, values.Data, x, y)
	fields := dense.Temp[T](s, p.components(), y.Len)
	for _, row := range rows {
		realTimes(fields.Zero(), 1, dense.N, dense.Wrap(u.Row(int(row.Row)), fields.Rows, x.Len), values)
		from := 0
		for k, group := range cols {
			v := p.v.block(int(group[0].Element))
			n := v.Cols / fields.Rows
			for _, col := range group {
				if !done[k] {
					dst[row.offset+col.offset] += contract(v.Row(int(col.Row)), fields.ColRange(from, from+n))
				}
			}
			from += n
		}
	}
}

// contract returns the sum of the entries of a times the weights, which go by rows.
func contract[T scalar.Type](weights []float64, a dense.Mat[T]) (sum T) {
	for d := range a.Rows {
		for k, v := range a.Row(d) {
			sum += dense.Times(weights[d*a.Cols+k], v)
		}
	}
	return sum
}

// gather returns the points of n elements, in memory from s.
func (r *farRule) gather(s *dense.Scratch, n int, elementAt func(k int) int) simd.Points {
	total := 0
	for k := range n {
		total += r.pointsOf(elementAt(k)).Len
	}
	all := simd.Points{Data: s.Floats(element.Rows * total), Len: total, Dim: element.Rows, Stride: total}
	for k, from := 0, 0; k < n; k++ {
		points := r.pointsOf(elementAt(k))
		copyPoints(all.Slice(from, from+points.Len), points)
		from += points.Len
	}
	return all
}
