package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"time"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/base/atomicfile"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A discretisation is the order of the panels and the degree of the density, with the power
// of the panels' size by which a capacitance should err (Sauter and Schwab, 2011, chapter 8).
type discretisation struct{ geometry, density, rate int }

func (d discretisation) String() string {
	return fmt.Sprintf("panels of order %d, --order %d", d.geometry, d.density)
}

// order measures how the error of an ellipsoid's capacitance falls, and what that costs.
func (s *session) order() {
	s.table("Capacitance of an ellipsoid", "Method|Panels|Unknowns|Error|Observed rate|Expected|Seconds")
	methods := []discretisation{{1, 0, 2}, {3, 2, 4}, {8, 0, 3}, {8, 1, 5}, {8, 2, 7}}
	curves := make([]plotter.XYs, len(methods))
	for k, d := range methods {
		for _, n := range []int{2, 3, 4, 6, 8} {
			f := s.once(s.mosaic("", trial{Application: "ellipsoid", N: 20 * n * n, Geometry: d.geometry, Order: d.density, Tol: 1e-10}))
			rate := math.NaN()
			if last := len(curves[k]) - 1; last >= 0 {
				rate = 2 * math.Log(curves[k][last].Y/f.Error) / math.Log(f.Unknowns/curves[k][last].X)
			}
			curves[k] = append(curves[k], plotter.XY{X: f.Unknowns, Y: f.Error})
			s.row("%v|%d|%.0f|%.1e|%.1f|%d|%.2f", d, 20*n*n, f.Unknowns, f.Error, rate, d.rate, f.Build)
		}
	}
	if s.plot != "" && s.err == nil {
		s.err = atomicfile.Write(filepath.Join(filepath.Dir(s.plot), "order.png"), func(w io.Writer) error { return drawOrders(w, methods, curves) })
	}
}

// million solves on a million unknowns.
func (s *session) million() {
	s.table("A million unknowns", "Panels|Unknowns|Seconds|Peak MB|Iterations|Error")
	t := trial{Application: "ellipsoid", N: s.size(1000000 / 6), Geometry: 3, Order: 2}
	f := s.once(s.mosaic("", t))
	s.row("%.0f|%.0f|%.0f|%.0f|%.0f|%.1e", f.Unknowns/6, f.Unknowns, f.Build, f.Peak, f.Iterations, f.Error)
}

// measureEllipsoid compares the capacitance with 4πε₀/R_F(a², b², c²).
func (t trial) measureEllipsoid(ctx context.Context) (figures, error) {
	const a, b, c = 2, 1, 0.6
	m := mesh.CurvedSphere(int(math.Ceil(math.Sqrt(float64(t.N)/20))), t.Geometry)
	for i, x := range m.Vertices {
		m.Vertices[i] = r3.Vec{X: a * x.X, Y: b * x.Y, Z: c * x.Z}
	}
	start := time.Now()
	found, err := bie.Capacitance(ctx, m, &bie.CapacitanceSettings{Settings: bie.Settings[float64]{Order: t.Order, Tol: t.Tol}})
	if err != nil {
		return figures{}, err
	}
	return figures{
		Build: time.Since(start).Seconds(), Iterations: float64(found.Iterations), Unknowns: float64(found.Stats.Rows),
		Error: math.Abs(found.Total*mathext.EllipticRF(a*a, b*b, c*c)/(4*math.Pi*bie.VacuumPermittivity) - 1),
	}, nil
}

func drawOrders(w io.Writer, methods []discretisation, curves []plotter.XYs) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "Capacitance of an ellipsoid, with the expected slopes dashed", "unknowns", "relative error"
	p.X.Scale, p.X.Tick.Marker, p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}, plot.LogScale{}, plot.LogTicks{Prec: 1}
	for k, xys := range curves {
		line, marks, err := plotter.NewLinePoints(xys)
		if err != nil {
			return err
		}
		first, last := xys[1], xys[len(xys)-1]
		slope, err := plotter.NewLine(plotter.XYs{{X: first.X, Y: last.Y * math.Pow(last.X/first.X, float64(methods[k].rate)/2)}, last})
		if err != nil {
			return err
		}
		line.Color, marks.Color, marks.Shape = plotutil.DarkColors[k], plotutil.DarkColors[k], plotutil.Shape(k)
		slope.Color, slope.Dashes = plotutil.DarkColors[k], plotutil.Dashes(1)
		p.Add(slope, line, marks)
		p.Legend.Add(fmt.Sprintf("%v: h^%d", methods[k], methods[k].rate), line, marks)
	}
	p.Legend.Left, p.Legend.XOffs, p.Legend.YOffs = true, vg.Centimeter/2, vg.Centimeter/4
	image := vgimg.New(18*vg.Centimeter, 13*vg.Centimeter)
	p.Draw(draw.Crop(draw.New(image), 0, -vg.Centimeter/2, 0, 0))
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
	return err
}
