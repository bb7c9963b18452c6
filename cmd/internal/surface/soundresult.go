package surface

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"gonum.org/v1/gonum/spatial/r3"
)

// A soundResult is that of one excitation at one frequency.
type soundResult struct {
	Frequency  float64 `json:"frequency"`
	Wavenumber float64 `json:"wavenumber"`
	Wave       int     `json:"wave"` // from 1

	*app.CrossSections
	*app.Radiation

	Resolution   float64 `json:"panels_per_wavelength"`
	Coarse       bool    `json:"coarse"`
	MaxFrequency float64 `json:"max_frequency"`
	MeshError    float64 `json:"mesh_error"`  // with the shape's
	ShapeError   float64 `json:"shape_error"` // that part alone
	Imbalance    float64 `json:"imbalance"`
	solveSummary

	resonant, atEdges, ofSolver bool
	scattered, total            []complex128 // at the targets
	pattern                     []complex128
}

// measure returns the result of wave n at frequency i, but for the summary of its solve.
func (s *sweep) measure(ctx context.Context, i, n int, w *bie.Wave) (r soundResult, err error) {
	k := s.wavenumbers[i]
	r = soundResult{
		Frequency: s.hertz[i], Wavenumber: k, Wave: n + 1,
		Resolution: s.setup.MinResolution * s.setup.MaxWavenumber / k, Coarse: k > s.setup.MaxWavenumber, MaxFrequency: s.sound.Hertz(s.setup.MaxWavenumber),
		MeshError: w.TotalError(), ShapeError: w.ShapeError, Imbalance: w.Power.Imbalance,
		resonant: w.Resonant, atEdges: app.WantsGrading(w), ofSolver: w.SolverError > w.MeshError/2,
	}
	if s.vibrates() {
		r.Radiation, err = s.sound.MeasureRadiation(ctx, s.setup, w, s.axis)
	} else {
		r.CrossSections, err = app.MeasureCrossSections(ctx, w, s.setup.Excitations[n])
	}
	if err == nil && s.hasPattern() {
		_, r.pattern, err = s.sound.Pattern(ctx, s.setup, w, s.axisOf(n))
	}
	if err == nil && s.sound.Targets != nil {
		r.scattered, err = w.At(ctx, s.sound.Targets)
	}
	for t, v := range r.scattered {
		if !s.inFluid[t] && s.masksTargets() {
			v = cmplx.NaN()
		}
		r.scattered[t], r.total = v, append(r.total, v+w.Incident(pointAt(s.sound.Targets, t)))
	}
	return r, err
}

// axisOf returns the direction at 0° in the pattern of wave n.
func (s *sweep) axisOf(n int) r3.Vec {
	if plane, ok := s.setup.Excitations[n].(bie.PlaneWave); ok {
		return r3.Unit(plane.Direction)
	}
	return s.axis
}

// A sweepResult is that of several frequencies or waves.
type sweepResult struct {
	Results      []soundResult `json:"results"`
	Complete     bool          `json:"complete"`
	Converged    bool          `json:"converged"`
	Panels       int           `json:"panels"`
	MaxFrequency float64       `json:"max_frequency"`
	MeshError    float64       `json:"mesh_error"` // the largest
}

func (s *sweep) json() any {
	if !s.isSweep() && !s.manyWaves() {
		return s.results[0]
	}
	worst := s.worst()
	return sweepResult{s.results, s.done() == len(s.hertz), s.solveErr == nil, worst.Panels, worst.MaxFrequency, worst.MeshError}
}

func (s *sweep) worst() soundResult {
	return slices.MaxFunc(s.results, func(a, b soundResult) int { return cmp.Compare(a.MeshError, b.MeshError) })
}

func describeHertz(f float64) string {
	if f >= 1e4 {
		return fmt.Sprintf("%.5g kHz", f/1000)
	}
	return fmt.Sprintf("%.5g Hz", f)
}

// describeAt names a result's frequency as the user gave it.
func (s *sweep) describeAt(r *soundResult) string {
	if s.inHertz() {
		return describeHertz(r.Frequency)
	}
	return fmt.Sprintf("k = %g", r.Wavenumber)
}

