package main

import (
	"image/color"
	"io"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/cluster"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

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
