// Package picture draws the command's figures, as PNG or SVG.
package picture

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Extensions are those of the files that a picture can be written to.
var Extensions = []string{".png", ".svg"}

// A Picture is a drawing under a title and a subtitle.
type Picture struct {
	title, subtitle string
	width, height   vg.Length // of the drawing
	draw            func(draw.Canvas)
}

const (
	margin  = 18
	heading = 44
)

var (
	ink  = color.Gray{40}
	grey = color.Gray{110}
	rule = color.Gray{225}

	// palette is Okabe and Ito's, which colour-blind readers can tell apart.
	palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}}
)

// A ramp is colours at equal steps from 0 to 1.
type ramp []color.RGBA

var sequential = ramp{{226, 243, 228, 255}, {148, 210, 196, 255}, {62, 160, 185, 255}, {34, 98, 160, 255}, {27, 48, 106, 255}}

func (r ramp) at(t float64) color.RGBA {
	t *= float64(len(r) - 1)
	i := min(int(t), len(r)-2)
	mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + (t-float64(i))*(float64(b)-float64(a)))) }
	return color.RGBA{mix(r[i].R, r[i+1].R), mix(r[i].G, r[i+1].G), mix(r[i].B, r[i+1].B), 255}
}

// Titled gives the picture its title and subtitle, and returns it.
func (p *Picture) Titled(title, subtitle string) *Picture {
	p.title, p.subtitle = title, subtitle
	return p
}

// Write writes the picture in the format of one of the Extensions.
func (p *Picture) Write(w io.Writer, extension string) error {
	width, height := p.width+2*margin, p.height+heading+2*margin
	var out vg.CanvasWriterTo
	switch extension {
	case ".png":
		out = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}
	case ".svg":
		out = portableSVG{vgsvg.New(width, height)}
	default:
		return fmt.Errorf("cannot draw a %q file", extension)
	}
	c := draw.New(out)
	fill(c, c.Rectangle, color.White)
	c = draw.Crop(c, margin, -margin, margin, -margin)
	c.FillText(style(15, ink, draw.XLeft), vg.Point{X: c.Min.X, Y: c.Max.Y - 7}, p.title)
	c.FillText(style(10, grey, draw.XLeft), vg.Point{X: c.Min.X, Y: c.Max.Y - 26}, p.subtitle)
	p.draw(draw.Crop(c, 0, 0, 0, -heading))
	_, err := out.WriteTo(w)
	return err
}

// A portableSVG names fonts to fall back on, since its own is not embedded, and
// labels as PNG the images that vgsvg calls JPEG.
type portableSVG struct{ *vgsvg.Canvas }

func (c portableSVG) WriteTo(w io.Writer) (int64, error) {
	const family = `style="font-family:Liberation Sans`
	var svg strings.Builder
	if _, err := c.Canvas.WriteTo(&svg); err != nil {
		return 0, err
	}
	corrections := strings.NewReplacer(family, family+",Arial,sans-serif", `"data:image/jpg;`, `"data:image/png;`)
	n, err := corrections.WriteString(w, svg.String())
	return int64(n), err
}

// style returns a style of text that is centred vertically.
func style(size vg.Length, c color.Color, align text.XAlignment) text.Style {
	return text.Style{
		Color:   c,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign:  align,
		YAlign:  -0.38, // the middle of the digits, which have no descenders
		Handler: plot.DefaultTextHandler,
	}
}

func box(x, y, width, height vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: x, Y: y}, Max: vg.Point{X: x + width, Y: y + height}}
}

func fill(c draw.Canvas, r vg.Rectangle, with color.Color) {
	c.SetColor(with)
	c.Fill(r.Path())
}

// An interval is the range of an axis.
type interval struct{ lo, hi float64 }

// around returns the range of the values, with a margin of that fraction of it.
// That of a constant is widened, so that its rounding errors do not show.
func around(values []float64, margin float64) interval {
	lo, hi := floats.Min(values), floats.Max(values)
	extra := margin * (hi - lo)
	if size := max(-lo, hi); hi-lo <= 1e-12*size {
		extra = cmp.Or(size/100, 1)
	}
	return interval{lo - extra, hi + extra}
}

func (r interval) fraction(v float64) float64 { return (v - r.lo) / (r.hi - r.lo) }

// A frame is a canvas with the ranges of its two axes.
type frame struct {
	draw.Canvas
	x, y interval
}

func (f frame) at(x, y float64) vg.Point {
	return vg.Point{X: f.X(f.x.fraction(x)), Y: f.Y(f.y.fraction(y))}
}

// drawAxes draws the border, the ticks and the axes' names, the second of them rotated.
func (f frame) drawAxes(across, up string, rotation float64) {
	f.drawAxesWith(ticks, across, up, rotation)
}

// drawAxesWith takes the ticks of the first axis.
func (f frame) drawAxesWith(first func(lo, hi float64, mark func(vg.Length, string)), across, up string, rotation float64) {
	line := draw.LineStyle{Color: grey, Width: 0.7}
	f.SetLineStyle(line)
	f.Stroke(f.Rectangle.Path())
	first(f.x.lo, f.x.hi, func(t vg.Length, label string) {
		x := f.X(float64(t))
		f.StrokeLine2(line, x, f.Min.Y, x, f.Min.Y-4)
		f.FillText(style(9, grey, draw.XCenter), vg.Point{X: x, Y: f.Min.Y - 12}, label)
	})
	ticks(f.y.lo, f.y.hi, func(t vg.Length, label string) {
		y := f.Y(float64(t))
		f.StrokeLine2(line, f.Min.X, y, f.Min.X-4, y)
		f.FillText(style(9, grey, draw.XRight), vg.Point{X: f.Min.X - 7, Y: y}, label)
	})
	f.FillText(style(11, ink, draw.XCenter), vg.Point{X: f.Center().X, Y: f.Min.Y - 28}, across)
	upright := style(11, ink, draw.XCenter)
	upright.Rotation = rotation
	f.FillText(upright, vg.Point{X: f.Min.X - 44, Y: f.Center().Y}, up)
}

// ticks calls mark with round numbers in a range, and how far along it they lie.
func ticks(lo, hi float64, mark func(t vg.Length, label string)) {
	if !(lo < hi) { // a mesh that is tiny beside its distance from the origin
		return
	}
	power := math.Pow(10, math.Floor(math.Log10((hi-lo)/8)))
	step := power
	for _, factor := range []float64{2, 5, 10} {
		if (hi-lo)/step > 8 {
			step = factor * power
		}
	}
	for i := range 9 {
		if v := step * (math.Ceil(lo/step) + float64(i)); v <= hi {
			mark(vg.Length((v-lo)/(hi-lo)), fmt.Sprintf("%.6g", v))
		}
	}
}