func (s *sweep) describeWalls() string {
	rest := map[bool]string{false: "sound-hard", true: "sound-soft"}[s.sound.Soft]
	if beta, all := s.sound.Admittance[""]; all && len(s.sound.Admittance) == 1 {
		return "admittance " + describeAdmittance(beta)
	} else if all {
		return "with admittances"
	} else if len(s.sound.Admittance) > 0 {
		return "with admittances, and else " + rest
	}
	return rest
}

func (s *sweep) describeExcitation(n int) string {
	switch e := s.setup.Excitations[n].(type) {
	case bie.PlaneWave:
		return "along " + describeVector(s.axisOf(n))
	case bie.PointSource:
		return "from " + describePoint(e.At)
	}
	return "vibrating"
}

func (s *sweep) describe() *report.Text {
	t, r, m := new(report.Text), &s.results[0], s.setup.Given
	t.Line("Mesh", "%s, %s", describeMesh(s.path, m), s.describeWalls())
	if s.sound.Floor != nil {
		t.Line("Floor", "the rigid plane z = %g", *s.sound.Floor)
	}
	if s.inHertz() {
		t.Line("Frequency", "%s; the mesh, %s across, serves up to %s", s.describeRange(), s.describeSize(m), describeHertz(r.MaxFrequency))
	}
	for n := range s.setup.Excitations {
		switch {
		case s.manyWaves():
			t.Line(fmt.Sprint("Wave ", n+1), "%s", s.describeExcitation(n))
		case s.isSweep():
			t.Line("Wave", "%s", s.describeExcitation(n))
		default:
			t.Line("Wave", "%s, wavelength %.4g, at least %.3g panels to each", s.describeExcitation(n), 2*math.Pi/r.Wavenumber, r.Resolution)
		}
	}
	if !s.isSweep() {
		r.solveSummary.describe(t)
		worst := s.worst()
		t.Line("Mesh error", "%s", describeSoundError(&worst))
	}
	t.Wrote(s.plot, s.farField, s.out, s.slice, s.vtk)
	t.Gap()
	if s.isSweep() || s.manyWaves() {
		t.Table(s.textTable())
	} else {
		s.describeOne(t, r)
	}
	return t
}

func (s *sweep) describeRange() string {
	if !s.isSweep() {
		return describeHertz(s.hertz[0])
	}
	return fmt.Sprintf("%d from %s to %s", len(s.hertz), describeHertz(slices.Min(s.hertz)), describeHertz(slices.Max(s.hertz)))
}

func describeSoundError(r *soundResult) string {
	switch {
	case r.MeshError >= 0.995:
		return "100% or more"
	case r.ShapeError < r.MeshError/3:
		return fmt.Sprintf("about %.2g%%", 100*r.MeshError)
	}
	return fmt.Sprintf("about %.2g%%, with the %.2g%% by which facets miss a smooth shape", 100*r.MeshError, 100*r.ShapeError)
}

func (s *sweep) describeOne(t *report.Text, r *soundResult) {
	if p := r.Radiation; p != nil {
		t.Line("Power", "%-11.5g W, or %.1f dB re 1 pW", p.Power, app.PowerLevel(p.Power))
		if p.Absorbed > 0 && !s.setup.Enclosed {
			t.Line("Absorbed", "%-11.5g W more, by the walls", p.Absorbed)
		}
		if p.Directivity != nil {
			t.Line("Level at 1 m", "%-11.2f dB re 20 µPa, from the far field along %s", *p.AxisLevel, describeVector(s.axis))
			t.Line("Directivity", "%-11.2f dB over the same power in all directions", *p.Directivity)
		}
	} else if c := r.CrossSections; c.Backscatter != nil {
		t.Line("Cross-section", "%-11.5g in the mesh's unit, squared", c.Scattering)
		if c.Absorption > 0 {
			t.Line("Absorption", "%-11.5g by the walls", c.Absorption)
		}
		remark := "the same in all, from the forward wave alone, as a check"
		if sum := c.Scattering + c.Absorption; math.Abs(c.Extinction-sum) > app.MaxMeshError*sum && r.Imbalance < app.MaxImbalance {
			remark = "from the forward wave, of which it is too small a part to be resolved"
		}
		t.Line("Extinction", "%-11.5g %s", c.Extinction, remark)
		t.Line("Backscatter", "%-11.5g 4π|f|² toward the source", *c.Backscatter)
	} else {
		if !s.setup.Enclosed {
			t.Line("Scattered", "%-11.5g ∫|f|²; the free source gives 1/4π", c.Scattering)
		}
		t.Line("Absorbed", "%-11.5g by the walls, in that unit", c.Absorption)
	}
	t.Line("Energy balance", "%-11.1e of the apparent power is unaccounted for", r.Imbalance)
}

