package h2matrix

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// link sets a layer's links, and returns the error that rounding each may make.
func (b *builder[T]) link(m *nested[T], kind int, skeletons [2][]skeleton) (allowed []float64) {
	// An error between two skeletons is multiplied by the weights of both.
	var places [2][]indextree.Range
	var gains [2][]float64
	for side, basis := range m.bases {
		for node, n := range basis.tree.Nodes {
			place, gain := n.Range, 1.0
			if weights := skeletons[side][node].weights; kind == far {
				place, gain = basis.slotsOf(int32(node)), dense.Norm(weights)/math.Sqrt(float64(len(weights)))
			}
			places[side], gains[side] = append(places[side], place), append(gains[side], gain)
		}
	}

	// Each row's columns, as a place and a node in one number, which sorts fast.
	var rows []int32
	columns := make([][]uint64, len(places[rowSide]))
	for _, block := range b.blocks {
		switch row, col := block.Row.Index, block.Col.Index; {
		case block.Far != (kind == far):
		case places[rowSide][row].Len() == 0 || places[colSide][col].Len() == 0:
			m.zeroBlocks++
		default:
			m.blocks[kind]++
			if columns[row] == nil {
				rows, columns[row] = append(rows, int32(row)), make([]uint64, 0, 16)
			}
			columns[row] = append(columns[row], uint64(places[colSide][col].Lo)<<32|uint64(col))
		}
	}
	slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(places[rowSide][a].Lo, places[rowSide][b].Lo) })

	l := &m.layers[kind]
	l.symmetric = m.symmetric
	for _, row := range rows {
		slices.Sort(columns[row])
		for _, key := range columns[row] {
			col := int32(uint32(key))
			rounding := 0.2 * b.tol * b.budget.RefNorm(row, col) / gains[rowSide][row] / gains[colSide][col]
			if l.add(link{places[rowSide][row], places[colSide][col]}) {
				allowed = memory.Append(allowed, rounding)
			}
			allowed[len(allowed)-1] = min(allowed[len(allowed)-1], rounding)
		}
	}
	l.links = slices.Clone(l.links)
	return allowed
}

// add appends a link and reports true, or joins it to the last if they lie side
// by side, which makes for longer loops.
func (l *layer[T]) add(k link) bool {
	const longest = 512
	if len(l.links) > 0 {
		last := &l.links[len(l.links)-1]
		if last.rows == k.rows && last.cols.Hi == k.cols.Lo && l.mirrored(*last) == l.mirrored(k) && last.cols.Len() < longest {
			last.cols.Hi = k.cols.Hi
			return false
		}
	}
	l.links = memory.Append(l.links, k)
	return true
}
