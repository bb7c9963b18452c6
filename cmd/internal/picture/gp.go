package picture

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Regression is predictions at the rows of X, made from Values at those of Observed.
type Regression struct {
	Inputs      []string
	X, Observed mat.Matrix
	Mean, Std   []float64 // Std may be nil
	Values      []float64
}

// Band draws the mean over one input, with the data and a band of the given number
// of standard deviations on each side.
func (r Regression) Band(deviations float64) *Picture {
	const mostDots = 20000
	x := mat.Col(nil, 0, r.X)
	order := make([]int, len(x))
	floats.Argsort(x, order)
	across := around(x, 0)
	mean, lower, upper := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	for k, i := range order {
		mean[k], lower[k], upper[k] = r.Mean[i], r.Mean[i], r.Mean[i]
		if r.Std != nil {
			lower[k], upper[k] = mean[k]-deviations*r.Std[i], mean[k]+deviations*r.Std[i]
		}
	}
	var dotX, dotY []float64
	for i, y := range r.Values {
		if at := r.Observed.At(i, 0); across.lo <= at && at <= across.hi {
			dotX, dotY = append(dotX, at), append(dotY, y)
		}
	}
	return &Picture{width: 720, height: 380, draw: func(c draw.Canvas) {
		f := frame{draw.Crop(c, 52, -8, 32, 0), across, around(slices.Concat(lower, upper, dotY), 0.04)}
		trace := func(y []float64) (line []vg.Point) {
			for k := range x {
				line = append(line, f.at(x[k], y[k]))
			}
			return line
		}
		back := trace(lower)
		slices.Reverse(back)
		f.FillPolygon(color.RGBA{178, 213, 235, 255}, append(trace(upper), back...))
		dot := draw.GlyphStyle{Color: color.NRGBA{70, 70, 70, 150}, Radius: 1.6, Shape: draw.CircleGlyph{}}
		if len(dotX) > 500 {
			dot.Radius = 0.8
		}
		for i := 0; i < len(dotX); i += 1 + len(dotX)/mostDots {
			f.DrawGlyph(dot, f.at(dotX[i], dotY[i]))
		}
		f.StrokeLines(draw.LineStyle{Color: palette[0], Width: 1.2}, trace(mean))
		f.drawAxes(r.Inputs[0], "", 0)
	}}
}

var warm = ramp{{255, 248, 229, 255}, {253, 200, 120, 255}, {230, 120, 50, 255}, {150, 45, 30, 255}, {70, 15, 30, 255}}

// Map draws the mean and the standard deviation side by side. X is a grid of at
// least two points each way, with the first input changing fastest.
func (r Regression) Map(cols, rows int) *Picture {
	const side, left, foot, head, key = 340, 52, 32, 18, 84
	type panel struct {
		name    string
		values  []float64
		colours ramp
	}
	panels := []panel{{"Mean", r.Mean, sequential}}
	if r.Std != nil {
		panels = append(panels, panel{"Standard deviation, without noise", r.Std, warm})
	}
	// Each point is the middle of its cell.
	across, up := around(mat.Col(nil, 0, r.X), 0.5/float64(cols-1)), around(mat.Col(nil, 1, r.X), 0.5/float64(rows-1))
	return &Picture{width: vg.Length(len(panels)) * (left + side + key), height: foot + side + head, draw: func(c draw.Canvas) {
		for i, p := range panels {
			f, scale := frame{c, across, up}, around(p.values, 0)
			f.Rectangle = box(c.Min.X+left+vg.Length(i)*(left+side+key), c.Min.Y+foot, side, side)
			img := image.NewRGBA(image.Rect(0, 0, cols, rows))
			for k, v := range p.values {
				col, row := across.fraction(r.X.At(k, 0))*float64(cols), (1-up.fraction(r.X.At(k, 1)))*float64(rows)
				img.SetRGBA(int(col), int(row), p.colours.at(scale.fraction(v)))
			}
			f.DrawImage(f.Rectangle, img)
			f.drawAxes(r.Inputs[0], r.Inputs[1], math.Pi/2)
			f.FillText(style(11, ink, draw.XLeft), vg.Point{X: f.Min.X, Y: f.Max.Y + 11}, p.name)
			drawScale(f.Canvas, p.colours, scale)
		}
	}}
}

// drawScale draws a key to the colours on the right of c.
func drawScale(c draw.Canvas, colours ramp, scale interval) {
	const steps = 128
	bar := image.NewRGBA(image.Rect(0, 0, 1, steps))
	for i := range steps {
		bar.SetRGBA(0, steps-1-i, colours.at(float64(i)/(steps-1)))
	}
	c.DrawImage(box(c.Max.X+10, c.Min.Y, 12, c.Size().Y), bar)
	ticks(scale.lo, scale.hi, func(t vg.Length, label string) {
		c.FillText(style(9, ink, draw.XLeft), vg.Point{X: c.Max.X + 27, Y: c.Y(float64(t))}, label)
	})
}

// A Variogram is an empirical semivariogram and a model's, at some lags.
type Variogram struct {
	Lag                    string // the name of that axis
	Lags, Empirical, Model []float64
	Pairs                  []int
}

// Picture draws the first as dots, whose areas follow the pairs, and the second as a line.
func (v Variogram) Picture() *Picture {
	const key = 22
	across, up := around(append([]float64{0}, v.Lags...), 0.03), around(slices.Concat([]float64{0}, v.Empirical, v.Model), 0.06)
	across.lo, up.lo = 0, 0
	return &Picture{width: 600, height: 380 + key, draw: func(c draw.Canvas) {
		f := frame{draw.Crop(c, 56, -12, 36+key, 0), across, up}
		line, dot := draw.LineStyle{Color: palette[0], Width: 1.6}, draw.GlyphStyle{Color: palette[1], Shape: draw.CircleGlyph{}}
		var model []vg.Point
		for k, lag := range v.Lags {
			model = append(model, f.at(lag, v.Model[k]))
		}
		f.StrokeLines(line, model)
		for k, lag := range v.Lags {
			dot.Radius = vg.Length(max(1.5, 4.5*math.Sqrt(float64(v.Pairs[k])/float64(slices.Max(v.Pairs)))))
			f.DrawGlyphNoClip(dot, f.at(lag, v.Empirical[k]))
		}
		f.drawAxes(v.Lag, "Semivariance", math.Pi/2)
		at, names := vg.Point{X: f.Min.X, Y: c.Min.Y + 5}, style(9, ink, draw.XLeft)
		c.StrokeLine2(line, at.X, at.Y, at.X+14, at.Y)
		c.FillText(names, at.Add(vg.Point{X: 18}), "Fitted, with the noise")
		dot.Radius = 3
		c.DrawGlyph(dot, at.Add(vg.Point{X: 130}))
		c.FillText(names, at.Add(vg.Point{X: 138}), "Empirical; the area shows the number of pairs")
	}}
}
