package mesh

import (
	"cmp"
	"container/heap"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Bisect returns a new mesh of triangles with no edge longer than length, by
// longest-edge bisection. Between splits it flips edges within the planar parts
// of each group toward a Delaunay triangulation, which removes slivers where
// bisection alone would multiply them. Shape, groups, orientation and
// watertightness are kept. Curved panels are measured by their corners, and their pieces
// follow the curve.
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
	coarse := m.halved()
	fine := &Mesh{Vertices: slices.Clone(coarse.Vertices), Groups: slices.Clone(m.Groups), histories: slices.Clone(m.histories)}
	b := &bisector{Mesh: fine, coarse: coarse, length: length, panelsOn: map[edge][]int{}}
	for i, p := range coarse.Panels {
		if coarse.isDegenerate(p, 0) {
			return nil, fmt.Errorf("mesh: %w: three corners lie in line at %s; repair the mesh",
				ErrRefine, formatPoint(coarse.Centroid(i)))
		}
		p.Curve, b.parents = nil, append(b.parents, i)
		b.put(i, p)
	}
	b.flipAll()
	for len(b.long) > 0 && len(b.Panels) <= limit {
		b.split(heap.Pop(&b.long).(measuredEdge).edge)
		b.flipAll()
	}
	if len(b.Panels) > limit {
		return nil, tooMany
	}
	fine.followCurves(coarse, b.parents)
	return fine, nil
}

// halved returns m with each quadrilateral replaced by its halves.
func (m *Mesh) halved() *Mesh {
	out := newNodePlacer(&Mesh{Vertices: slices.Clip(m.Vertices)})
	for _, p := range m.Panels {
		if p.Quad {
			out.addHalves(p)
		} else {
			out.Panels = append(out.Panels, p)
		}
	}
	return out.Mesh
}

// An edge is two vertices in ascending order.
type edge [2]int

func edgeOf(a, b int) edge { return edge{min(a, b), max(a, b)} }

// A bisector edits a mesh of triangles. Its queues may hold stale edges.
type bisector struct {
	*Mesh
	coarse    *Mesh
	parents   []int // the coarse panel of each, as far as it matters: flat ones may be mixed
	length    float64
	panelsOn  map[edge][]int
	long      longestFirst // to split
	unchecked []edge       // candidates for a flip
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

// cornersFrom returns the corners of panel i, starting with the ends of its edge e.
func (b *bisector) cornersFrom(i int, e edge) (first, second, apex int) {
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
		first, second, apex := b.cornersFrom(i, e)
		b.put(i, triangle(first, middle, apex, b.Panels[i].Group))
		b.put(len(b.Panels), triangle(middle, second, apex, b.Panels[i].Group))
		b.parents = append(b.parents, b.parents[i])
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

// flip is Lawson's edge flip: it swaps an edge for the other diagonal of its two
// triangles, if they are coplanar and their smallest angle grows.
func (b *bisector) flip(e edge) {
	if len(b.panelsOn[e]) != 2 {
		return
	}
	i, j := b.panelsOn[e][0], b.panelsOn[e][1]
	if from, to := b.parents[i], b.parents[j]; from != to && cmp.Or(b.coarse.Panels[from].Curve, b.coarse.Panels[to].Curve) != nil {
		return
	}
	p, q, left := b.cornersFrom(i, e)
	start, _, right := b.cornersFrom(j, e)
	group := b.Panels[i].Group
	if start != q || group != b.Panels[j].Group || left == right || b.panelsOn[edgeOf(left, right)] != nil {
		return
	}
	first, second, normal := triangle(p, right, left, group), triangle(q, left, right, group), b.Normal(i)
	for _, t := range []Panel{b.Panels[j], first, second} {
		if distance(unit(r3.Add(b.areaVectors(t))), normal) > coplanarAngle {
			return
		}
	}
	before := min(b.minAngleSine(b.Panels[i]), b.minAngleSine(b.Panels[j]))
	if min(b.minAngleSine(first), b.minAngleSine(second)) > (1+minFlipGain)*before {
		b.put(i, first)
		b.put(j, second)
	}
}

// minAngleSine returns the sine of a triangle's smallest angle.
func (m *Mesh) minAngleSine(p Panel) float64 {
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
