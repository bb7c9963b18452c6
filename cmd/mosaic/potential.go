package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/mesh"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func newPotential(c *console) *cobra.Command {
	return command(c, new(potentialJob), &cobra.Command{
		Use:   "potential MESH (--value V | --data F | --field X,Y,Z)",
		Short: "Solve Laplace's equation inside or outside a surface",
		Long: `Potential solves Laplace's equation on one side of MESH, given on the surface either
the potential (dirichlet) or its derivative along the outward normal (neumann).

Give the data as constants with --value, or for each panel with --data; --panels
alone lists the panels to compute those from. Outside, the potential vanishes far
away, or tends to that of a uniform --field.`,
		Example: `  mosaic potential samples/two-spheres.obj --value left=1,right=-1 --slice potential.png
  mosaic potential samples/sphere.stl --field 0,0,1 --targets samples/probes.csv --out u.csv`,
	})
}

type potentialJob struct {
	fieldFlags
	boundaryFlags
	side, panels string
	green        bool
}

func (j *potentialJob) register(cmd *cobra.Command) {
	j.side = "exterior"
	j.boundaryFlags.register(cmd)
	choiceFlag(cmd, &j.side, "side", "the `SIDE` to solve on", "exterior", "interior")
	cmd.Flags().BoolVar(&j.green, "green", false, "use Green's identity: better if the solution is smooth up to sharp edges")
	fileFlag(cmd, &j.panels, "panels", "write each panel's centroid, normal, area and solution to the table `FILE`")
	cmd.MarkFlagsOneRequired("value", "data", "field", "panels")
	j.fieldFlags.register(cmd, "the potential")
}

func (j *potentialJob) run(ctx context.Context, c *console, path string) error {
	problem := bie.PotentialProblem{Condition: j.condition(), Green: j.green}
	if j.side == "interior" {
		problem.Side = bie.Interior
	}
	switch {
	case problem.Side == bie.Interior && j.field != r3.Vec{}:
		return usagef("--field does not apply to the interior")
	case !j.given() && cmp.Or(j.out, j.slice, j.vtk) != "":
		return usagef("there is nothing to solve without --value, --data or --field")
	}
	if err := c.checkFiles([]string{path, j.targets, j.data.path}, j.out, j.slice, j.vtk, j.panels); err != nil {
		return err
	}
	m, targets, err := j.read(c, path)
	if err != nil {
		return err
	}
	if !j.given() {
		if err := writePanels(ctx, c, j.panels, m); err != nil {
			return err
		}
		return c.print(panelsResult{len(m.Panels), describeMesh(path, m), j.panels})
	}
	settings, b := surfaceSettings[float64](c, j.surfaceFlags)
	automatic := problem.Condition == bie.Neumann && j.data.path == "" // a table fits one mesh only
	u, m, shortfall := solveFinely(c, &j.fieldFlags, m, automatic, func(m *mesh.Mesh) (_ *bie.Harmonic, err error) {
		if problem.Data, err = j.onPanels(c, &j.tables, m); err != nil {
			return nil, err
		}
		return bie.Potential(ctx, m, problem, &settings)
	}, func(u *bie.Harmonic) float64 { return u.MeshError })
	if u == nil {
		return shortfall
	}
	if u.Imbalance > 1e-3 {
		c.warnf("%.2g%% of the flux through a closed boundary was net, and was removed", 100*u.Imbalance)
	}
	fields := j.withField(m, u)
	r := newPotentialResult(m, fields)
	r.MeshError = u.MeshError
	r.surfaceFacts, r.job, r.mesh = b.surfaceFacts(len(m.Panels), u.Report, shortfall), j, describeMesh(path, m)

	b.stage = "evaluating"
	at := func(points mat.Matrix) ([]float64, error) {
		values, err := u.At(ctx, points)
		for i := range values {
			values[i] -= r3.Dot(j.field, pointAt(points, i))
		}
		return values, err
	}
	if err := cmp.Or( // each output is tried, whatever becomes of the others
		writeVTK(ctx, c, j.vtk, m, fields...),
		writePanels(ctx, c, j.panels, m, fields...),
		j.writeTargets(ctx, c, m, problem.Side, targets, at),
		j.writeSlice(ctx, c, m, problem.Side, "Potential", filepath.Base(path)+": "+r.problem(), at),
	); err != nil {
		return err
	}
	if err := c.print(r); err != nil || shortfall != nil {
		return cmp.Or(err, unconverged(shortfall))
	}
	warnOfMeshError(c, m, u.MeshError)
	return nil
}

