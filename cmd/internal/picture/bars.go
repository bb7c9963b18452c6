package picture

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Bar is a value, with the text that stands beside it.
type Bar struct {
	Value float64
	Label string
}

// A Chart has a title, and a bar for each name.
type Chart struct {
	Title string
	Bars  []Bar
}

// Bars draws small charts side by side. Every bar starts at zero.
func Bars(names []string, charts []Chart) *Picture {
	const across, width, step, nameWidth, labelWidth = 4, 200, 19, 48, 66
	height := step*vg.Length(len(names)) + 36
	down := (len(charts) + across - 1) / across
	return &Picture{width: across * width, height: vg.Length(down)*height - 14, draw: func(c draw.Canvas) {
		for k, chart := range charts {
			x, y := c.Min.X+vg.Length(k%across)*width, c.Max.Y-vg.Length(k/across)*height-8
			c.FillText(style(11, ink, draw.XLeft), vg.Point{X: x, Y: y}, chart.Title)
			largest := math.SmallestNonzeroFloat64
			for _, bar := range chart.Bars {
				largest = max(largest, bar.Value)
			}
			for i, bar := range chart.Bars {
				y -= step
				length := vg.Length(bar.Value/largest) * (width - nameWidth - labelWidth)
				c.FillText(style(9, grey, draw.XLeft), vg.Point{X: x, Y: y}, names[i])
				fill(c, box(x+nameWidth, y-7, length, 14), palette[i%len(palette)])
				c.FillText(style(9, ink, draw.XLeft), vg.Point{X: x + nameWidth + length + 4, Y: y}, bar.Label)
			}
		}
	}}
}
