package surface

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"path/filepath"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/cli"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/picture"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Scatter is the command "mosaic scatter".
type Scatter struct {
	fieldFlags
	problem                  bie.ScatteringProblem
	boundary, farField, plot string
}

func (j *Scatter) Define(cmd cli.Command) {
	cmd.Use = "scatter MESH --wavenumber k"
	cmd.Short = "Scatter a plane wave from a body"
	cmd.Long = `Scatter finds the wave that a closed MESH scatters from the plane wave exp(ik d·x),
and its cross-section. The total wave vanishes on a soft body, and its normal
derivative on a hard one. Lengths are in the mesh's unit, and k is 2π over the
wavelength.`
	cmd.Example = "  mosaic scatter samples/sphere.stl --wavenumber 3 --boundary hard --plot pattern.png"
	cmd.Number(&j.problem.Wavenumber, "wavenumber", 0, "the wavenumber `k`", 1e-100, 1e100)
	cmd.Require("wavenumber")
	cmd.Choice(&j.boundary, "boundary", "soft", "the `KIND` of body", "soft", "hard")
	vectorFlag(cmd, &j.problem.Direction, "direction", "the direction `X,Y,Z` in which the wave travels (default 0,0,1)")
	cmd.Plot(&j.plot, "the far-field pattern")
	cmd.TableFile(&j.farField, "far-field", "write that pattern to the table `FILE`")
	j.fieldFlags.define(cmd, "the wave")
}

func (j *Scatter) Run(ctx context.Context, c *cli.Console, path string) error {
	k, d := j.problem.Wavenumber, r3.Unit(cmp.Or(j.problem.Direction, r3.Vec{Z: 1}))
	j.problem.Direction, j.problem.Condition = d, app.Conditions[j.boundary]
	if err := c.CheckFiles([]string{path, j.targets}, j.out, j.slice, j.vtk, j.farField, j.plot); err != nil {
		return err
	}
	m, targets, err := j.read(c, path)
	if err != nil {
		return err
	}
	b := &app.Builder[complex128]{Options: j.options}
	u, m, solveErr := app.SolveAdaptively(m, j.problem.Condition, j.refinement(c, m),
		func(m *mesh.Mesh) (*bie.Scattering, error) { return bie.Scatter(ctx, m, j.problem, b.BIESettings()) },
		func(u *bie.Scattering) float64 { return u.MeshError })
	if u == nil {
		return solveErr
	}
	solve := summarise(b, len(u.Mesh.Panels), u.Report, solveErr)
	areas, err := app.MeasureCrossSections(ctx, u, k, d)
	if err != nil {
		return err
	}
	r := scatterResult{areas, bie.PanelsPerWavelength(u.Mesh, k), u.Coarse, u.MeshError, solve}

	b.Stage = "evaluating"
	caption := fmt.Sprintf("%s: sound-%s, k = %g, along %s", filepath.Base(path), j.boundary, k, describeVector(d))
	totalWave := func(points mat.Matrix) ([]float64, error) {
		scattered, err := u.At(ctx, points)
		values := make([]float64, len(scattered))
		for i, v := range scattered {
			values[i] = real(v + u.Incident(pointAt(points, i)))
		}
		return values, err
	}
	if err := c.Postpone( // each output is tried, whatever becomes of the others
		j.writeSurface(ctx, c, u),
		j.writePattern(ctx, c, u, caption),
		j.writeTargets(ctx, c, u, targets),
		j.writeSlice(ctx, c, u.Mesh, bie.Exterior, "Total wave, real part", caption, totalWave),
	); err != nil {
		return err
	}
	if err := c.Print(r, j.describe(r, path, m)); err != nil {
		return err
	}
	if u.Coarse {
		const coarse = "the mesh is too coarse for this wave: it has %.2g panels to a wavelength, and needs %g"
		more := int(math.Ceil(math.Log2(u.MinResolution / r.Resolution)))
		c.Warnf(coarse+"; use a finer one, or --refine %d", r.Resolution, u.MinResolution, j.refine+more)
	}
	return judge(c, u.Mesh, u.MeshError, solveErr)
}

