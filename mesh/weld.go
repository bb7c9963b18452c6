package mesh

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// weld moves each corner to the earliest kept vertex within radius of it, found by
// spatial hashing, and returns how many vertices fell out of use. The kept vertices
// are more than radius apart, so a cell holds few, and a chain of close vertices
// does not collapse into one.
func (m *Mesh) weld(box r3.Box, radius float64) (welded int) {
	spacing := max(weldCellRadii*radius, roundoff*maxNorm(box.Size()), math.SmallestNonzeroFloat64)
	cellOf := func(v r3.Vec, shift float64) (cell [3]int64) {
		for k, x := range coordinates(r3.Sub(v, box.Min)) {
			cell[k] = int64(math.Floor((x + shift) / spacing))
		}
		return cell
	}
	last := make(map[[3]int64]int, len(m.Vertices)) // 1 + the last vertex kept in each cell
	previous := make([]int, len(m.Vertices))        // 1 + the one before it there
	index := make([]int, len(m.Vertices))
	for i, used := range m.usedCorners() {
		index[i] = i
		if !used {
			continue
		}
		v := m.Vertices[i]
		for cell := range cellsBetween(cellOf(v, -radius), cellOf(v, radius)) {
			for j := last[cell] - 1; j >= 0; j = previous[j] - 1 {
				if j < index[i] && distance(v, m.Vertices[j]) <= radius {
					index[i] = j
				}
			}
		}
		if index[i] != i {
			welded++
			continue
		}
		cell := cellOf(v, 0)
		previous[i], last[cell] = last[cell], i+1
	}
	m.renumber(index)
	return welded
}

// cellsBetween yields the cells from lo to hi, both included.
func cellsBetween(lo, hi [3]int64) iter.Seq[[3]int64] {
	return func(yield func([3]int64) bool) {
		for x := lo[0]; x <= hi[0]; x++ {
			for y := lo[1]; y <= hi[1]; y++ {
				for z := lo[2]; z <= hi[2]; z++ {
					if !yield([3]int64{x, y, z}) {
						return
					}
				}
			}
		}
	}
}
