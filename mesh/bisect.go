package mesh

import (
	"cmp"
	"container/heap"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Bisect returns a new mesh of triangles with no edge longer than length. It
// halves the longest edge again and again, and flips edges within the flat
// parts of each group toward a Delaunay triangulation, which clears slivers
// away where cutting alone would multiply them. Shape, groups, orientation and
// watertightness are kept.
//
// It fails if that takes more than limit panels, where zero stands for 2²⁶.
func (m *Mesh) Bisect(length float64, limit int) (*Mesh, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if !(length > 0) || limit < 0 {
		return nil, fmt.Errorf("mesh: %w: the length, %g, must be positive, and the limit, %d, not negative", ErrRefine, length, limit)
	}
	limit = min(cmp.Or(limit, maxPanels), maxPanels)
	tooMany := fmt.Errorf("mesh: %w: %w: edges of at most %.3g take more than %d", ErrRefine, ErrTooManyPanels, length, limit)
	if m.TotalArea()/length/length > float64(limit)*math.Sqrt(3)/4 { // even if all were equilateral
		return nil, tooMany
	}
	b := &bisector{Mesh: &Mesh{Vertices: slices.Clone(m.Vertices), Groups: slices.Clone(m.Groups)}, length: length, panelsOn: map[edge][]int{}}
	for i, p := range m.Panels {
		for k := 2; k < p.Len(); k++ {
			half := triangle(p.Corners[0], p.Corners[k-1], p.Corners[k], p.Group)
			if m.isFlat(half, 0) {
				return nil, fmt.Errorf("mesh: %w: three corners lie in line at %s; repair the mesh", ErrRefine, place(m.Centroid(i)))
			}
			b.put(len(b.Panels), half)
		}
	}
	for b.flipAll(); len(b.long) > 0 && len(b.Panels) <= limit; b.flipAll() {
		b.split(heap.Pop(&b.long).(measuredEdge).edge)
	}
	if len(b.Panels) > limit {
		return nil, tooMany
	}
	return b.Mesh, nil
}

// An edge is two vertices in ascending order.
type edge [2]int

func edgeOf(a, b int) edge { return edge{min(a, b), max(a, b)} }

// A bisector edits a mesh of triangles. Its lists may hold edges that are gone.
type bisector struct {
	*Mesh
	length    float64
	panelsOn  map[edge][]int
	long      longestFirst // to split
	unchecked []edge       // to flip, maybe
}

// put replaces panel i by p, or adds p if i is the next index.
func (b *bisector) put(i int, p Panel) {
	if i == len(b.Panels) {
		b.Panels = append(b.Panels, p)
	} else {
		for k := range 3 {
			e := edgeOf(b.Panels[i].side(k))
			b.panelsOn[e] = slices.DeleteFunc(b.panelsOn[e], func(j int) bool { return j == i })
			if len(b.panelsOn[e]) == 0 {
				delete(b.panelsOn, e)
			}
		}
		b.Panels[i] = p
	}
	for k := range 3 {
		e := edgeOf(p.side(k))
		if d := distance(b.Vertices[e[0]], b.Vertices[e[1]]); d > b.length && b.panelsOn[e] == nil {
			heap.Push(&b.long, measuredEdge{e, d})
		}
		b.panelsOn[e], b.unchecked = append(b.panelsOn[e], i), append(b.unchecked, e)
	}
}

// from returns the corners of panel i, starting with the ends of its edge e.
func (b *bisector) from(i int, e edge) (first, second, apex int) {
	c := b.Panels[i].Corners
	k := slices.IndexFunc(c[:3], func(v int) bool { return v != e[0] && v != e[1] })
	return c[(k+1)%3], c[(k+2)%3], c[k]
}

// split halves an edge, and every panel on it.
func (b *bisector) split(e edge) {
	panels, middle := slices.Clone(b.panelsOn[e]), len(b.Vertices)
	if len(panels) > 0 {
		b.Vertices = append(b.Vertices, lerp(b.Vertices[e[0]], b.Vertices[e[1]], 0.5))
	}
	for _, i := range panels {
		first, second, apex := b.from(i, e)
		b.put(i, triangle(first, middle, apex, b.Panels[i].Group))
		b.put(len(b.Panels), triangle(middle, second, apex, b.Panels[i].Group))
	}
}

func (b *bisector) flipAll() {
	for len(b.unchecked) > 0 {
		last := len(b.unchecked) - 1
		e := b.unchecked[last]
		b.unchecked = b.unchecked[:last]
		b.flip(e)
	}
}

// flatAngle is the largest fold, in radians, that counts as none. It allows for
// coordinates that were rounded to single precision.
const flatAngle = 1e-4

// flip swaps an edge for the other diagonal of its two panels, if they lie in
// one plane and that widens their smallest angle. So flipping comes to an end.
func (b *bisector) flip(e edge) {
	if len(b.panelsOn[e]) != 2 {
		return
	}
	i, j := b.panelsOn[e][0], b.panelsOn[e][1]
	p, q, left := b.from(i, e)
	start, _, right := b.from(j, e)
	group := b.Panels[i].Group
	if start != q || group != b.Panels[j].Group || left == right || b.panelsOn[edgeOf(left, right)] != nil {
		return
	}
	first, second, normal := triangle(p, right, left, group), triangle(q, left, right, group), b.Normal(i)
	for _, t := range []Panel{b.Panels[j], first, second} {
		if distance(unit(r3.Add(b.fan(t))), normal) > flatAngle {
			return
		}
	}
	if min(b.leastSine(first), b.leastSine(second)) > (1+1e-6)*min(b.leastSine(b.Panels[i]), b.leastSine(b.Panels[j])) {
		b.put(i, first)
		b.put(j, second)
	}
}

// leastSine returns the sine of a triangle's smallest angle.
func (m *Mesh) leastSine(p Panel) float64 {
	c, _ := m.corners(p)
	x, y, z := distance(c[0], c[1]), distance(c[1], c[2]), distance(c[2], c[0])
	return 2 * r3.Norm(areaVector(c[0], c[1], c[2])) / max(x*y, y*z, z*x)
}

type measuredEdge struct {
	edge
	length float64
}

// longestFirst is a heap.Interface.
type longestFirst []measuredEdge

func (h longestFirst) Len() int           { return len(h) }
func (h longestFirst) Less(i, j int) bool { return h[i].length > h[j].length }
func (h longestFirst) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *longestFirst) Push(e any)        { *h = append(*h, e.(measuredEdge)) }

func (h *longestFirst) Pop() any {
	e := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return e
}
