package refine

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Geometry is the elements of a mesh, with what each is part of.
type Geometry struct {
	Elements  []element.Element
	Conductor []int     // of each panel, or -1 on an interface
	Group     []int     // of each panel; a density may be singular where two meet
	Ground    []float64 // the height of the surface of a half-space, if there is one
}

// A feature is a sharp edge, or a vertex, whose two ends are one. Near it the density varies
// on the scale of the distance to it, down to the feature's own scale. Below that it goes as
// a power of the distance, for which the error estimate allows.
type feature struct {
	from, to  r3.Vec
	scale     float64
	conductor int
	smooth    bool // a vertex of a rounded surface, which matters only to its neighbours
}

// An Edge is a side that elements share, or the rim of one.
type Edge struct {
	Sides []Side
	Angle float64 // by which the normal turns: π on a rim, or where the surface branches or the group changes
}

// A Side is one of an element.
type Side struct{ Element, Index int }

// Edges returns the edges, in the order of their first sides.
func (g *Geometry) Edges() []Edge {
	var edges []Edge
	index := make(map[[2]int]int, 2*len(g.Elements))
	for i := range g.Elements {
		e := &g.Elements[i]
		for k := range e.Sides() {
			a, b := e.Vertices[k], e.Vertices[(k+1)%e.Sides()]
			at, ok := index[[2]int{min(a, b), max(a, b)}]
			if !ok {
				at, edges = len(edges), append(edges, Edge{make([]Side, 0, 2), math.Pi})
				index[[2]int{min(a, b), max(a, b)}] = at
			}
			edges[at].Sides = append(edges[at].Sides, Side{i, k})
		}
	}
	for k, edge := range edges {
		if len(edge.Sides) != 2 {
			continue
		}
		s, t := edge.Sides[0], edge.Sides[1]
		e, f := &g.Elements[s.Element], &g.Elements[t.Element]
		if cos := r3.Dot(normalOn(e, s.Index), normalOn(f, t.Index)); g.Group[e.Panel] == g.Group[f.Panel] {
			if e.Vertices[s.Index] == f.Vertices[t.Index] { // they face opposite ways
				cos = -cos
			}
			edges[k].Angle = math.Acos(max(-1, min(1, cos)))
		}
	}
	return edges
}

func normalOn(e *element.Element, side int) r3.Vec {
	if e.Degree == 1 {
		return e.Normal
	}
	return r3.Unit(e.AreaVector(onSide(e, side, 0.5)))
}

// A vertex collects the edges that meet there.
type vertex struct {
	at        r3.Vec
	conductor int
	sharp     []*sharpEdge
	rounded   float64 // the longest of the others, if the surface bends here
}

type sharpEdge struct {
	ends [2]*vertex
	run  *run
}

// A run is sharp edges that follow each other with no corner: one edge of the shape, however it is meshed.
type run struct{ length, scale float64 }

func (e *sharpEdge) other(v *vertex) *vertex {
	if e.ends[0] == v {
		return e.ends[1]
	}
	return e.ends[0]
}

func (v *vertex) isCorner() bool {
	return len(v.sharp) != 2 || r3.Cos(r3.Sub(v.sharp[0].other(v).at, v.at), r3.Sub(v.sharp[1].other(v).at, v.at)) > -math.Cos(sharpAngle)
}

// size returns the second longest run from a corner: the width of a wire, or of a plate.
func (v *vertex) size() float64 {
	lengths := make([]float64, len(v.sharp))
	for k, edge := range v.sharp {
		lengths[k] = edge.run.length
	}
	slices.Sort(lengths)
	return lengths[max(len(lengths)-2, 0)]
}

// joinRuns gives each edge its run.
func joinRuns(edges []*sharpEdge) {
	for _, first := range edges {
		if first.run != nil {
			continue
		}
		r := &run{length: r3.Norm(r3.Sub(first.ends[1].at, first.ends[0].at)), scale: far}
		first.run = r
		for _, v := range first.ends {
			for !v.isCorner() {
				k := slices.IndexFunc(v.sharp, func(e *sharpEdge) bool { return e.run == nil })
				if k < 0 {
					break
				}
				next := v.sharp[k].other(v)
				v.sharp[k].run, r.length, v = r, r.length+r3.Norm(r3.Sub(next.at, v.at)), next
			}
		}
	}
}

