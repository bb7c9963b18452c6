package picture

import (
	"image"
	"image/color"
	"math"

	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Planes are the names of the planes that a Slice can lie in.
var Planes = []string{"xz", "xy", "yz"}

var (
	axes       = map[byte]r3.Vec{'x': {X: 1}, 'y': {Y: 1}, 'z': {Z: 1}}
	diverging  = ramp{{33, 80, 155, 255}, {120, 175, 212, 255}, {250, 250, 247, 255}, {240, 150, 115, 255}, {170, 28, 42, 255}}
	maskColour = color.RGBA{190, 190, 190, 255}
)

// samples is the number of points along each side of a slice.
const samples = 200

// A Slice is a square through the centre of a mesh.
type Slice struct {
	mesh              *mesh.Mesh
	plane             string
	centre, right, up r3.Vec
	side              float64
}

// NewSlice returns the slice in one of the Planes whose side is the given
// multiple of the mesh's extent.
func NewSlice(m *mesh.Mesh, plane string, extents float64) Slice {
	s := Slice{mesh: m, plane: plane, centre: m.Bounds().Center(), right: axes[plane[0]], up: axes[plane[1]]}
	size := m.Bounds().Size()
	s.side = extents * max(r3.Dot(size, s.right), r3.Dot(size, s.up))
	return s
}

// Points returns where the slice needs values.
func (s Slice) Points() *mat.Dense {
	points := mat.NewDense(samples*samples, 3, nil)
	offset := func(i int) float64 { return s.side * ((float64(i)+0.5)/samples - 0.5) }
	for i := range samples * samples {
		x := r3.Add(s.centre, r3.Sub(r3.Scale(offset(i%samples), s.right), r3.Scale(offset(i/samples), s.up)))
		points.SetRow(i, []float64{x.X, x.Y, x.Z})
	}
	return points
}

// Picture draws the values at Points, with the mesh's outline. NaN is grey.
func (s Slice) Picture(values []float64) *Picture {
	const side, left, foot, key = 440, 48, 32, 78
	img, colours, lowest, highest := paint(values)
	return &Picture{width: left + side + key, height: side + foot, draw: func(c draw.Canvas) {
		c = draw.Crop(c, left, -key, foot, 0)
		c.DrawImage(c.Rectangle, img)
		s.drawOutline(c)
		span := func(axis r3.Vec) interval {
			return interval{r3.Dot(s.centre, axis) - s.side/2, r3.Dot(s.centre, axis) + s.side/2}
		}
		frame{c, span(s.right), span(s.up)}.drawAxes(s.plane[:1], s.plane[1:], 0)

		const steps = 110
		x := c.Max.X + 14
		for i := range steps {
			fill(c, box(x, c.Min.Y+side*vg.Length(i)/steps, 12, min(2, steps-vg.Length(i))*side/steps), colours.at(float64(i)/(steps-1)))
		}
		ticks(lowest, highest, func(t vg.Length, label string) {
			c.FillText(style(9, ink, draw.XLeft), vg.Point{X: x + 17, Y: c.Min.Y + t*side}, label)
		})
	}}
}

// paint colours the values. If they have both signs, white is zero.
func paint(values []float64) (img *image.RGBA, colours ramp, lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if !math.IsNaN(v) {
			lowest, highest = min(lowest, v), max(highest, v)
		}
	}
	peak := max(-lowest, highest)
	switch {
	case !(peak > 0):
		colours, lowest, highest = diverging, -1, 1
	case min(-lowest, highest) > 1e-3*peak:
		colours, lowest, highest = diverging, -peak, peak
	default: // a constant must not have its rounding errors stretched into a pattern
		spread := max(0, 0.005*peak-(highest-lowest)/2)
		colours, lowest, highest = sequential, lowest-spread, highest+spread
	}
	img = image.NewRGBA(image.Rect(0, 0, samples, samples))
	for i, v := range values {
		colour := maskColour
		if !math.IsNaN(v) {
			colour = colours.at((v - lowest) / (highest - lowest))
		}
		img.SetRGBA(i%samples, i/samples, colour)
	}
	return img, colours, lowest, highest
}

// drawOutline draws where the panels cross the plane.
func (s Slice) drawOutline(c draw.Canvas) {
	normal := r3.Cross(s.right, s.up)
	var outline vg.Path
	for i := range s.mesh.Panels {
		corners, n := s.mesh.Corners(i)
		next := outline.Move
		for k := range n {
			a, b := r3.Sub(corners[k], s.centre), r3.Sub(corners[(k+1)%n], s.centre)
			if above, below := r3.Dot(a, normal), r3.Dot(b, normal); (above > 0) != (below > 0) {
				x := r3.Add(a, r3.Scale(above/(above-below), r3.Sub(b, a)))
				offset := vg.Point{X: vg.Length(r3.Dot(x, s.right) / s.side), Y: vg.Length(r3.Dot(x, s.up) / s.side)}
				next(c.Center().Add(offset.Scale(c.Size().X)))
				next = outline.Line
			}
		}
	}
	c.SetLineStyle(draw.LineStyle{Color: ink, Width: 2})
	c.Stroke(outline)
}
