package main

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/cluster"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A panel is one pair of axes, with curves or with two clouds of points.
type panel struct {
	title  string
	x, y   axis
	series []series // in the order of their first points
	points map[series]plotter.XYs
	clouds domains
}

// A series has the colour of its name. One with a variant is dashed and has
// rings, so that it shows where the plain one covers it.
type series struct{ name, variant string }

// guide names the line that marks the tolerance.
const guide = "tolerance"

func (p *panel) add(s series, x, y float64) {
	if p.points == nil {
		p.points = map[series]plotter.XYs{}
	}
	if p.points[s] == nil {
		p.series = append(p.series, s)
	}
	p.points[s] = append(p.points[s], plotter.XY{X: x, Y: y})
}

// drawable returns where the points of a series go, from the left, without any
// that the axes cannot show.
func (p *panel) drawable(s series) (points plotter.XYs) {
	for _, xy := range p.points[s] {
		if x, y := p.x.place(xy.X), p.y.place(xy.Y); plotter.CheckFloats(x, y) == nil {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	slices.SortFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
	return points
}

type axis struct {
	label string
	log   bool
}

func linear(label string) axis      { return axis{label, false} }
func logarithmic(label string) axis { return axis{label, true} }

var (
	errorAxis  = logarithmic("relative error")
	tolAxis    = logarithmic("tolerance ε")
	pointsAxis = logarithmic("points N")
)

// place returns a value's position on the axis. Logarithms are taken here
// because plot.LogScale pushes titles out of line.
func (a axis) place(value float64) float64 {
	if a.log {
		return math.Log10(value)
	}
	return value
}

// apply styles a plot's axis, once the data have set its range.
func (a axis) apply(to *plot.Axis) {
	to.Label.Text, to.Tick.Marker = a.label, plot.TickerFunc(roundTicks)
	if a.log {
		to.Tick.Marker = plot.TickerFunc(decadeTicks)
	}
	margin := (to.Max - to.Min) / 30
	to.Min, to.Max = to.Min-margin, to.Max+margin
}

// decadeTicks marks the powers of ten, and labels at most eight. A short axis
// has twice and five times each as well.
func decadeTicks(lo, hi float64) (ticks []plot.Tick) {
	first, last := int(math.Ceil(lo)), int(math.Floor(hi))
	step := 1 + max(0, last-first)/8
	for e := first; e <= last; e++ {
		tick := plot.Tick{Value: float64(e)}
		if e%step == 0 {
			tick.Label = power(math.Pow10(e))
		}
		ticks = append(ticks, tick)
	}
	if !(hi-lo < 2) {
		return ticks
	}
	for e := first - 1; e <= last; e++ {
		for _, value := range []float64{2 * math.Pow10(e), 5 * math.Pow10(e)} {
			if at := math.Log10(value); lo <= at && at <= hi {
				ticks = append(ticks, plot.Tick{Value: at, Label: power(value)})
			}
		}
	}
	return ticks
}

// roundTicks labels the multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lo, hi float64) (ticks []plot.Tick) {
	least := (hi - lo) / 7
	step := math.Pow10(int(math.Floor(math.Log10(least))))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	for k := int(math.Ceil(lo / step)); float64(k)*step <= hi; k++ {
		ticks = append(ticks, plot.Tick{Value: float64(k) * step, Label: strconv.FormatFloat(float64(k)*step, 'g', 6, 64)})
	}
	return ticks
}

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255}, color.RGBA{204, 121, 167, 255},
	color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255}, color.Black,
}

// A legend gives each name of a figure its colour, in order of appearance. Its
// entries are those names, and then the styles of broken lines.
type legend struct{ names, variants []series }

// placeIn returns the place of an entry in a list, and adds it if it is new.
func placeIn(list *[]series, entry series) int {
	if !slices.Contains(*list, entry) {
		*list = append(*list, entry)
	}
	return slices.Index(*list, entry)
}

func (g *legend) style(s series) draw.LineStyle {
	style := draw.LineStyle{Color: color.Gray{90}, Width: 1.5}
	if s.name == guide {
		style.Width, style.Dashes = 1, []vg.Length{1.5, 2.5}
		placeIn(&g.variants, s)
		return style
	}
	if s.variant != "" {
		style.Width, style.Dashes = 1, []vg.Length{3, 2}
		placeIn(&g.variants, series{variant: s.variant})
	}
	if s.name != "" {
		style.Color = palette[placeIn(&g.names, series{name: s.name})%len(palette)]
	}
	return style
}

func ring(c color.Color) draw.GlyphStyle {
	return draw.GlyphStyle{Color: c, Radius: 2, Shape: draw.RingGlyph{}}
}

