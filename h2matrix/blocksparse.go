package h2matrix

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// A blockSparse is a block-sparse matrix of the source's entries: the near field,
// indexed by positions, or the coupling matrices, indexed by skeleton indices.
type blockSparse[T kernel.Scalar] struct {
	matrix     source.Ordered[T]
	ranges     []blockRange         // by rows, then by columns
	stored     []quantised.Block[T] // the first blocks; the others are recomputed
	symmetric  bool
	components int // of a point of the columns
}

// The two block-sparse parts of an H² matrix.
const nearField, coupling = 0, 1

// A blockRange is the rows and columns of one block.
type blockRange struct{ rows, cols indextree.Range }

// rangeBytes includes what a product's plan keeps.
const rangeBytes = 2 * int64(unsafe.Sizeof(blockRange{}))

func (k blockRange) area() int { return k.rows.Len() * k.cols.Len() }

func (k blockRange) spans() (rows, cols source.Span) {
	return source.Span{Lo: int(k.rows.Lo), Hi: int(k.rows.Hi)}, source.Span{Lo: int(k.cols.Lo), Hi: int(k.cols.Hi)}
}

// mirrored reports whether a block also stands for its transpose.
func (l *blockSparse[T]) mirrored(k blockRange) bool { return l.symmetric && k.rows != k.cols }

func (l *blockSparse[T]) bytes() int64 {
	total := int64(len(l.ranges)) * rangeBytes
	for i := range l.stored {
		total += storedBytes + int64(l.stored[i].Bytes())
	}
	return total
}

// plans divides the blocks among workers, for the product and the transposed one.
func (l *blockSparse[T]) plans(workers int) *matvec.Plans {
	return matvec.NewPlans(len(l.ranges), workers, l.symmetric, func(i int) (int, indextree.Range, indextree.Range) {
		return blockOverhead + l.ranges[i].area(), l.ranges[i].rows, l.ranges[i].cols
	})
}

// multiply adds the products of block i, given the vectors x.
func (l *blockSparse[T]) multiply(s *dense.Scratch, i int, toRows, toCols, x []T, width int) {
	switch k := l.ranges[i]; {
	case i < len(l.stored):
		forward, backward := matvec.Operands(toRows, toCols, x, k.rows, k.cols, width)
		l.stored[i].Multiply(s, 1, forward, backward, width)
	case l.symmetric && k.rows == k.cols:
		l.recomputeHalf(s, k.rows, toRows, x, width)
	default:
		l.recompute(s, k, toRows, toCols, x, width)
	}
}

func (l *blockSparse[T]) recompute(s *dense.Scratch, k blockRange, toRows, toCols, x []T, width int) {
	rows, cols := k.spans()
	forward, backward := matvec.Operands(toRows, toCols, x, k.rows, k.cols, width)
	source.Multiply(s, l.matrix.Filler, rows, cols, forward, backward, width)
}

// recomputeHalf multiplies by a symmetric block on the diagonal in strips, which
// stop at the diagonal and stand for their mirror images too.
func (l *blockSparse[T]) recomputeHalf(s *dense.Scratch, whole indextree.Range, y, x []T, width int) {
	part := func(r indextree.Range) []T { return indextree.Of(y, r.From(whole.Lo), width) }
	height := int32(stripHeight * l.components)
	for strip := (indextree.Range{Lo: whole.Lo}); strip.Lo < whole.Hi; strip.Lo = strip.Hi {
		strip.Hi = strip.Lo + height
		if strip.Hi+height/2 > whole.Hi {
			strip.Hi = whole.Hi
		}
		if before := (indextree.Range{Lo: whole.Lo, Hi: strip.Lo}); before.Len() > 0 {
			l.recompute(s, blockRange{strip, before}, part(strip), part(before), x, width)
		}
		l.recompute(s, blockRange{strip, strip}, part(strip), nil, x, width)
	}
}

