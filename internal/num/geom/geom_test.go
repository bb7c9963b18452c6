package geom

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func TestTreeAgreesWithExhaustiveSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	random := func() r3.Vec { return r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()} }
	var triangles []r3.Triangle
	var labels []int
	for i := range 300 {
		p, size := random(), rng.Float64()/2
		triangles, labels = append(triangles, r3.Triangle{p, along(p, size, random()), along(p, size, random())}), append(labels, i)
	}
	// In general position, triangles meet where a side of one passes through the other.
	pierces := func(s, u r3.Triangle) bool {
		return min(crossing(s[0], r3.Sub(s[1], s[0]), u), crossing(s[1], r3.Sub(s[2], s[1]), u), crossing(s[2], r3.Sub(s[0], s[2]), u)) <= 1
	}
	tree := NewTree(triangles, labels)
	contacts := tree.Contacts(0)
	for i, s := range triangles {
		origin, direction := s.Centroid(), random()
		first, nearest := -1, math.Inf(1)
		for j, u := range triangles {
			if d := crossing(origin, direction, u); j != i && d < nearest {
				first, nearest = j, d
			}
			if _, got := contacts[[2]int{i, j}]; i < j && got != (pierces(s, u) || pierces(u, s)) {
				t.Errorf("triangles %d and %d meet: %v", i, j, got)
			}
		}
		if hit, _ := tree.Cast(origin, direction, i); hit != first {
			t.Errorf("ray %d meets %d, want %d", i, hit, first)
		}
		if own, other := tree.Near(origin, 0), tree.Near(origin, 1e-9, i); own != i || other != -1 {
			t.Errorf("centroid %d is on %d and %d", i, own, other)
		}
	}
}

// Two slanted discs, each a fan of slivers, a narrow gap apart.
func TestSliversAreNotComparedInPairs(t *testing.T) {
	const n = 5000
	turn := r3.NewRotation(1, r3.Vec{X: 1, Y: 2, Z: 3})
	var triangles []r3.Triangle
	var labels []int
	for i := range 2 * n {
		point := func(radius float64, k int) r3.Vec {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / n)
			return turn.Rotate(r3.Vec{X: radius * cos, Y: radius * sin, Z: 1e-5 * float64(i/n)})
		}
		triangles, labels = append(triangles, r3.Triangle{point(0, i), point(1, i), point(1, i+1)}), append(labels, i/n)
	}
	tree := NewTree(triangles, labels)
	if contacts := tree.Contacts(1e-7); len(contacts) > 0 {
		t.Error(contacts)
	}
}