// draw sets the legend in one line across c.
func (g *legend) draw(c draw.Canvas) {
	text := plot.New().Legend.TextStyle
	text.YAlign = draw.YCenter
	x, y := c.Min.X+40, c.Center().Y
	for _, s := range slices.Concat(g.names, g.variants) {
		c.StrokeLine2(g.style(s), x, y, x+20, y)
		if s.variant != "" {
			c.DrawGlyph(ring(g.style(s).Color), vg.Point{X: x + 10, Y: y})
		}
		c.FillText(text, vg.Point{X: x + 25, Y: y}, s.name+s.variant)
		x += 42 + text.Width(s.name+s.variant)
	}
}

func newPlot(title string) *plot.Plot {
	p, grid := plot.New(), plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{230}, color.Gray{230}
	p.Title.Text = title
	p.Add(grid)
	return p
}

// A cloud is points as a plotter.XYer.
type cloud struct{ *cluster.Points }

func (c cloud) XY(i int) (x, y float64) { return c.At(i, 0), c.At(i, 1) }

func (p *panel) plot(g *legend) *plot.Plot {
	out := newPlot(p.title)
	for _, s := range p.series {
		line := &plotter.Line{XYs: p.drawable(s), LineStyle: g.style(s)}
		out.Add(line)
		if s.variant != "" {
			out.Add(&plotter.Scatter{XYs: line.XYs, GlyphStyle: ring(line.Color)})
		}
	}
	if p.clouds[0] != nil {
		for side, shade := range []color.Gray{{0}, {165}} {
			dots := must(plotter.NewScatter(cloud{p.clouds[side]}))
			dots.GlyphStyle = draw.GlyphStyle{Color: shade, Radius: 1, Shape: draw.CircleGlyph{}}
			out.Add(dots)
		}
		out.Title.Text += ": X black, Y grey"
		const aspect = 1.25 // of the area between the axes
		extent := max(out.X.Max/aspect, out.Y.Max)
		out.X.Min, out.X.Max, out.Y.Min, out.Y.Max = -aspect*extent, aspect*extent, -extent, extent
	}
	p.x.apply(&out.X)
	p.y.apply(&out.Y)
	return out
}

// writeFigure writes rows of panels as a picture, and their points as CSV.
func (l *runner) writeFigure(name string, rows ...[]*panel) {
	var g legend
	plots, data := make([][]*plot.Plot, len(rows)), table{{"panel", "series", "x axis", "x", "y axis", "y"}}
	for i, row := range rows {
		for _, p := range row {
			plots[i] = append(plots[i], p.plot(&g))
			for _, s := range p.series {
				for _, xy := range p.points[s] {
					data.add(p.title, strings.TrimSpace(s.name+" "+s.variant), p.x.label, precise(xy.X), p.y.label, precise(xy.Y))
				}
			}
		}
	}
	l.writeCSV(name+"-curves", data)
	l.writePicture(name, plots, &g)
}

// writeBoxPlots draws a panel for each tolerance, with boxes grouped by kernel.
func (l *runner) writeBoxPlots(name string, errors *trials, methods []string) {
	var g legend
	var row []*plot.Plot
	for t, tol := range tolerances {
		p := newPlot("At the ranks of ε = " + power(tol))
		var names []string
		for k, kern := range kernels {
			names = append(names, kern.name)
			for m, method := range methods {
				at := float64(k) + (float64(m)-float64(len(methods)-1)/2)/4
				var places plotter.Values
				for _, value := range errors[k][t][method] {
					places = append(places, errorAxis.place(value))
				}
				box, err := plotter.NewBoxPlot(8, at, places)
				l.note(err)
				if err != nil {
					return
				}
				style := g.style(series{method, ""})
				style.Width = 1
				box.BoxStyle, box.MedianStyle, box.WhiskerStyle = style, style, style
				box.GlyphStyle = ring(style.Color)
				p.Add(box)
			}
		}
		p.NominalX(names...)
		errorAxis.apply(&p.Y)
		row = append(row, p)
	}
	l.writePicture(name, [][]*plot.Plot{row}, &g)
}

func (l *runner) writePicture(name string, plots [][]*plot.Plot, g *legend) {
	const width, height, legendHeight, gap = 290, 250, 26, 12
	l.write(name+".png", func(w io.Writer) error {
		tiles := draw.Tiles{PadX: gap, PadY: gap, PadTop: gap / 2, PadLeft: gap / 2, PadRight: gap}
		tiles.Rows, tiles.Cols = len(plots), len(plots[0])
		image := vgimg.New(width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows)+legendHeight)
		c := draw.New(image)
		for i, row := range plot.Align(plots, tiles, draw.Crop(c, 0, 0, legendHeight, 0)) {
			for j, tile := range row {
				plots[i][j].Draw(tile)
			}
		}
		g.draw(draw.Crop(c, 0, 0, 0, legendHeight-c.Size().Y))
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	})
}
