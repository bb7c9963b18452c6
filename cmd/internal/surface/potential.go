package surface

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Potential is the command "mosaic potential".
type Potential struct {
	fieldFlags
	mediaFlags
	boundary, side, panels string
	values, fluxes         namedValues
	gradient               bool
	data                   cli.VectorFlags
	field                  r3.Vec
	problem                bie.PotentialProblem
}

func (j *Potential) Define(cmd cli.Command) {
	cmd.Use = "potential MESH (--value V | --flux V | --data F | --field X,Y,Z)"
	cmd.Short = "Solve Laplace's equation inside or outside a surface"
	cmd.Long = `Potential solves Laplace's equation on one side of MESH, given on the surface either
the potential (dirichlet) or its derivative along the outward normal (neumann).

Give the data as constants with --value, or for each panel with --data; --panels
alone lists the panels to compute those from. For mixed data, give the potential on
some parts with --value and its derivative on the others with --flux. Outside, the
potential vanishes far away, or tends to that of a uniform --field.`
	cmd.Example = `  mosaic potential samples/two-spheres.obj --value left=1,right=-1 --slice potential.png
  mosaic potential samples/sphere.stl --field 0,0,1 --targets samples/probes.csv --out u.csv
  mosaic potential samples/two-spheres.obj --value left=1 --flux right=0 --order 1`
	j.values, j.fluxes = namedValues{}, namedValues{}
	cmd.Choice(&j.boundary, "boundary", "dirichlet", "the `KIND` of data", "dirichlet", "neumann")
	cmd.Flags().Var(j.values, "value", "constant `DATA`: V, or NAME=V,NAME=V for named parts; a bare V serves the rest")
	cmd.Flags().Var(j.fluxes, "flux", "the normal derivative on the parts that --value leaves, as `DATA` of the same form")
	j.data.Define(cmd, "data", "a value for each panel")
	vectorFlag(cmd, &j.field, "field", "apply the uniform field `X,Y,Z`, whose potential is -field·x")
	cmd.Choice(&j.side, "side", "exterior", "the `SIDE` to solve on", "exterior", "interior")
	cmd.Flags().BoolVar(&j.problem.Green, "green", false, "use Green's identity: better if the solution is smooth up to sharp edges")
	cmd.TableFile(&j.panels, "panels", "write each panel's centroid, normal, area and solution to the table `FILE`")
	const accuracy = "refine until the conductors' capacitances are within `E`; among dielectrics or over a half-space, by default 1e-3"
	cmd.Number(&j.problem.Accuracy, "accuracy", 0, accuracy, 1e-7, 0.5)
	j.mediaFlags.define(cmd, &j.mesh)
	cmd.MarkFlagsMutuallyExclusive("value", "data")
	cmd.MarkFlagsMutuallyExclusive("flux", "data")
	cmd.MarkFlagsOneRequired("value", "flux", "data", "field", "panels")
	j.fieldFlags.define(cmd, "the potential")
	cmd.MarkFlagsRequiredTogether("targets", "out")
	cmd.Flags().BoolVar(&j.gradient, "gradient", false, "write the potential's gradient at the targets too; the electric field is its negative")
}

func (j *Potential) Run(ctx context.Context, c *cli.Console, path string) error {
	j.problem.Condition, j.problem.Side = app.Conditions[j.boundary], app.Sides[j.side]
	hasData := slices.ContainsFunc([]string{"value", "flux", "data", "field"}, c.Given)
	switch {
	case j.problem.Side == bie.Interior && c.Given("field"):
		return cli.Usagef("--field does not apply to the interior")
	case c.Given("flux") && c.Given("boundary") && (c.Given("value") || j.problem.Condition != bie.Neumann):
		return cli.Usagef("--boundary does not apply beside --flux: --value gives the potential, and --flux its derivative")
	case j.gradient && j.targets == "":
		return cli.Usagef("--gradient needs --targets and --out")
	case !hasData && cmp.Or(j.out, j.slice, j.vtk) != "":
		return cli.Usagef("there is nothing to solve without --value, --flux, --data or --field")
	}
	if err := c.CheckFiles([]string{path, j.targets, j.data.Path}, j.out, j.slice, j.vtk, j.panels); err != nil {
		return err
	}
	m, targets, err := j.read(c, path)
	if err != nil {
		return err
	}
	if hasData {
		return j.solve(ctx, c, path, m, targets)
	}
	if err := writePanels(ctx, c, j.panels, m); err != nil {
		return err
	}
	s := new(report.Text)
	s.Line("Mesh", "%s", describeMesh(path, m))
	s.Wrote(j.panels)
	return c.Print(map[string]int{"panels": len(m.Panels)}, s)
}

