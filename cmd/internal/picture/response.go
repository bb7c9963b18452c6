package picture

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Response is levels against frequency.
type Response struct {
	Hertz       []float64
	Doubtful    []bool // drawn as rings
	Curves      []Curve
	Unit        string
	Logarithmic bool
}

// Picture draws the curves, down to 100 dB below their peak.
func (r Response) Picture() *Picture {
	const depth, key = 100, 22
	x, order := slices.Clone(r.Hertz), make([]int, len(r.Hertz))
	floats.Argsort(x, order)
	for k := 0; k < len(x) && r.Logarithmic; k++ {
		x[k] = math.Log10(x[k])
	}
	levels := []float64{}
	for _, curve := range r.Curves {
		levels = append(levels, slices.DeleteFunc(slices.Clone(curve.Levels), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })...)
	}
	if len(levels) == 0 {
		levels = append(levels, 0)
	}
	top := floats.Max(levels)
	bottom := max(min(floats.Min(levels), top-1), top-depth)
	return &Picture{width: 720, height: 380 + key, draw: func(c draw.Canvas) {
		f := frame{draw.Crop(c, 56, -12, 36+key, 0), around(x, 0.015), around([]float64{bottom, top}, 0.06)}
		ticks(f.y.lo, f.y.hi, func(t vg.Length, _ string) {
			f.StrokeLine2(draw.LineStyle{Color: rule, Width: 0.7}, f.Min.X, f.Y(float64(t)), f.Max.X, f.Y(float64(t)))
		})
		at, names := vg.Point{X: f.Min.X, Y: c.Min.Y + 5}, style(9, ink, draw.XLeft)
		for k, curve := range r.Curves {
			line := curveStyle(k, k >= len(palette))
			var points []vg.Point
			for place, i := range order {
				if level := curve.Levels[i]; !math.IsNaN(level) && !math.IsInf(level, 0) {
					points = append(points, f.at(x[place], max(level, bottom)))
					f.DrawGlyph(marker(line, r.Doubtful[i]), points[len(points)-1])
				}
			}
			f.StrokeLines(line, points)
			if curve.Name != "" {
				c.StrokeLine2(line, at.X, at.Y, at.X+14, at.Y)
				c.FillText(names, at.Add(vg.Point{X: 18}), curve.Name)
				at.X += 28 + names.Width(curve.Name)
			}
		}
		across := "Frequency, Hz"
		if slices.Contains(r.Doubtful, true) {
			across += "  (rings mark an estimated error above 5%)"
		}
		if r.Logarithmic {
			f.drawAxesWith(logTicks, across, r.Unit, math.Pi/2)
		} else {
			f.drawAxes(across, r.Unit, math.Pi/2)
		}
	}}
}

func curveStyle(k int, dashed bool) draw.LineStyle {
	line := draw.LineStyle{Color: palette[k%len(palette)], Width: 1.6}
	if dashed {
		line.Dashes = []vg.Length{5, 4}
	}
	return line
}

func marker(line draw.LineStyle, doubtful bool) draw.GlyphStyle {
	if doubtful {
		return draw.GlyphStyle{Color: line.Color, Radius: 3.5, Shape: draw.RingGlyph{}}
	}
	return draw.GlyphStyle{Color: line.Color, Radius: 1.7, Shape: draw.CircleGlyph{}}
}

// logTicks is ticks for an axis of common logarithms.
func logTicks(lo, hi float64, mark func(t vg.Length, label string)) {
	at := func(v float64) { mark(vg.Length((math.Log10(v)-lo)/(hi-lo)), fmt.Sprintf("%.6g", v)) }
	if first, last := math.Pow(10, lo), math.Pow(10, hi); hi-lo < 1 {
		ticks(first, last, func(t vg.Length, _ string) { at(first + float64(t)*(last-first)) })
		return
	}
	for decade := math.Floor(lo); decade <= hi; decade += math.Ceil((hi - lo) / 10) {
		for _, digit := range []float64{1, 2, 5} {
			if v := math.Log10(digit) + decade; v >= lo && v <= hi && (digit == 1 || hi-lo < 5) {
				at(digit * math.Pow(10, decade))
			}
		}
	}
}