func (j *potentialJob) writeTargets(ctx context.Context, c *console, m *mesh.Mesh, side bie.Side, targets *cluster.Points,
	at func(mat.Matrix) ([]float64, error),
) error {
	if targets == nil {
		return nil
	}
	values, err := at(targets)
	if err != nil {
		return err
	}
	masked, err := j.mask(ctx, c, values, targets, m, side)
	if err != nil {
		return err
	}
	if masked > 0 {
		c.warnf("NaN marks %s outside the %s, where there is no solution; the first is row %d",
			counted(masked, "target"), j.side, 1+slices.IndexFunc(values, math.IsNaN))
	}
	return writeRows(ctx, c, j.out, []string{"x", "y", "z", "potential"}, len(values), func(i int) []float64 {
		return append(mat.Row(nil, i, targets), values[i])
	})
}

func writePanels(ctx context.Context, c *console, path string, m *mesh.Mesh, fields ...mesh.Field) error {
	header := []string{"x", "y", "z", "nx", "ny", "nz", "area"}
	for _, f := range fields {
		header = append(header, f.Name)
	}
	return writeRows(ctx, c, path, header, len(m.Panels), func(i int) []float64 {
		x, n := m.Centroid(i), m.Normal(i)
		row := []float64{x.X, x.Y, x.Z, n.X, n.Y, n.Z, m.Area(i)}
		for _, f := range fields {
			row = append(row, f.Values[i])
		}
		return row
	})
}

type panelsResult struct {
	Panels int `json:"panels"`

	mesh, path string
}

func (r panelsResult) describe(s *sheet) {
	s.line("Mesh", "%s", r.mesh)
	s.wrote(r.path)
}

type potentialResult struct {
	Surfaces  []patch `json:"surfaces"`
	MeshError float64 `json:"mesh_error"`
	surfaceFacts

	job  *potentialJob
	mesh string
}

// A patch sums up the solution on a named part of the mesh.
type patch struct {
	Name    string   `json:"name"`
	Area    float64  `json:"area"`
	Lowest  float64  `json:"min_potential"`
	Highest float64  `json:"max_potential"`
	Flux    *float64 `json:"flux,omitempty"` // unknown on an open surface
}

// newPotentialResult takes the potential on each panel, and the flux if known.
func newPotentialResult(m *mesh.Mesh, fields []mesh.Field) (r potentialResult) {
	part, names := parts(m)
	for _, name := range names {
		p := patch{Name: name, Lowest: math.Inf(1), Highest: math.Inf(-1)}
		if len(fields) > 1 {
			p.Flux = new(float64)
		}
		r.Surfaces = append(r.Surfaces, p)
	}
	for i, v := range fields[0].Values {
		p := &r.Surfaces[part[i]]
		p.Area, p.Lowest, p.Highest = p.Area+m.Area(i), min(p.Lowest, v), max(p.Highest, v)
		if p.Flux != nil {
			*p.Flux += m.Area(i) * fields[1].Values[i]
		}
	}
	return r
}

func (r potentialResult) problem() string {
	s := r.job.side + " " + strings.ToUpper(r.job.boundary[:1]) + r.job.boundary[1:] + " problem"
	if r.job.field != (r3.Vec{}) {
		s += ", in the field " + describeVector(r.job.field)
	}
	return s
}

func (r potentialResult) describe(s *sheet) {
	s.line("Mesh", "%s", r.mesh)
	s.line("Equation", "%s", r.problem())
	r.surfaceFacts.describe(s)
	s.line("Mesh error", "%s", describeMeshError(r.MeshError))
	s.wrote(r.job.out, r.job.slice, r.job.vtk, r.job.panels)
	s.gap()
	rows := [][]string{{"Surface", "Area", "Lowest u", "Highest u", "Flux, ∫∂u/∂n"}}
	for _, p := range r.Surfaces {
		flux := "-"
		if p.Flux != nil {
			flux = fmt.Sprintf("%.5g", *p.Flux)
		}
		rows = append(rows, []string{p.Name, fmt.Sprintf("%.5g", p.Area), fmt.Sprintf("%.5g", p.Lowest), fmt.Sprintf("%.5g", p.Highest), flux})
	}
	s.table(rows)
}
