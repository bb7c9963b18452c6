// Package roughness finds out whether a matrix has steps, kinks or cut-offs in
// its admissible blocks, and where.
//
// Compressors read a few rows and columns of a block, which tell the rest only
// if the kernel is smooth on it. Where a step clips a corner of a block, a few
// entries differ from the smooth function through all the others, and no sample
// is likely to meet them. The step does give itself away in two places:
//
//   - In the blocks that it passes through the middle of, the singular values
//     decay algebraically, not exponentially. [Screen] looks for those.
//   - A clipped corner holds a pair of extreme points of the two clusters.
//     [Extremes] lists those, to be compared with the source. Where a compressor
//     has met some of the corner, its factors show where: see [IsLocalised] and
//     [Neighbourhood].
//
// A patch inside a block shows in neither, and is sought on a [Grid].
//
// After either sign, sampling is no longer trusted. [Partition] then reads every
// entry of a matrix that is small enough. In a larger one it refines the blocks
// towards the step, and reads whole all that lie beside it.
package roughness

import (
	"math"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
)

// A Block is a block with the error that it may have.
type Block struct {
	admissibility.Block
	Tol float64 // absolute, in the Frobenius norm; 0 asks for the matrix's relative one

	// Skeleton, which Partition sets in an admissible block, holds the positions
	// of rows and of columns that span all the others to within Tol.
	Skeleton [2][]int32
}

func components(node *cluster.Node) int { return node.Tree.Sorted().Components() }

// rankFactor returns that by which the components of a block's points multiply a smooth kernel's rank.
func rankFactor(row, col *cluster.Node) int { return max(components(row), components(col)) }

// smoothRankOf is smoothRank for a block.
func smoothRankOf(row, col *cluster.Node, digits float64) float64 {
	return float64(rankFactor(row, col)) * smoothRank(digits, len(row.Box.Min))
}

func area(row, col *cluster.Node) float64 { return float64(row.Len()) * float64(col.Len()) }

// IsSmall reports whether a block is read whole once the matrix is found rough.
func IsSmall(row, col *cluster.Node) bool {
	return area(row, col) <= smallBlock || row.IsLeaf() && col.IsLeaf()
}

// IsExhaustive reports whether all of a rough matrix of that size is read.
func IsExhaustive(rows, cols int) bool { return float64(rows)*float64(cols) <= ExhaustiveEntries }

// IsAlwaysTested reports whether all of a matrix of that size is read, unless it is known to be smooth.
func IsAlwaysTested(rows, cols int) bool { return float64(rows)*float64(cols) <= alwaysTested }

// split returns the parts of a block. The squares of their Tol add up to its own.
func (b *Block) split(condition admissibility.Condition) (parts []Block) {
	// An admissible block lies on one side of the diagonal, so all its parts count.
	for _, part := range admissibility.Split(b.Row, b.Col, condition, false) {
		parts = append(parts, Block{Block: part, Tol: b.Tol * math.Sqrt(area(part.Row, part.Col)/area(b.Row, b.Col))})
	}
	return parts
}
