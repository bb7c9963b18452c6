package assembly

import (
	"math"

	"github.com/mosaic/mosaic/internal/hier/indextree"
)

// The two axes of a matrix, as indices.
const Rows, Cols = 0, 1

// An ErrorBudget divides a matrix's error among its blocks. Row i divides its
// squared norm by the total weight W(i) of the blocks that it meets, and a cluster
// t takes the least of its rows, so that small rows stay accurate beside large ones:
//
//	ρ(t) = min over i in t of ‖A(i,:)‖² / max(W(i), 1)
//
// Likewise γ(s) for columns. The norms are estimates, constant on each leaf.
type ErrorBudget struct {
	trees [2]*indextree.Tree
	unit  float64 // keeps squares in range

	// By axis and cluster: TypicalEntry, and ρ or γ over unit².
	entry, perBlock [2][]float64
}

// TypicalEntry returns the root mean square entry of a cluster's smallest row or column.
func (b *ErrorBudget) TypicalEntry(axis int, node int32) float64 { return b.entry[axis][node] }

// RefNorm returns the reference norm of block t×s, whose error may be Tol·ν:
//
//	ν(t,s)² = min(|t|·ρ(t), |s|·γ(s)) / 2
//
// Summed with the blocks' weights, ν² ≤ ‖A‖²/2 in the Frobenius norm. The other
// half is for blocks that are measured against their own norms.
func (b *ErrorBudget) RefNorm(row, col int32) float64 {
	down, across := b.trees[Rows].Count(row), b.trees[Cols].Count(col)
	return b.unit * math.Sqrt(min(b.perBlock[Rows][row]*down, b.perBlock[Cols][col]*across)/2)
}

// A NormAccumulator collects the norms from which an ErrorBudget is made.
type NormAccumulator struct {
	budget           ErrorBudget
	symmetric        bool
	squares, weights [2][]float64 // per row or column of a cluster, from the cluster's own blocks
}

// NewNormAccumulator returns an accumulator for norms that are at most about unit.
func NewNormAccumulator(rows, cols *indextree.Tree, symmetric bool, unit float64) *NormAccumulator {
	budget := ErrorBudget{trees: [2]*indextree.Tree{rows, cols}, unit: max(unit, math.SmallestNonzeroFloat64)}
	acc := &NormAccumulator{budget: budget, symmetric: symmetric}
	for axis, tree := range acc.budget.trees {
		acc.squares[axis], acc.weights[axis] = make([]float64, len(tree.Nodes)), make([]float64, len(tree.Nodes))
	}
	if symmetric {
		acc.squares[Cols], acc.weights[Cols] = acc.squares[Rows], acc.weights[Rows]
	}
	return acc
}

// AddBlock counts a block, and its transpose if the matrix is symmetric.
func (acc *NormAccumulator) AddBlock(row, col int32, norm, weight float64) {
	for axis, node := range [2]int32{row, col} {
		if axis == Rows || !acc.symmetric || row != col {
			acc.AddToEach(axis, node, norm/math.Sqrt(acc.budget.trees[axis].Count(node)))
			acc.weights[axis][node] += weight
		}
	}
}

// AddToEach adds entries of the given norm to every row, or column, of a cluster.
func (acc *NormAccumulator) AddToEach(axis int, node int32, norm float64) {
	acc.squares[axis][node] += (norm / acc.budget.unit) * (norm / acc.budget.unit)
}

// Budget sums from the root down to each leaf, and takes minima on the way back up.
func (acc *NormAccumulator) Budget() ErrorBudget {
	b := acc.budget
	for axis, tree := range b.trees {
		entry, perBlock := make([]float64, len(tree.Nodes)), make([]float64, len(tree.Nodes))
		var visit func(node int32, squares, weights float64)
		visit = func(node int32, squares, weights float64) {
			squares, weights = squares+acc.squares[axis][node], weights+acc.weights[axis][node]
			parts, n := tree.Parts(node)
			if n == 1 {
				entry[node] = b.unit * math.Sqrt(squares/b.trees[1-axis].Count(0))
				perBlock[node] = squares / max(weights, 1)
				return
			}
			visit(parts[0], squares, weights)
			visit(parts[1], squares, weights)
			entry[node] = min(entry[parts[0]], entry[parts[1]])
			perBlock[node] = min(perBlock[parts[0]], perBlock[parts[1]])
		}
		visit(0, 0, 0)
		b.entry[axis], b.perBlock[axis] = entry, perBlock
	}
	return b
}
