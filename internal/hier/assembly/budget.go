package assembly

import (
	"math"

	"github.com/mosaic/mosaic/internal/hier/indextree"
)

// The indices of things that rows and columns each have.
const Rows, Cols = 0, 1

// A ErrorBudget shares out a matrix's error. Each row and column divides its own
// norm among the blocks that it meets, and a cluster goes by the smallest of its
// leaves, so that a region of small rows stays accurate beside one of large rows.
type ErrorBudget struct {
	trees [2]*indextree.Tree
	unit  float64 // keeps squares in range

	// Of the least line in each cluster: its typical entry, and the squared norm
	// over unit² that it has for one block.
	entry, each [2][]float64
}

// TypicalEntry returns the root mean square entry of the least row, or column, in a
// cluster.
func (b *ErrorBudget) TypicalEntry(side int, node int32) float64 { return b.entry[side][node] }

// RefNorm returns the norm that the block between two clusters may be wrong in
// proportion to. The squares of all the shares add up to at most half of the
// matrix's, which leaves the other half for blocks that go by their own norms.
func (b *ErrorBudget) RefNorm(row, col int32) float64 {
	down, across := b.trees[Rows].Nodes[row].Len(), b.trees[Cols].Nodes[col].Len()
	return b.unit * math.Sqrt(min(b.each[Rows][row]*float64(down), b.each[Cols][col]*float64(across))/2)
}

// A NormAccumulator adds up what a Budget is made from.
type NormAccumulator struct {
	budget          ErrorBudget
	symmetric       bool
	squares, claims [2][]float64 // for each line of a cluster, from its own blocks
}

// NewNormAccumulator starts a tally of norms that are at most about unit.
func NewNormAccumulator(rows, cols *indextree.Tree, symmetric bool, unit float64) *NormAccumulator {
	t := &NormAccumulator{budget: ErrorBudget{trees: [2]*indextree.Tree{rows, cols}, unit: max(unit, math.SmallestNonzeroFloat64)}, symmetric: symmetric}
	for side, tree := range t.budget.trees {
		t.squares[side], t.claims[side] = make([]float64, len(tree.Nodes)), make([]float64, len(tree.Nodes))
	}
	if symmetric {
		t.squares[Cols], t.claims[Cols] = t.squares[Rows], t.claims[Rows]
	}
	return t
}

// AddBlock counts a block, and its mirror image if the matrix is symmetric. Its
// lines are divided in proportion to claim.
func (t *NormAccumulator) AddBlock(row, col int32, norm, claim float64) {
	for side, node := range [2]int32{row, col} {
		if side == Rows || !t.symmetric || row != col {
			t.AddToEach(side, node, norm/math.Sqrt(float64(t.budget.trees[side].Nodes[node].Len())))
			t.claims[side][node] += claim
		}
	}
}

// AddToEach adds entries of the given norm to every line of a cluster.
func (t *NormAccumulator) AddToEach(side int, node int32, norm float64) {
	t.squares[side][node] += (norm / t.budget.unit) * (norm / t.budget.unit)
}

// Budget returns the result.
func (t *NormAccumulator) Budget() ErrorBudget {
	b := t.budget
	for side, tree := range b.trees {
		entry, each := make([]float64, len(tree.Nodes)), make([]float64, len(tree.Nodes))
		var visit func(node int32, squares, claims float64)
		visit = func(node int32, squares, claims float64) {
			squares, claims = squares+t.squares[side][node], claims+t.claims[side][node]
			parts, n := tree.Parts(node)
			if n == 1 {
				entry[node], each[node] = b.unit*math.Sqrt(squares/float64(b.trees[1-side].Len())), squares/max(claims, 1)
				return
			}
			visit(parts[0], squares, claims)
			visit(parts[1], squares, claims)
			entry[node], each[node] = min(entry[parts[0]], entry[parts[1]]), min(each[parts[0]], each[parts[1]])
		}
		visit(0, 0, 0)
		b.entry[side], b.each[side] = entry, each
	}
	return b
}
