package surface

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/picture"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// numbers is a table whose rows are made when they are wanted.
type numbers struct {
	header []string
	count  int
	row    func(i int) []float64
}

func (s *sweep) writeTable(ctx context.Context, path string, t numbers) error {
	return s.c.WriteRows(ctx, path, t.header, t.count, t.row)
}

// table returns one with so many rows for each result, after the columns that tell results apart.
func (s *sweep) table(header []string, each int, row func(r *soundResult, i int) []float64) numbers {
	from, to := 0, 2
	if !s.isSweep() && (s.sound.Targets != nil || each > 1) {
		from = 1
	}
	if !s.manyWaves() {
		to = 1
	}
	return numbers{slices.Concat([]string{"frequency", "wave"}[from:to], header), each * len(s.results), func(i int) []float64 {
		r := &s.results[i/each]
		return slices.Concat([]float64{r.Frequency, float64(r.Wave)}[from:to], row(r, i%each))
	}}
}

// totals returns the columns that sum up a result.
func (s *sweep) totals() (header []string, row func(r *soundResult) []float64) {
	orNaN := func(v *float64) float64 { return *cmp.Or(v, new(math.NaN())) }
	if s.vibrates() {
		return []string{"power_watt", "absorbed_watt", "spl_db_at_1m", "directivity_db", "mesh_error"}, func(r *soundResult) []float64 {
			return []float64{r.Power, r.Absorbed, orNaN(r.AxisLevel), orNaN(r.Directivity), r.MeshError}
		}
	}
	return []string{"cross_section", "absorption", "extinction", "backscatter", "mesh_error"}, func(r *soundResult) []float64 {
		return []float64{r.Scattering, r.Absorption, r.Extinction, orNaN(r.Backscatter), r.MeshError}
	}
}

// responseTable has the field at the targets, or else the totals. In a sweep it has the first total
// and the error beside the field.
func (s *sweep) responseTable() numbers {
	names, totals := s.totals()
	if s.sound.Targets == nil {
		return s.table(names, 1, func(r *soundResult, _ int) []float64 { return totals(r) })
	}
	header := []string{"x", "y", "z", "scattered_re", "scattered_im", "total_re", "total_im"}
	if s.vibrates() {
		header = []string{"x", "y", "z", "pressure_re", "pressure_im", "spl_db"}
	}
	if s.isSweep() {
		header = append(header, names[0], "mesh_error")
	}
	return s.table(header, s.sound.Targets.Len(), func(r *soundResult, i int) []float64 {
		row := append(mat.Row(nil, i, s.sound.Targets), real(r.scattered[i]), imag(r.scattered[i]))
		if s.vibrates() {
			row = append(row, app.Level(r.total[i]))
		} else {
			row = append(row, real(r.total[i]), imag(r.total[i]))
		}
		return append(row, totals(r)[0], r.MeshError)[:len(header)]
	})
}

// level returns that of a far field's amplitude: for a vibration, the sound pressure level at 1 m.
func (s *sweep) level(f complex128) float64 {
	if s.vibrates() {
		return s.sound.LevelAtOneMetre(f)
	}
	return app.Decibels(f)
}

// patternTable has the far field in two planes through the axis.
func (s *sweep) patternTable() numbers {
	var directions [][]r3.Vec
	for n := range s.setup.Excitations {
		own, _ := app.PatternDirections(s.axisOf(n))
		directions = append(directions, own)
	}
	header := []string{"plane", "degrees", "x", "y", "z", "f_re", "f_im", "decibels"}
	return s.table(header, 2*app.PatternSteps, func(r *soundResult, i int) []float64 {
		d, f := directions[r.Wave-1][i], r.pattern[i]
		return []float64{float64(1 + i/app.PatternSteps), app.PatternDegrees(i), d.X, d.Y, d.Z, real(f), imag(f), s.level(f)}
	})
}

// caption describes the first result.
func (s *sweep) caption() string {
	at := s.describeAt(&s.results[0]) + ", "
	if s.isSweep() {
		at = ""
	}
	excitation := s.describeExcitation(0)
	if s.manyWaves() && s.isSweep() {
		excitation = fmt.Sprint(len(s.setup.Excitations), " waves")
	} else if s.manyWaves() {
		excitation += ", the first wave"
	}
	return fmt.Sprintf("%s: %s, %s%s", filepath.Base(s.path), s.describeWalls(), at, excitation)
}

func (s *sweep) writePlot(ctx context.Context) error {
	if s.isSweep() {
		return s.c.WritePicture(ctx, s.plot, s.drawResponse)
	}
	return s.c.WritePicture(ctx, s.plot, func() *picture.Picture {
		var curves []picture.Curve
		_, across := app.PatternDirections(s.axisOf(0))
		for plane, toward := range across {
			curve := picture.Curve{Name: "90° toward " + describeVector(toward)}
			for _, f := range s.results[0].pattern[plane*app.PatternSteps:][:app.PatternSteps] {
				curve.Levels = append(curve.Levels, s.level(f))
			}
			curves = append(curves, curve)
		}
		_, isPlane := s.setup.Excitations[0].(bie.PlaneWave)
		title, caption := "Far-field pattern, 20 log |f|", s.caption()
		if s.vibrates() {
			title = "Directivity: the level at 1 m, from the far field"
		}
		if !isPlane {
			caption += "; 0° is along " + describeVector(s.axis)
		}
		return picture.Polar(isPlane, curves...).Titled(title, caption)
	})
}

