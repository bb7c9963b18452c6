// Package surface holds the commands that solve an integral equation on a mesh:
// capacitance, potential, scatter and radiate.
package surface

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/app/sysmem"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mesh"
)

// MeshFlags say how to read a surface.
type MeshFlags struct {
	groups    []string
	weld      float64
	maxEdge   float64
	materials namedValues

	asRead  *mesh.Mesh // before any refinement
	flipped bool       // whether its repair turned panels over
}

// MeshFlagNames are the flags that Define adds.
var MeshFlagNames = []string{"groups", "weld", "max-edge"}

// Define adds the flags.
func (f *MeshFlags) Define(cmd cli.Command) {
	cmd.Flags().StringSliceVar(&f.groups, "groups", nil, "keep only the mesh's groups with these `NAMES`")
	cmd.Number(&f.weld, "weld", 1e-9, "weld vertices within this `FRACTION` of the mesh's size", 1e-16, 0.1)
	cmd.Number(&f.maxEdge, "max-edge", 0, "cut panels until no edge is longer than `LENGTH`, in the mesh's unit", 1e-100, 1e100)
}

// Read reads a mesh, repairs it with a note of what that changed, and bisects it.
func (f *MeshFlags) Read(c *cli.Console, path string) (m *mesh.Mesh, err error) {
	settings := mesh.ReadSettings{Groups: f.groups, Materials: f.materials, Repair: mesh.RepairSettings{Tol: f.weld}}
	switch h := c.Held(path); {
	case h != nil:
		var text []byte
		if text, err = cli.Input(h.Meshes, path, "mesh"); err == nil {
			m, err = settings.Read(bytes.NewReader(text), mesh.OBJ)
		}
	case path == "-":
		m, err = settings.Read(c.Stdin, "")
	default:
		m, err = settings.Open(path)
	}
	if err != nil {
		return nil, err
	}
	for _, note := range m.Notes {
		c.Notef("%s: %s", path, note)
	}
	repairs, err := m.Repair(&mesh.RepairSettings{Tol: f.weld})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if repairs != (mesh.Report{}) {
		c.Notef("repaired %s: %v", path, repairs)
	}
	f.asRead, f.flipped = m, repairs.Flipped > 0
	if f.maxEdge > 0 {
		return m.Bisect(f.maxEdge, app.MaxBisectedPanels)
	}
	return m, nil
}

// describeMesh gives a mesh's size, which shows up a mistaken unit.
func describeMesh(path string, m *mesh.Mesh) string {
	size, panels := m.Bounds().Size(), report.Counted(len(m.Panels), "panel")
	if m.Order() > 1 {
		panels += fmt.Sprint(" curved to order ", m.Order())
	}
	return fmt.Sprintf("%s: %s, %.4g × %.4g × %.4g", path, panels, size.X, size.Y, size.Z)
}

// shapeOf names what refinement of a mesh converges to.
func shapeOf(m *mesh.Mesh) string {
	if m.Order() > 1 {
		return "the shape of the curved panels"
	}
	return "the faceted shape"
}

func unitFlag(cmd cli.Command, unit *string) {
	cmd.Flags().StringVar(unit, "unit", "m", "the mesh's `UNIT` of length: "+strings.Join(app.Units, ", "))
	cmd.Suggest("unit", app.Units...)
}

func vtkFlag(cmd cli.Command, path *string, what string) {
	cmd.File(path, "vtk", "write "+what+" to `FILE` for ParaView, meshio or Gmsh", ".vtk", ".vtp", ".vtu")
}

func writeVTK(ctx context.Context, c *cli.Console, path string, m *mesh.Mesh, fields ...mesh.Field) error {
	return c.WriteFile(ctx, path, func(w io.Writer) error {
		switch cli.Extension(path) {
		case ".vtp":
			return m.WriteVTP(w, fields...)
		case ".vtu":
			return m.WriteVTU(w, fields...)
		}
		return m.WriteVTK(w, fields...)
	})
}

// surfaceFlags are those of every command that solves an equation on a mesh.
type surfaceFlags struct {
	mesh    MeshFlags
	options app.Options
}

func (f *surfaceFlags) define(cmd cli.Command) {
	cmd.Count(&f.options.Order, "order", 0, "the degree `P` of the density on each panel: 0, 1 or 2", 0, bie.MaxOrder)
	f.mesh.Define(cmd)
	cmd.Compression(&f.options)
	cmd.MaxIterations(&f.options)
}

// noteOrder says if an accuracy overrules --order.
func (f *surfaceFlags) noteOrder(c *cli.Console, accuracy float64) {
	if accuracy > 0 && c.Given("order") && f.options.Order != bie.MaxOrder {
		c.Notef("--accuracy solves at order %d, whatever --order is", bie.MaxOrder)
	}
}

// A solveSummary is what those commands report of their solve.
type solveSummary struct {
	Panels       int     `json:"panels"`
	Unknowns     int     `json:"unknowns"`
	Tol          float64 `json:"tolerance"`
	Bytes        int64   `json:"bytes"`
	BuildSeconds float64 `json:"build_seconds"`
	app.Convergence
}

func summarise[T kernel.Scalar](b *app.Builder[T], panels int, r bie.Report, solveErr error) solveSummary {
	ended := app.Convergence{Converged: solveErr == nil, Iterations: r.Iterations, Residual: r.Residual}
	return solveSummary{panels, r.Stats.Rows, b.Tol, r.Stats.Bytes, b.Seconds, ended}
}

func (r solveSummary) describe(s *report.Text) {
	if r.Unknowns != r.Panels {
		s.Line("Basis", "%s", report.Counted(r.Unknowns, "unknown"))
	}
	s.Line("Matrix", "%v at tolerance %g, built in %s", sysmem.Size(r.Bytes), r.Tol, report.Duration(r.BuildSeconds))
	s.Line("Solve", "%s to a residual of %.1e%s", report.Counted(r.Iterations, "iteration"), r.Residual, report.Verdict(r.Converged))
}

// unconverged returns the error that follows the results of a best iterate.
func unconverged(solveErr error) error {
	if solveErr == nil {
		return nil
	}
	return fmt.Errorf("%w. The results are those of the best iterate", solveErr)
}
