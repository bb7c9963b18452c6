package h2matrix

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
)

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
	l.symmetric = m.symmetric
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
		if adjacent && l.mirrored(*last) == l.mirrored(k) && last.cols.Len() < maxJoinedWidth {
			last.cols.Hi = k.cols.Hi
			return false
		}
	}
	l.ranges = memory.Append(l.ranges, k)
	return true
}