// bilinear returns uᵀ·B(rows, cols)·v, and reports whether one block of B holds that
// submatrix. It does not look at mirror images.
func (l *blockSparse[T]) bilinear(s *dense.Scratch, rows, cols indextree.Range, u, v []T) (sum T, found bool) {
	i := sort.Search(len(l.ranges), func(i int) bool {
		k := l.ranges[i]
		return k.rows.Hi > rows.Lo && (k.rows.Lo > rows.Lo || k.cols.Hi > cols.Lo)
	})
	if rows.Len() == 0 || cols.Len() == 0 || i == len(l.ranges) || !l.ranges[i].rows.Covers(rows) || !l.ranges[i].cols.Covers(cols) {
		return 0, false
	}
	block := dense.Temp[T](s, rows.Len(), cols.Len()).Zero()
	if i >= len(l.stored) {
		down, across := blockRange{rows, cols}.spans()
		l.matrix.Filler.Fill(s, block.Data, down, across, false)
	}
	for a, left := range u {
		for b, right := range v {
			if i < len(l.stored) && l.stored[i].Dense {
				block.Set(a, b, l.stored[i].At(int(rows.Lo-l.ranges[i].rows.Lo)+a, int(cols.Lo-l.ranges[i].cols.Lo)+b))
			}
			sum += left * block.At(a, b) * right
		}
	}
	return sum, true
}

// placeBlocks lists the blocks of the near field or of the coupling matrices, and
// returns the quantisation error that each may have if it is stored.
func (b *builder[T]) placeBlocks(m *nested[T], kind int, skeletons [2][]skeleton) (absTol []float64) {
	// An error E in S_ts becomes U_t·E·V_sᵀ: about ‖E‖ times the rms column norm of each basis.
	var places [2][]indextree.Range
	var rmsNorms [2][]float64
	for axis, basis := range m.bases {
		for node, n := range basis.tree.Nodes {
			place, rms := n.Range, 1.0
			if weights := skeletons[axis][node].weights; kind == coupling {
				place, rms = basis.skeletonRange(int32(node)), dense.Norm(weights)/math.Sqrt(float64(len(weights)))
			}
			places[axis], rmsNorms[axis] = append(places[axis], place), append(rmsNorms[axis], rms)
		}
	}

	// Each row cluster's column clusters, as a place and a node in one number, which sorts fast.
	var rows []int32
	columns := make([][]uint64, len(places[rowAxis]))
	for _, block := range b.blocks {
		switch row, col := block.Row.Index, block.Col.Index; {
		case block.Far != (kind == coupling):
		case places[rowAxis][row].Len() == 0 || places[colAxis][col].Len() == 0:
			m.zeroBlocks++
		default:
			m.counts[kind]++
			if columns[row] == nil {
				rows, columns[row] = append(rows, int32(row)), make([]uint64, 0, 16)
			}
			columns[row] = append(columns[row], uint64(places[colAxis][col].Lo)<<32|uint64(col))
		}
	}
	slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(places[rowAxis][a].Lo, places[rowAxis][b].Lo) })

	l := &m.sparse[kind]
	l.symmetric, l.components = m.symmetric, b.fields[colAxis].components
	for _, row := range rows {
		slices.Sort(columns[row])
		for _, key := range columns[row] {
			col := int32(uint32(key))
			quantisation := blockQuantisation * b.tol * b.budget.RefNorm(row, col) / rmsNorms[rowAxis][row] / rmsNorms[colAxis][col]
			if l.add(blockRange{places[rowAxis][row], places[colAxis][col]}) {
				absTol = memory.Append(absTol, quantisation)
			}
			absTol[len(absTol)-1] = min(absTol[len(absTol)-1], quantisation)
		}
	}
	l.ranges = slices.Clone(l.ranges)
	return absTol
}

// add appends a block and reports true, or joins it to the last if they lie side
// by side, which makes for longer loops.
func (l *blockSparse[T]) add(k blockRange) bool {
	if len(l.ranges) > 0 {
		last := &l.ranges[len(l.ranges)-1]
		adjacent := last.rows == k.rows && last.cols.Hi == k.cols.Lo
		if adjacent && l.mirrored(*last) == l.mirrored(k) && last.cols.Len() < maxJoinedWidth*l.components {
			last.cols.Hi = k.cols.Hi
			return false
		}
	}
	l.ranges = memory.Append(l.ranges, k)
	return true
}