// vertices returns those of the mesh, and its sharp edges.
func (g *Geometry) vertices(edges []Edge) (vertices []vertex, sharp []*sharpEdge) {
	count := 0
	for i := range g.Elements {
		count = max(count, slices.Max(g.Elements[i].Vertices[:])+1)
	}
	vertices = make([]vertex, count)
	for _, edge := range edges {
		e, k := &g.Elements[edge.Sides[0].Element], edge.Sides[0].Index
		corners := [2]int{k, (k + 1) % e.Sides()}
		ends := [2]*vertex{&vertices[e.Vertices[corners[0]]], &vertices[e.Vertices[corners[1]]]}
		if edge.Angle > sharpAngle {
			sharp = append(sharp, &sharpEdge{ends: ends})
		}
		for n, v := range ends {
			if v.at, v.conductor = e.Corners[corners[n]], g.Conductor[e.Panel]; edge.Angle > sharpAngle {
				v.sharp = append(v.sharp, sharp[len(sharp)-1])
			} else if edge.Angle > flatAngle || e.Degree > 1 {
				v.rounded = max(v.rounded, r3.Norm(r3.Sub(e.Corners[corners[1]], e.Corners[corners[0]])))
			}
		}
	}
	joinRuns(sharp)
	return vertices, sharp
}

// Cells returns those of the elements as they are.
func (g *Geometry) Cells(edges []Edge) []Cell {
	cells := make([]Cell, len(g.Elements))
	for i, e := range g.Elements {
		cells[i] = Cell{e, [4]float64{far, far, far, far}}
	}
	for _, edge := range edges {
		for _, s := range edge.Sides {
			if edge.Angle > sharpAngle {
				cells[s.Element].clearances[s.Index] = 0
			}
		}
	}
	return cells
}

func (g *Geometry) features(edges []Edge) (features []feature, err error) {
	vertices, sharp := g.vertices(edges)
	several := slices.Min(g.Conductor) != slices.Max(g.Conductor)
	for _, v := range vertices {
		if len(v.sharp) > 0 && v.isCorner() {
			features = append(features, feature{from: v.at, to: v.at, scale: v.size(), conductor: v.conductor})
			for _, edge := range v.sharp {
				edge.run.scale = min(edge.run.scale, v.size())
			}
		} else if len(v.sharp) == 0 && v.rounded > 0 && several {
			features = append(features, feature{from: v.at, to: v.at, scale: v.rounded, conductor: v.conductor, smooth: true})
		}
	}
	for _, e := range sharp {
		scale := e.run.scale
		if scale == far { // a loop
			scale = e.run.length / math.Pi
		}
		features = append(features, feature{from: e.ends[0].at, to: e.ends[1].at, scale: scale, conductor: e.ends[0].conductor})
	}
	return features, g.narrowToGaps(features, several)
}

// narrowToGaps lowers the scale of a conductor's features to the distance from anything
// else that they do not touch. Across a narrow gap, the field fringes on that scale.
func (g *Geometry) narrowToGaps(features []feature, several bool) error {
	var index *element.Index
	if several {
		var err error
		if index, err = element.NewIndex(g.Elements, make([]float64, len(g.Elements))); err != nil {
			return err
		}
	}
	var typical float64 // stands for a vertex's half length
	for i := range g.Elements {
		typical += g.Elements[i].Radius / float64(len(g.Elements))
	}
	for k := range features {
		f := &features[k]
		if f.smooth || f.conductor < 0 {
			continue
		}
		touching := touchingGap * f.scale
		narrow := func(gap float64) {
			if gap > touching {
				f.scale = min(f.scale, gap)
			}
		}
		for _, z := range g.Ground {
			narrow(2 * min(math.Abs(f.from.Z-z), math.Abs(f.to.Z-z)))
		}
		if index == nil {
			continue
		}
		middle, half := r3.Scale(0.5, r3.Add(f.from, f.to)), r3.Norm(r3.Sub(f.to, f.from))/2
		for i := range index.Near(f.box(), min(f.scale, gapSearch*max(half, typical))) {
			if e := &g.Elements[i]; g.Conductor[e.Panel] != f.conductor && e.Distance(middle) < f.scale+half {
				_, gap := f.nearest(e)
				narrow(gap)
			}
		}
	}
	return nil
}

func (f *feature) box() r3.Box {
	return element.Union(r3.Box{Min: f.from, Max: f.from}, r3.Box{Min: f.to, Max: f.to})
}

// nearest returns the point of an element that is about nearest to the feature, by
// alternating projections, and the distance.
func (f *feature) nearest(e *element.Element) (at r2.Vec, distance float64) {
	along, x, y := r3.Sub(f.to, f.from), f.from, e.Middle
	for range projections {
		last := x
		if x = f.from; along != (r3.Vec{}) {
			x = r3.Add(x, r3.Scale(max(0, min(1, r3.Dot(r3.Sub(y, x), along)/r3.Norm2(along))), along))
		}
		if distance > 0 && x == last {
			break
		}
		at, distance = e.Closest(x)
		y = e.At(at)
	}
	return at, distance
}