func (j *Scatter) writeSurface(ctx context.Context, c *cli.Console, u *bie.Scattering) error {
	name := map[string]string{"soft": "normal derivative", "hard": "total wave"}[j.boundary]
	size, re, im := make([]float64, len(u.Surface)), make([]float64, len(u.Surface)), make([]float64, len(u.Surface))
	cmplxs.Abs(size, u.Surface)
	return writeVTK(ctx, c, j.vtk, u.Mesh,
		mesh.Field{Name: name + ", magnitude", Values: size},
		mesh.Field{Name: name + ", real", Values: cmplxs.Real(re, u.Surface)},
		mesh.Field{Name: name + ", imaginary", Values: cmplxs.Imag(im, u.Surface)})
}

func (j *Scatter) writeTargets(ctx context.Context, c *cli.Console, u *bie.Scattering, targets *cluster.Points) error {
	if targets == nil {
		return nil
	}
	scattered, err := u.At(ctx, targets)
	if err != nil {
		return err
	}
	header := []string{"x", "y", "z", "scattered_re", "scattered_im", "total_re", "total_im"}
	return c.WriteRows(ctx, j.out, header, len(scattered), func(i int) []float64 {
		total := scattered[i] + u.Incident(pointAt(targets, i))
		return append(mat.Row(nil, i, targets), real(scattered[i]), imag(scattered[i]), real(total), imag(total))
	})
}

// writePattern writes and draws the far field in two planes that hold the
// incident direction, if either was asked for.
func (j *Scatter) writePattern(ctx context.Context, c *cli.Console, u *bie.Scattering, caption string) error {
	if j.farField == "" && j.plot == "" {
		return nil
	}
	directions, across := app.PatternDirections(j.problem.Direction)
	f, err := u.FarField(ctx, directions)
	if err != nil {
		return err
	}
	levels := make([]float64, len(f))
	for i := range f {
		levels[i] = 20 * math.Log10(max(cmplx.Abs(f[i]), 1e-300)) // finite where f is 0
	}
	header := []string{"plane", "degrees", "x", "y", "z", "f_re", "f_im", "decibels"}
	if err := c.WriteRows(ctx, j.farField, header, len(f), func(i int) []float64 {
		d := directions[i]
		return []float64{float64(1 + i/app.PatternSteps), app.PatternDegrees(i), d.X, d.Y, d.Z, real(f[i]), imag(f[i]), levels[i]}
	}); err != nil {
		return err
	}
	return c.WritePicture(ctx, j.plot, func() *picture.Picture {
		first := picture.Curve{Name: "90° toward " + describeVector(across[0]), Levels: levels[:app.PatternSteps]}
		second := picture.Curve{Name: "90° toward " + describeVector(across[1]), Levels: levels[app.PatternSteps:]}
		return picture.Polar(first, second).Titled("Far-field pattern, 20 log |f|", caption)
	})
}

type scatterResult struct {
	app.CrossSections
	Resolution float64 `json:"panels_per_wavelength"`
	Coarse     bool    `json:"coarse"`
	MeshError  float64 `json:"mesh_error"`
	solveSummary
}

func (j *Scatter) describe(r scatterResult, path string, m *mesh.Mesh) *report.Text {
	s := new(report.Text)
	direction, wavelength := describeVector(j.problem.Direction), 2*math.Pi/j.problem.Wavenumber
	s.Line("Mesh", "%s, sound-%s", describeMesh(path, m), j.boundary)
	s.Line("Wave", "along %s, wavelength %.4g, at least %.3g panels to each", direction, wavelength, r.Resolution)
	r.solveSummary.describe(s)
	s.Line("Mesh error", "%s", describeMeshError(r.MeshError, m))
	s.Wrote(j.plot, j.farField, j.out, j.slice, j.vtk)
	s.Gap()
	s.Line("Cross-section", "%-11.5g in the mesh's unit, squared", r.Scattering)
	s.Line("Extinction", "%-11.5g the same from the forward wave alone, as a rough check", r.Extinction)
	s.Line("Backscatter", "%-11.5g 4π|f|² toward the source", r.Backscatter)
	return s
}
