package mesh

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// ErrRefine reports a refinement that cannot be made as asked.
var ErrRefine = errors.New("cannot refine")

// ErrTooManyPanels reports a refinement that would pass its limit. It comes with
// [ErrRefine].
var ErrTooManyPanels = errors.New("too many panels")

// Refine returns a new mesh in which every edge is cut into 2^level equal
// parts, and so every panel into 4^level. Triangles give triangles and convex
// quadrilaterals give quadrilaterals; a concave one is refined as its two
// triangles. Groups, orientation and watertightness are kept. New vertices
// lie on the old panels: pieces of a curved one follow its curve, and a faceted
// sphere gets no rounder.
func (m *Mesh) Refine(level int) (*Mesh, error) {
	return m.refine(level, func(*refiner) {})
}

// refine subdivides m after letting grade mark the sharp edges.
func (m *Mesh) refine(level int, grade func(*refiner)) (*Mesh, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if level < 0 {
		return nil, fmt.Errorf("mesh: %w: level %d is negative", ErrRefine, level)
	}
	if level == 0 {
		return Join(m), nil
	}
	coarse := m.convexPanels()
	if float64(len(coarse.Panels))*math.Pow(4, float64(level)) > maxPanels {
		return nil, fmt.Errorf("mesh: %w: %w: level %d on %d panels would give more than %d",
			ErrRefine, ErrTooManyPanels, level, len(m.Panels), maxPanels)
	}
	r := newRefiner(coarse, 1<<level)
	grade(r)
	fine := r.subdivide()
	fine.followCurves(coarse, r.parents)
	for i, p := range fine.Panels {
		if fine.isDegenerate(p, 0) {
			return nil, fmt.Errorf("mesh: %w: level %d leaves a panel without area at %s; repair the mesh, or use a lower level",
				ErrRefine, level, formatPoint(fine.Centroid(i)))
		}
	}
	return fine, nil
}

// convexPanels returns m with each quadrilateral that is not strictly convex
// replaced by its triangles, since a grid laid on it would fold over.
func (m *Mesh) convexPanels() *Mesh {
	out := &Mesh{Vertices: slices.Clip(m.Vertices), Groups: m.groups(), histories: m.histories, Panels: make([]Panel, 0, len(m.Panels))}
	placer := newNodePlacer(out)
	for _, p := range m.Panels {
		if c, _ := m.corners(p); p.Quad && !isConvex(c) {
			placer.addHalves(p)
		} else {
			out.Panels = append(out.Panels, p)
		}
	}
	return out
}

// refiner cuts every edge of a mesh into n parts. Points on an edge are made
// once and shared by all its panels, which keeps the surface watertight.
type refiner struct {
	coarse, fine *Mesh
	edges        *edgeTable
	n            int
	sharp        []bool    // for each edge
	graded       [][2]bool // for each edge, whether it is graded toward lo and toward hi
	grid         []int     // scratch: the vertices on one panel
	parents      []int     // the coarse panel of each fine one
}

func newRefiner(m *Mesh, n int) *refiner {
	edges := newEdgeTable(m)
	return &refiner{
		coarse: m, edges: edges, n: n,
		sharp:  make([]bool, edges.len()),
		graded: make([][2]bool, edges.len()),
		grid:   make([]int, (n+1)*(n+1)),
	}
}

// subdivide returns the fine mesh. Only a mesh of triangles, with no sharp
// edges marked, may have an odd n.
func (r *refiner) subdivide() *Mesh {
	r.fine = &Mesh{
		Vertices:  slices.Clone(r.coarse.Vertices),
		Panels:    make([]Panel, 0, len(r.coarse.Panels)*r.n*r.n),
		Groups:    slices.Clone(r.coarse.groups()),
		histories: slices.Clone(r.coarse.histories),
	}
	for e := range r.edges.len() {
		u := r.edges.at(e)[0]
		lo, hi := r.coarse.Vertices[u.lo], r.coarse.Vertices[u.hi]
		for i := 1; i < r.n; i++ {
			if 2*i <= r.n {
				r.add(lerp(lo, hi, r.spacing(i, r.graded[e][0])/2))
			} else {
				r.add(lerp(hi, lo, r.spacing(r.n-i, r.graded[e][1])/2))
			}
		}
	}
	for i, p := range r.coarse.Panels {
		if p.Quad || r.isGraded(i) {
			r.cutIntoQuads(i)
		} else {
			r.cutIntoTriangles(i)
		}
		for len(r.parents) < len(r.fine.Panels) {
			r.parents = append(r.parents, i)
		}
	}
	return r.fine
}

func (r *refiner) add(v r3.Vec) int {
	r.fine.Vertices = append(r.fine.Vertices, v)
	return len(r.fine.Vertices) - 1
}

// onSide returns the vertex i cuts along side k of a panel.
func (r *refiner) onSide(panel, k, i int) int {
	from, to := r.coarse.Panels[panel].side(k)
	switch {
	case i == 0:
		return from
	case i == r.n:
		return to
	case from > to:
		i = r.n - i
	}
	return len(r.coarse.Vertices) + r.edges.ofPanel[panel][k]*(r.n-1) + i - 1
}

// cutIntoTriangles cuts a triangle into n² similar ones.
func (r *refiner) cutIntoTriangles(panel int) {
	c, _ := r.coarse.Corners(panel)
	n, group := r.n, r.coarse.Panels[panel].Group
	at := func(i, j int) *int { return &r.grid[j*(n+1)+i] }
	for j := 0; j <= n; j++ {
		for i := 0; i+j <= n; i++ {
			switch {
			case j == 0:
				*at(i, j) = r.onSide(panel, 0, i)
			case i+j == n:
				*at(i, j) = r.onSide(panel, 1, j)
			case i == 0:
				*at(i, j) = r.onSide(panel, 2, n-j)
			default:
				up := r3.Scale(float64(j)/float64(n), r3.Sub(c[2], c[0]))
				*at(i, j) = r.add(r3.Add(lerp(c[0], c[1], float64(i)/float64(n)), up))
			}
		}
	}
	for j := range n {
		for i := range n - j {
			r.fine.Panels = append(r.fine.Panels, triangle(*at(i, j), *at(i+1, j), *at(i, j+1), group))
			if i+j+1 < n {
				r.fine.Panels = append(r.fine.Panels, triangle(*at(i+1, j), *at(i+1, j+1), *at(i, j+1), group))
			}
		}
	}
}
