package picture

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	decades        = 3    // that the colours span, on each side of zero
	surfaceSide    = 420  // of the drawing
	maxLinedPanels = 6000 // beyond which their outlines would hide them
	minFacets      = 2e4  // into which large panels are cut, so that sorting by depth is right

	// Over the first conductor's size: the largest whole that is shown, and the frame for a larger one.
	maxFrame, closeFrame = 12, 3
)

// A facet is a flat piece of a panel, as the viewer sees it.
type facet struct {
	corners [4]r3.Vec // across, up, and toward the viewer
	value   float64
	outer   [4]bool // which of its sides are the panel's
}

// Surface draws a value on each panel, in a parallel view from above. It frames the conductor
// of the first panel with its near surroundings, and leaves out the interfaces that face the
// viewer from above that conductor. Colours follow the logarithm.
func Surface(m *mesh.Mesh, values []float64) *Picture {
	toward := r3.Unit(r3.Vec{X: 0.55, Y: -0.7, Z: 0.5})
	across := r3.Unit(r3.Cross(r3.Vec{Z: 1}, toward))
	up := r3.Cross(toward, across)
	centre, side := frameOf(m)
	view := func(x r3.Vec) r3.Vec {
		x = r3.Scale(1/side, r3.Sub(x, centre))
		return r3.Vec{X: r3.Dot(x, across), Y: r3.Dot(x, up), Z: r3.Dot(x, toward)}
	}
	var facets []facet
	var largest float64
	for i, v := range values {
		c, n := m.Corners(i)
		if m.GroupOf(i).Kind == mesh.Dielectric && r3.Dot(r3.Sub(m.Centroid(i), centre), m.Normal(i))*r3.Dot(toward, m.Normal(i)) > 0 {
			continue
		}
		largest = max(largest, math.Abs(v))
		facets = appendFacets(facets, facet{[4]r3.Vec{view(c[0]), view(c[1]), view(c[2]), view(c[n-1])}, v, [4]bool{true, true, true, true}})
	}
	depth := func(f facet) float64 { return f.corners[0].Z + f.corners[2].Z }
	slices.SortStableFunc(facets, func(a, b facet) int { return cmp.Compare(depth(a), depth(b)) })
	top := math.Pow(10, math.Ceil(math.Log10(cmp.Or(largest, 1))))
	colourOf := func(v float64) color.RGBA {
		return diverging.at(0.5 + math.Copysign(max(0, 1+math.Log10(math.Abs(v)/top)/decades), v)/2)
	}
	return &Picture{width: surfaceSide + 90, height: surfaceSide, draw: func(c draw.Canvas) {
		area := draw.Crop(c, 0, -90, 0, 0)
		for _, f := range facets {
			f.draw(area, colourOf(f.value), len(m.Panels) <= maxLinedPanels)
		}
		for step := -decades; step <= decades; step++ {
			v, y := math.Copysign(top*math.Pow(10, math.Abs(float64(step))-decades), float64(step)), c.Center().Y+vg.Length(30*step)
			fill(c, box(area.Max.X+16, y-15, 14, 30), colourOf(v))
			label := "0"
			if step != 0 {
				label = fmt.Sprintf("%.0e", v)
			}
			c.FillText(style(9, grey, draw.XLeft), vg.Point{X: area.Max.X + 36, Y: y}, label)
		}
	}}
}

// frameOf returns the centre and the side of a view of the conductors, or of the first
// alone if it would be lost among them.
func frameOf(m *mesh.Mesh) (centre r3.Vec, side float64) {
	conductor, _ := m.Conductors()
	first, all := &mesh.Mesh{Vertices: m.Vertices}, &mesh.Mesh{Vertices: m.Vertices}
	for i, k := range conductor {
		if k >= 0 {
			all.Panels = append(all.Panels, m.Panels[i])
		}
		if k == 0 {
			first.Panels = append(first.Panels, m.Panels[i])
		}
	}
	if own := r3.Norm(first.Bounds().Size()); r3.Norm(all.Bounds().Size()) > maxFrame*own {
		return first.Bounds().Center(), closeFrame * own
	}
	return all.Bounds().Center(), 1.1 * r3.Norm(all.Bounds().Size())
}

// appendFacets halves a facet until it is small, and leaves out what is beyond the frame.
func appendFacets(facets []facet, f facet) []facet {
	c := f.corners
	if min(c[0].X, c[1].X, c[2].X, c[3].X) > 0.5 || max(c[0].X, c[1].X, c[2].X, c[3].X) < -0.5 ||
		min(c[0].Y, c[1].Y, c[2].Y, c[3].Y) > 0.5 || max(c[0].Y, c[1].Y, c[2].Y, c[3].Y) < -0.5 {
		return facets
	}
	length := func(k int) float64 {
		return max(r3.Norm2(r3.Sub(c[k+1], c[k])), r3.Norm2(r3.Sub(c[(k+3)%4], c[k+2])))
	}
	k := 0
	if length(1) > length(0) {
		k = 1
	}
	if length(k) < 10/minFacets {
		return append(facets, f)
	}
	near, far := r3.Scale(0.5, r3.Add(c[k], c[k+1])), r3.Scale(0.5, r3.Add(c[k+2], c[(k+3)%4]))
	first, second := f, f
	first.corners[k+1], first.corners[k+2], first.outer[k+1] = near, far, false
	second.corners[k], second.corners[(k+3)%4], second.outer[(k+3)%4] = near, far, false
	return appendFacets(appendFacets(facets, first), second)
}

func (f *facet) draw(c draw.Canvas, colour color.Color, lined bool) {
	points := make([]vg.Point, 5)
	for k := range points {
		points[k] = vg.Point{X: c.X(f.corners[k%4].X + 0.5), Y: c.Y(f.corners[k%4].Y + 0.5)}
	}
	c.FillPolygon(colour, c.ClipPolygonXY(points[:4]))
	c.StrokeLines(draw.LineStyle{Color: colour, Width: 0.4}, c.ClipLinesXY(points)...) // or seams would show
	for k, outer := range f.outer {
		if outer && lined {
			c.StrokeLines(draw.LineStyle{Color: grey, Width: 0.25}, c.ClipLinesXY(points[k:k+2])...)
		}
	}
}
