package admissibility

import "github.com/mosaic/mosaic/cluster"

// A Condition is an admissibility condition: it reports whether the block between
// two clusters is admissible ("far"). It is never asked about a cluster and itself,
// and must be safe for concurrent use.
type Condition interface {
	Admissible(row, col *cluster.Node) bool
}

// Strong is the standard condition, min(diam t, diam s) ≤ η·dist(t, s), on the
// clusters' bounding boxes. A larger η gives fewer blocks of higher rank. It suits
// points in two or more dimensions.
type Strong struct {
	Eta float64 // η, by default 4
}

// defaultEta is empirical (HMatrices.jl has 3). It trades the number of
// blocks against their ranks. Accuracy does not rest on it, since every block is checked.
const defaultEta = 4

// Admissible implements Condition.
func (s Strong) Admissible(row, col *cluster.Node) bool {
	if s.Eta <= 0 {
		s.Eta = defaultEta
	}
	return min(row.Box.Diameter(), col.Box.Diameter()) <= s.Eta*row.Box.Distance(col.Box)
}

// Weak admits every block off the diagonal, which gives the hierarchically
// off-diagonal low-rank (HODLR) format. Of clusters from different trees, it admits
// those of which neither has its centre inside the other. It suits points in one
// dimension or on a curve; elsewhere ranks grow with the number of points.
type Weak struct{}

// Admissible implements Condition.
func (Weak) Admissible(row, col *cluster.Node) bool {
	return row.Tree == col.Tree || Strong{}.Admissible(row, col) ||
		!holdsCentre(row.Box, col.Box) && !holdsCentre(col.Box, row.Box)
}

func holdsCentre(outer, inner cluster.Box) bool {
	for d := range outer.Min {
		if centre := (inner.Min[d] + inner.Max[d]) / 2; centre < outer.Min[d] || centre > outer.Max[d] {
			return false
		}
	}
	return true
}
