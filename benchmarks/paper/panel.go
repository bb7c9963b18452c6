package main

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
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
