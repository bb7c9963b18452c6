package h2matrix

import (
	"sort"
	"unsafe"

	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// A layer is a sparse set of blocks of the source: the near blocks, between
// positions, or the far ones, between slots.
type layer[T kernel.Scalar] struct {
	matrix    source.Ordered[T]
	links     []link               // by rows, then by columns
	stored    []quantised.Block[T] // of the first links
	symmetric bool
}

// The kinds of layer.
const near, far = 0, 1

// A link is the place of one block.
type link struct{ rows, cols indextree.Range }

// linkBytes includes what a product's plan keeps.
const linkBytes = 2 * int64(unsafe.Sizeof(link{}))

func (l link) area() int { return l.rows.Len() * l.cols.Len() }

func (l link) spans() (rows, cols source.Span) {
	return source.Span{Lo: int(l.rows.Lo), Hi: int(l.rows.Hi)}, source.Span{Lo: int(l.cols.Lo), Hi: int(l.cols.Hi)}
}

// mirrored reports whether a link also stands for its transpose.
func (l *layer[T]) mirrored(k link) bool { return l.symmetric && k.rows != k.cols }

func (l *layer[T]) bytes() int64 {
	total := int64(len(l.links)) * linkBytes
	for i := range l.stored {
		total += storedBytes + int64(l.stored[i].Bytes())
	}
	return total
}

// plans returns the plans of the product and of the transposed product, each
// made when it is first needed.
func (l *layer[T]) plans(workers int) *matvec.Plans {
	return matvec.NewPlans(len(l.links), workers, l.symmetric, func(i int) (int, indextree.Range, indextree.Range) {
		const overhead = 200 // of any block, in entries
		return overhead + l.links[i].area(), l.links[i].rows, l.links[i].cols
	})
}

// multiply adds the products of block i, given the vectors x.
func (l *layer[T]) multiply(s *dense.Scratch, i int, toRows, toCols, x []T, width int) {
	switch k := l.links[i]; {
	case i < len(l.stored):
		forward, backward := matvec.Operands(toRows, toCols, x, k.rows, k.cols, width)
		l.stored[i].Multiply(s, 1, forward, backward, width)
	case l.symmetric && k.rows == k.cols:
		l.recomputeHalf(s, k.rows, toRows, x, width)
	default:
		l.recompute(s, k, toRows, toCols, x, width)
	}
}

func (l *layer[T]) recompute(s *dense.Scratch, k link, toRows, toCols, x []T, width int) {
	rows, cols := k.spans()
	forward, backward := matvec.Operands(toRows, toCols, x, k.rows, k.cols, width)
	source.Multiply(s, l.matrix.Filler, rows, cols, forward, backward, width)
}

// recomputeHalf multiplies by a symmetric block on the diagonal in strips, which
// stop at the diagonal and stand for their mirror images too.
func (l *layer[T]) recomputeHalf(s *dense.Scratch, whole indextree.Range, y, x []T, width int) {
	const height = 32
	part := func(r indextree.Range) []T { return indextree.Of(y, r.From(whole.Lo), width) }
	for strip := (indextree.Range{Lo: whole.Lo}); strip.Lo < whole.Hi; strip.Lo = strip.Hi {
		strip.Hi = strip.Lo + height
		if strip.Hi+height/2 > whole.Hi {
			strip.Hi = whole.Hi
		}
		if before := (indextree.Range{Lo: whole.Lo, Hi: strip.Lo}); before.Len() > 0 {
			l.recompute(s, link{strip, before}, part(strip), part(before), x, width)
		}
		l.recompute(s, link{strip, strip}, part(strip), nil, x, width)
	}
}

// form returns uᵀ·B·v, where B is the layer's part in the given rows and columns,
// and reports whether one block holds that. It does not look at mirror images.
func (l *layer[T]) form(s *dense.Scratch, rows, cols indextree.Range, u, v []T) (sum T, found bool) {
	i := sort.Search(len(l.links), func(i int) bool {
		k := l.links[i]
		return k.rows.Hi > rows.Lo && (k.rows.Lo > rows.Lo || k.cols.Hi > cols.Lo)
	})
	if rows.Len() == 0 || cols.Len() == 0 || i == len(l.links) || !l.links[i].rows.Covers(rows) || !l.links[i].cols.Covers(cols) {
		return 0, false
	}
	block := dense.Temp[T](s, rows.Len(), cols.Len()).Zero()
	if i >= len(l.stored) {
		down, across := link{rows, cols}.spans()
		l.matrix.Filler.Fill(s, block.Data, down, across, false)
	}
	for a, left := range u {
		for b, right := range v {
			if i < len(l.stored) && l.stored[i].Dense {
				block.Set(a, b, l.stored[i].At(int(rows.Lo-l.links[i].rows.Lo)+a, int(cols.Lo-l.links[i].cols.Lo)+b))
			}
			sum += left * block.At(a, b) * right
		}
	}
	return sum, true
}