func (j *Potential) solve(ctx context.Context, c *cli.Console, path string, m *mesh.Mesh, targets *cluster.Points) error {
	b, applied := &app.Builder[float64]{Options: j.options}, app.UniformField(j.field)
	j.problem.HalfSpace, j.problem.Field = j.halfSpace, j.field
	if (j.halfSpace != nil || m.HasInterfaces()) && !slices.ContainsFunc([]string{"accuracy", "order", "refine", "max-edge", "data"}, c.Given) {
		j.problem.Accuracy = app.DefaultAccuracy
	}
	j.noteOrder(c, j.problem.Accuracy)
	if c.Given("data") && j.options.Order > 0 {
		c.Notef("--data are constant on each panel, which limits what --order can gain")
	}
	solve := func(m *mesh.Mesh) (*bie.Harmonic, error) {
		data, conditions, err := j.boundaryData(c, m)
		if err != nil {
			return nil, err
		}
		j.problem.Conditions, j.problem.Func = conditions, applied.Disturbance(data, conditions)
		return bie.Potential(ctx, m, j.problem, b.BIESettings())
	}
	meshError, condition := func(u *bie.Harmonic) float64 { return u.MeshError }, j.problem.Condition
	if c.Given("flux") {
		condition = bie.Neumann
	}
	u, m, solveErr := app.SolveAdaptively(m, condition, j.refinement(c, m), solve, meshError)
	if u == nil {
		return solveErr
	}
	if j.problem.Accuracy > 0 && !u.Accurate && solveErr == nil {
		c.Warnf("this is not accurate to %g: refinement stopped for want of memory or rounds", j.problem.Accuracy)
	}
	if u.Imbalance > app.MaxImbalance {
		c.Warnf("%.2g%% of the flux through a closed boundary was net, and was removed", 100*u.Imbalance)
	}
	potential, flux, err := applied.Add(ctx, m, u)
	if err != nil {
		return err
	}
	r := potentialResult{app.SummariseParts(m, potential, flux), u.MeshError, summarise(b, len(m.Panels), u.Report, solveErr)}
	if j.problem.Accuracy > 0 {
		r.Tol = u.Stats.Tol
	}
	fields := []mesh.Field{{Name: "potential", Values: potential}}
	if flux != nil {
		fields = append(fields, mesh.Field{Name: "flux", Values: flux})
	}

	b.Stage = "evaluating"
	at := func(points mat.Matrix) ([]float64, error) {
		values, err := u.At(ctx, points)
		for i := range values {
			values[i] += applied.At(pointAt(points, i))
		}
		return values, err
	}
	if err := c.Postpone( // each output is tried, whatever becomes of the others
		writeVTK(ctx, c, j.vtk, m, fields...),
		writePanels(ctx, c, j.panels, m, fields...),
		j.writeTargets(ctx, c, m, targets, at, u),
		j.writeSlice(ctx, c, m, j.problem.Side, "Potential", filepath.Base(path)+": "+j.equation(), at),
	); err != nil {
		return err
	}
	if err := c.Print(r, j.describe(r, path, m)); err != nil {
		return err
	}
	return judge(c, m, u.MeshError, solveErr)
}

// boundaryData returns the value that the flags give each panel, and its kind.
func (j *Potential) boundaryData(c *cli.Console, m *mesh.Mesh) ([]float64, []bie.Condition, error) {
	if len(j.fluxes) > 0 {
		return app.MixedValues(m, j.values, j.fluxes)
	}
	data, err := j.uniformData(c, m)
	return data, slices.Repeat([]bie.Condition{j.problem.Condition}, len(m.Panels)), err
}