func (s *sweep) textTable() [][]string {
	header := []string{"Frequency", "Wave", "Cross-section", "Absorption", "Mesh error", "Iterations"}
	if s.vibrates() {
		header[2], header[3] = "Power, W", "dB at 1 m"
	}
	rows := [][]string{header}
	for _, r := range s.results {
		row := []string{s.describeAt(&r), fmt.Sprint(r.Wave), "", "", fmt.Sprintf("%.2g%%", min(99, 100*r.MeshError)), fmt.Sprint(r.Iterations, report.Verdict(r.Converged))}
		if r.MeshError > 0.99 {
			row[4] = "100%"
		}
		if r.Radiation == nil {
			row[2], row[3] = fmt.Sprintf("%.5g", r.Scattering), fmt.Sprintf("%.5g", r.Absorption)
		} else if row[2] = fmt.Sprintf("%.5g", r.Power); r.AxisLevel != nil {
			row[3] = fmt.Sprintf("%.2f", *r.AxisLevel)
		}
		rows = append(rows, row)
	}
	for i := 0; i < len(rows) && !s.manyWaves(); i++ {
		rows[i] = slices.Delete(rows[i], 1, 2)
	}
	return rows
}

// warn says where the answer is not to be trusted, and what to do.
func (s *sweep) warn() {
	finest := slices.MinFunc(s.results, func(a, b soundResult) int { return cmp.Compare(a.Resolution, b.Resolution) })
	if finest.Coarse {
		limit := fmt.Sprintf("k = %.3g", s.setup.MaxWavenumber)
		if s.inHertz() {
			limit = describeHertz(finest.MaxFrequency)
		}
		s.c.Warnf("the mesh is too coarse for this wave: it serves up to %s. At %s it has %.2g panels to a wavelength, and needs %g; "+
			"use a finer one, or --refine %d", limit, s.describeAt(&finest), finest.Resolution, s.setup.MinResolution,
			s.refine+int(math.Ceil(math.Log2(s.setup.MinResolution/finest.Resolution))))
	}
	worst := s.worst()
	if s.solveErr != nil || worst.MeshError <= app.MaxMeshError {
		return
	}
	subject := "this answer: the mesh's error is"
	if doubtful := len(slices.DeleteFunc(slices.Clone(s.results), func(r soundResult) bool { return r.MeshError <= app.MaxMeshError })); s.isSweep() {
		subject = fmt.Sprintf("%d of the %d results: at %s the mesh's error is", doubtful, len(s.results), s.describeAt(&worst))
	}
	s.c.Warnf("do not trust %s %s. %s", subject, describeSoundError(&worst), s.advice(&worst))
}

func (s *sweep) advice(r *soundResult) (advice string) {
	if r.ofSolver {
		return "The wave is so long beside the mesh that it magnifies the solver's residual, and no finer mesh helps; a tighter --tol may"
	}
	if r.resonant {
		advice = "A resonance is near, whose frequency the mesh moves a little, though its height holds; a sweep shows where it is. "
	}
	_, length := app.Doubled(s.setup.Mesh, s.setup.Mesh, app.MaxBisectedPanels)
	switch {
	case r.ShapeError > r.MeshError/math.Sqrt2 && r.ShapeError < 1:
		return advice + "If the shape is meant to be smooth, mesh it again with smaller or curved panels; --refine and --max-edge keep its facets"
	case r.atEdges:
		return advice + fmt.Sprintf("Grade the mesh toward its sharp edges with --grade %d or more, or cut its long panels with --max-edge %g", s.grade+1, length)
	}
	return advice + fmt.Sprintf("Cut its long panels with --max-edge %g or less, in the mesh's unit, or raise --order", length)
}