// maxCurves are as many as a response can show.
const maxCurves = 6

// drawResponse draws the level at the first targets, or else the power.
func (s *sweep) drawResponse() *picture.Picture {
	response, title := picture.Response{Logarithmic: s.logarithmic}, "Frequency response"
	waves := len(s.setup.Excitations)
	for i := 0; i < len(s.results); i += waves {
		r := s.results[i : i+waves]
		response.Hertz = append(response.Hertz, r[0].Frequency)
		response.Doubtful = append(response.Doubtful, slices.ContainsFunc(r, func(r soundResult) bool { return r.MeshError > app.MaxMeshError || !r.Converged }))
	}
	add := func(n int, name string, level func(r *soundResult) float64) {
		if s.manyWaves() {
			name = fmt.Sprintf("wave %d %s", n+1, name)
		}
		curve := picture.Curve{Name: name}
		for i := n; i < len(s.results); i += waves {
			curve.Levels = append(curve.Levels, level(&s.results[i]))
		}
		response.Curves = append(response.Curves, curve)
	}
	for n := 0; n < waves && len(response.Curves) <= maxCurves; n++ {
		for t := 0; t < len(s.inFluid) && len(response.Curves) <= maxCurves; t++ {
			level := app.Decibels
			if response.Unit = "Total wave, 20 log |u|"; s.vibrates() {
				response.Unit, level = "Level, dB re 20 µPa", app.Level
			}
			if s.inFluid[t] {
				add(n, "at "+describePoint(pointAt(s.sound.Targets, t)), func(r *soundResult) float64 { return level(r.total[t]) })
			}
		}
		if s.inFluid == nil && s.vibrates() {
			response.Unit = "Sound power, dB re 1 pW"
			add(n, "", func(r *soundResult) float64 { return app.PowerLevel(r.Power) })
		} else if s.inFluid == nil {
			response.Unit = "Cross-section, dB re 1 " + s.unit + "²"
			add(n, "", func(r *soundResult) float64 { return app.Decibels(complex(r.Scattering, 0)) / 2 })
		}
	}
	if len(response.Curves) > maxCurves {
		response.Curves, title = response.Curves[:maxCurves], fmt.Sprintf("%s: the first %d curves", title, maxCurves)
	}
	return response.Picture().Titled(title, s.caption())
}

func (s *sweep) writeSurface(ctx context.Context) error {
	var fields []mesh.Field
	for n := 0; n < len(s.waves) && s.vtk != ""; n++ {
		name, values := "total wave", s.waves[n].Surface
		if s.vibrates() {
			name = "pressure"
		} else if s.setup.AllSoft {
			name, values = "normal derivative", s.waves[n].Flux
		}
		if s.manyWaves() {
			name = fmt.Sprint(name, " ", n+1)
		}
		size, re, im := make([]float64, len(values)), make([]float64, len(values)), make([]float64, len(values))
		cmplxs.Abs(size, values)
		fields = append(fields, mesh.Field{Name: name + ", magnitude", Values: size},
			mesh.Field{Name: name + ", real", Values: cmplxs.Real(re, values)}, mesh.Field{Name: name + ", imaginary", Values: cmplxs.Imag(im, values)})
	}
	return writeVTK(ctx, s.c, s.vtk, s.setup.Mesh, fields...)
}

// sliceRange is the span of levels that a slice shows, in decibels.
const sliceRange = 50

// writeField draws the first wave on a plane.
func (s *sweep) writeField(ctx context.Context) error {
	side, title := bie.Exterior, "Total wave, real part"
	if s.setup.Enclosed {
		side = bie.Interior
	}
	if s.vibrates() {
		title = "Sound pressure level, dB re 20 µPa"
	}
	return s.drawSlice(ctx, s.c, s.setup.Mesh, side, title, s.caption(), func(points mat.Matrix) ([]float64, error) {
		field, err := s.waves[0].At(ctx, points)
		if err != nil {
			return nil, err
		}
		in, err := s.setup.InFluid(ctx, points)
		values, loudest := make([]float64, len(in)), 0.0
		for i := range in {
			if in[i] {
				loudest = max(loudest, cmplx.Abs(field[i]))
			}
		}
		for i := range in {
			switch {
			case !in[i]:
				values[i] = math.NaN()
			case s.vibrates():
				values[i] = max(app.Level(field[i]), app.Level(complex(loudest, 0))-sliceRange)
			default:
				values[i] = real(field[i] + s.waves[0].Incident(pointAt(points, i)))
			}
		}
		return values, err
	})
}
