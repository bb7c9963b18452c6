package galerkin

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A correction is a term less what the far rules make of it, on the pairs of elements that
// are near. If the term is halved, a strip stops at the diagonal.
type correction[T scalar.Type] struct {
	*Term[T]
	strips []strip[T] // for each test element
	bytes  int64

	diagonal      []T     // of the term itself, if its two spaces are one
	amplification float64 // the largest that addFar returned
}

// A strip is the rows of one element, in the columns where they are not zero.
type strip[T scalar.Type] struct {
	columns []int32

	// If the strip stops at the diagonal and the term is not symmetric, the second block is
	// the transpose of the element's columns.
	entries [2]quantised.Block[T]
}

// blockCount returns the number of blocks in a strip.
func (t *Term[T]) blockCount() int {
	if t.Test == t.Trial && !t.isSymmetric() {
		return 2
	}
	return 1
}

// A stripMaker is one goroutine's workspace for making strips.
type stripMaker[T scalar.Type] struct {
	*discreteTerm[T]
	integrator *integrator[T]
	index      *element.Index
	arena      quantised.Arena
	near       []int
	columns    []int32
	places     []int32 // of each trial function among columns, from 1; else 0
}

// newCorrection calls done once for each test element.
func newCorrection[T scalar.Type](ctx context.Context, d *discreteTerm[T], workers int, done func()) (*correction[T], error) {
	index, err := element.NewIndex(d.y.elements, d.y.reach)
	if err != nil {
		return nil, err
	}
	n := len(d.Test.Elements)
	c := &correction[T]{Term: d.Term, strips: make([]strip[T], n), diagonal: make([]T, d.Test.Len)}
	diagonals, amplifications := make([][]T, n), make([]float64, n)
	err = parallel.For(ctx, workers, n, func(context.Context) parallel.Task {
		m := &stripMaker[T]{discreteTerm: d, integrator: d.newIntegrator(), index: index, places: make([]int32, d.Trial.Len)}
		return func(i int) error {
			diagonals[i] = make([]T, len(d.Test.Indices(i)))
			c.strips[i], amplifications[i] = m.strip(i, diagonals[i])
			done()
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	for i, diagonal := range diagonals {
		for a, j := range d.Test.Indices(i) {
			c.diagonal[j] += diagonal[a]
		}
		strip := &c.strips[i]
		c.bytes += int64(strip.entries[0].Bytes() + strip.entries[1].Bytes() + 4*len(strip.columns))
	}
	c.amplification = slices.Max(amplifications)
	return c, nil
}

// findNear lists the trial elements that need a correction with test element i, and their functions.
func (m *stripMaker[T]) findNear(i int) {
	for _, column := range m.columns {
		m.places[column] = 0
	}
	m.near, m.columns = m.near[:0], m.columns[:0]
	e := &m.x.elements[i]
	for j := range m.index.Near(e.Box, m.x.reach[i]) {
		if j > i && m.isHalved() || !m.x.isNear(i, m.y, j) || len(m.Trial.Indices(j)) == 0 || m.vanishes(e, &m.y.elements[j]) {
			continue
		}
		m.near = append(m.near, j)
		for _, column := range m.Trial.Indices(j) {
			if m.places[column] == 0 {
				m.columns = append(m.columns, int32(column))
				m.places[column] = int32(len(m.columns))
			}
		}
	}
}

// strip returns that of test element i, and adds the element's part of the diagonal to diagonal.
func (m *stripMaker[T]) strip(i int, diagonal []T) (out strip[T], amplification float64) {
	s, rows := &m.integrator.scratch, m.Test.Indices(i)
	defer s.Release(s.Mark())
	if m.findNear(i); len(rows) == 0 || len(m.columns) == 0 {
		return out, 0
	}
	entries, least := dense.Temp[T](s, m.blockCount()*len(rows), len(m.columns)).Zero(), math.Inf(1)
	for _, j := range m.near {
		mark, count, share := s.Mark(), m.blockCount(), 1.0
		if m.isHalved() && i == j { // the product adds a symmetric strip to its transpose
			count, share = 1, float64(count)/2
		}
		blocks := m.integrator.blocks(i, j, count)
		for k, block := range blocks[:count] {
			least = min(least, block.Norm())
			m.addDiagonal(diagonal, block, i, j)
			amplification = max(amplification, m.addFar(s, block, -1, i, j, k == 1))
			for a := range rows {
				for b, column := range m.Trial.Indices(j) {
					entries.Row(k*len(rows) + a)[m.places[column]-1] += dense.Times(share, block.At(a, b))
				}
			}
		}
		s.Release(mark)
	}
	out.columns = slices.Clone(m.columns)
	for k := range m.blockCount() {
		out.entries[k], _ = quantised.Dense(&m.arena, entries.RowRange(k*len(rows), (k+1)*len(rows)), m.tol*least)
	}
	return out, amplification
}

func (m *stripMaker[T]) addDiagonal(diagonal []T, block dense.Mat[T], i, j int) {
	if m.Test != m.Trial {
		return
	}
	count := 1.0
	if m.isSymmetric() && i != j {
		count = 2
	}
	for a, row := range m.Test.Indices(i) {
		if b := slices.Index(m.Trial.Indices(j), row); b >= 0 {
			diagonal[a] += dense.Times(count, block.At(a, b))
		}
	}
}

// multiply adds to y the products with the strips from lo to hi, or with their transposes.
func (c *correction[T]) multiply(s *dense.Scratch, y dense.Mat[T], op dense.Op, x dense.Mat[T], lo, hi int) {
	forward, backward := op == dense.N || c.isHalved(), op == dense.T || c.isHalved()
	for i := lo; i < hi; i++ {
		strip, rows, mark := &c.strips[i], c.Test.Indices(i), s.Mark()
		if len(strip.columns) == 0 {
			continue
		}
		var toRows, toCols, none dense.Operands[T]
		if forward {
			toRows = operands(s, len(rows), x, strip.columns)
		}
		if backward {
			toCols = operands(s, len(strip.columns), x, rows)
		}
		if first, second := flipped(op, &strip.entries[0], &strip.entries[1]); c.blockCount() == 2 {
			first.Multiply(s, 1, toRows, none, x.Cols)
			second.Multiply(s, 1, none, toCols, x.Cols)
		} else {
			strip.entries[0].Multiply(s, 1, toRows, toCols, x.Cols)
		}
		if forward {
			scatterRows(y, dense.Wrap(toRows.Y, len(rows), x.Cols), rows)
		}
		if backward {
			scatterRows(y, dense.Wrap(toCols.Y, len(strip.columns), x.Cols), strip.columns)
		}
		s.Release(mark)
	}
}

// operands returns so many rows of zeros, and the listed rows of x.
func operands[T scalar.Type, I int | int32](s *dense.Scratch, zeros int, x dense.Mat[T], rows []I) dense.Operands[T] {
	gathered := dense.Temp[T](s, len(rows), x.Cols)
	gatherRows(gathered, x, rows)
	return dense.Operands[T]{Y: dense.Temp[T](s, zeros, x.Cols).Zero().Data, X: gathered.Data}
}
