package picture

import (
	"fmt"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Curve is levels in decibels.
type Curve struct {
	Name   string
	Levels []float64
}

// Polar draws curves at equal steps around a circle, with 0° to the right, down to 40 dB or so below their peak.
// The arrow for an incident wave points that way too.
func Polar(incident bool, curves ...Curve) *Picture {
	const radius, rim, key, rings = 190, 44, 24, 4
	lowest, highest := math.Inf(1), -300.0
	for _, curve := range curves {
		for _, level := range curve.Levels {
			lowest, highest = min(lowest, level), max(highest, level)
		}
	}
	step := 10.0
	if highest-lowest < 12 {
		step = 5
	}
	floor := 5*math.Ceil(highest/5) - step*rings
	return &Picture{width: 2*(radius+rim) + 60, height: 2*radius + rim + key, draw: func(c draw.Canvas) {
		centre := c.Center().Add(vg.Point{Y: key / 2})
		at := func(r vg.Length, degrees float64) vg.Point {
			sin, cos := math.Sincos(degrees * math.Pi / 180)
			return centre.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(r))
		}
		loop := func(line draw.LineStyle, n int, r func(i int) vg.Length) {
			points := make([]vg.Point, n+1)
			for i := range points {
				points[i] = at(r(i%n), 360*float64(i)/float64(n))
			}
			c.StrokeLines(line, points)
		}
		grid := draw.LineStyle{Color: rule, Width: 0.7}
		for degrees := 0.0; degrees < 360; degrees += 30 {
			c.StrokeLines(grid, []vg.Point{centre, at(radius, degrees)})
			c.FillText(style(9, grey, draw.XCenter), at(radius+15, degrees), fmt.Sprintf("%g°", degrees))
		}
		for ring := 1; ring <= rings; ring++ {
			r := radius * vg.Length(ring) / rings
			loop(grid, 180, func(int) vg.Length { return r })
			c.FillText(style(9, grey, draw.XCenter), at(r-7, 105), fmt.Sprintf("%g dB", floor+step*float64(ring)))
		}
		if tip := at(radius+32, 180); incident {
			c.StrokeLines(draw.LineStyle{Color: ink, Width: 1.2},
				[]vg.Point{at(radius+72, 180), tip}, []vg.Point{tip.Add(vg.Point{X: -7, Y: 4}), tip, tip.Add(vg.Point{X: -7, Y: -4})})
			c.FillText(style(9, ink, draw.XLeft), at(radius+72, 180).Add(vg.Point{Y: 13}), "incident")
		}

		x, y, names := c.Min.X, c.Min.Y+5, style(10, ink, draw.XLeft)
		for k, curve := range curves {
			line := curveStyle(k, k > 0) // so that equal curves both show
			loop(line, len(curve.Levels), func(i int) vg.Length { return radius * vg.Length(max(curve.Levels[i]-floor, 0)/(step*rings)) })
			c.StrokeLine2(line, x, y, x+23, y)
			c.FillText(names, vg.Point{X: x + 29, Y: y}, curve.Name)
			x += 52 + names.Width(curve.Name)
		}
	}}
}