// uniformData is boundaryData where all are of one kind.
func (j *Potential) uniformData(c *cli.Console, m *mesh.Mesh) ([]float64, error) {
	switch {
	case len(j.values) > 0:
		return app.OnConductors(m, j.values.onPanels)
	case j.data.Path == "":
		return make([]float64, len(m.Panels)), nil
	}
	v, err := j.data.Read(c, &j.tables, len(m.Panels), "panel")
	if err == nil && (v.Count != 1 || v.Complex) {
		err = fmt.Errorf("%s must give one real column; choose it with --data-columns", j.data.Path)
	}
	return v.Data, err
}

func (j *Potential) writeTargets(ctx context.Context, c *cli.Console, m *mesh.Mesh, targets *cluster.Points, at sampler, u *bie.Harmonic) error {
	if targets == nil {
		return nil
	}
	values, err := at(targets)
	if err != nil {
		return err
	}
	masked, err := app.Mask(ctx, values, targets, app.WithoutInterfaces(m), j.problem.Side, j.options)
	if err != nil {
		return err
	}
	if masked > 0 {
		c.Warnf("NaN marks %s outside the %s, where there is no solution; the first is row %d",
			report.Counted(masked, "target"), j.side, 1+slices.IndexFunc(values, math.IsNaN))
	}
	header, gradient := []string{"x", "y", "z", "potential"}, []float64(nil)
	if j.gradient {
		header = append(header, "gradient_x", "gradient_y", "gradient_z")
		if gradient, err = app.UniformField(j.field).Gradient(ctx, u, targets, values); err != nil {
			return err
		}
	}
	width := len(gradient) / len(values)
	return c.WriteRows(ctx, j.out, header, len(values), func(i int) []float64 {
		return slices.Concat(mat.Row(nil, i, targets), values[i:i+1], gradient[i*width:][:width])
	})
}

func writePanels(ctx context.Context, c *cli.Console, path string, m *mesh.Mesh, fields ...mesh.Field) error {
	header := []string{"x", "y", "z", "nx", "ny", "nz", "area"}
	for _, f := range fields {
		header = append(header, f.Name)
	}
	return c.WriteRows(ctx, path, header, len(m.Panels), func(i int) []float64 {
		x, n := m.Centroid(i), m.Normal(i)
		row := []float64{x.X, x.Y, x.Z, n.X, n.Y, n.Z, m.Area(i)}
		for _, f := range fields {
			row = append(row, f.Values[i])
		}
		return row
	})
}

type potentialResult struct {
	Surfaces  []app.PartSummary `json:"surfaces"`
	MeshError float64           `json:"mesh_error"`
	solveSummary
}

func (j *Potential) equation() string {
	kind := slices.Min(j.problem.Conditions).String()
	if slices.Min(j.problem.Conditions) != slices.Max(j.problem.Conditions) {
		kind = "mixed"
	}
	s := j.side + " " + kind + " problem"
	if j.field != (r3.Vec{}) {
		s += ", in the field " + describeVector(j.field)
	}
	return s
}

func (j *Potential) describe(r potentialResult, path string, m *mesh.Mesh) *report.Text {
	s := new(report.Text)
	s.Line("Mesh", "%s", describeMesh(path, m))
	s.Line("Equation", "%s", j.equation())
	j.mediaFlags.describe(s)
	r.solveSummary.describe(s)
	s.Line("Mesh error", "%s", describeMeshError(r.MeshError, m))
	s.Wrote(j.out, j.slice, j.vtk, j.panels)
	s.Gap()
	rows := [][]string{{"Surface", "Area", "Lowest u", "Highest u", "Flux, ∫∂u/∂n"}}
	number := func(v float64) string { return fmt.Sprintf("%.5g", v) }
	for _, p := range r.Surfaces {
		flux := "-"
		if p.Flux != nil {
			flux = number(*p.Flux)
		}
		rows = append(rows, []string{p.Name, number(p.Area), number(p.Lowest), number(p.Highest), flux})
	}
	s.Table(rows)
	return s
}
