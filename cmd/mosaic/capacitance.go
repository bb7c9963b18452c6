package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/mesh"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func newCapacitance(c *console) *cobra.Command {
	return command(c, new(capacitanceJob), &cobra.Command{
		Use:   "capacitance MESH",
		Short: "Find the capacitance of conductors",
		Long: `Capacitance finds the Maxwell matrix of the conductors in MESH, which is an STL,
OBJ, PLY, OFF, Gmsh or FastCap file. Conductors are the named groups, or else the
connected bodies, and may be open or closed. A FastCap list can add dielectrics.

With --refine it solves on finer and finer meshes, extrapolates, and estimates
the error that remains.`,
		Example: `  mosaic capacitance samples/cube.stl
  mosaic capacitance samples/plate.stl --refine 2
  mosaic capacitance samples/two-spheres.obj --unit mm --vtk charge.vtk`,
	})
}

type capacitanceJob struct {
	surfaceFlags
	unit, vtk, out string
	permittivity   float64
	refine         int
	bodies         bool
}

func (j *capacitanceJob) register(cmd *cobra.Command) {
	j.permittivity = 1
	cmd.Flags().StringVar(&j.unit, "unit", "m", "the mesh's `UNIT` of length: km, m, cm, mm, um, nm, ft, in or mil")
	suggest(cmd, "unit", "km", "m", "cm", "mm", "um", "nm", "ft", "in", "mil")
	numberFlag(cmd, &j.permittivity, "permittivity", "the relative permittivity `EPS` of the background", 1e-12, 1e12)
	countFlag(cmd, &j.refine, "refine", "extrapolate from `N` refinements, each with up to 4 times the panels", 0, 12)
	cmd.Flags().BoolVar(&j.bodies, "bodies", false, "ignore names: make one conductor of each connected body")
	vtkFlag(cmd, &j.vtk, "the charge density")
	fileFlag(cmd, &j.out, "out", "write the Maxwell matrix in farads to the table `FILE`")
	j.surfaceFlags.register(cmd)
}

func (j *capacitanceJob) run(ctx context.Context, c *console, path string) error {
	metres, err := mesh.Metres(j.unit)
	if err != nil {
		return usageError{err}
	}
	if err := c.checkFiles([]string{path}, j.vtk, j.out); err != nil {
		return err
	}
	m, err := j.mesh.read(c, path)
	if err != nil {
		return err
	}
	if err := j.prepare(c, m); err != nil {
		return err
	}
	settings, b := surfaceSettings[float64](c, j.surfaceFlags)
	found, shortfall := bie.Capacitance(ctx, m, &bie.CapacitanceSettings{
		Settings: settings, Unit: metres, Permittivity: j.permittivity, Refine: j.refine,
		Starting: func(level, panels int) {
			if level > 0 {
				b.stage = fmt.Sprintf("level %d of %d, %s", level, j.refine, counted(panels, "panel"))
			}
		},
	})
	if found == nil {
		return shortfall
	}
	r := newCapacitanceResult(found)
	r.surfaceFacts, r.job, r.mesh = b.surfaceFacts(found.Panels, found.Report, shortfall), j, describeMesh(path, m)
	if j.vtk != "" {
		if err := writeVTK(ctx, c, j.vtk, found.Mesh, chargeFields(found)...); err != nil {
			return err
		}
	}
	n := len(r.Conductors)
	if err := c.writeTable(ctx, j.out, r.Conductors, func(out table.Output) error {
		return out.WriteCells(n, n, func(i, j int) table.Cell { return table.Number(r.Matrix[i][j]) })
	}); err != nil {
		return err
	}
	return cmp.Or(c.print(r), unconverged(shortfall))
}

// prepare settles which the conductors are, and questions what is unlikely to be
// meant.
func (j *capacitanceJob) prepare(c *console, m *mesh.Mesh) error {
	if j.permittivity != 1 && !hasBackground(m) {
		return usagef("--permittivity does not apply to a mesh that gives a permittivity for every panel")
	}
	if j.bodies {
		for i := range m.Groups {
			m.Groups[i].Name = ""
		}
	}
	if a, b, ok := touching(m); ok {
		c.warnf("the conductors %q and %q touch, so their mutual capacitance is set by the panels' size; "+
			"if they are one body, add --bodies", a, b)
	}
	return nil
}

// touching returns the names of two conductors that share a vertex.
func touching(m *mesh.Mesh) (a, b string, ok bool) {
	conductor, names := m.Conductors()
	owner := slices.Repeat([]int{-1}, len(m.Vertices))
	for i, p := range m.Panels {
		if conductor[i] < 0 {
			continue
		}
		for _, v := range p.Corners[:p.Len()] {
			if owner[v] >= 0 && owner[v] != conductor[i] {
				return names[owner[v]], names[conductor[i]], true
			}
			owner[v] = conductor[i]
		}
	}
	return "", "", false
}

// hasBackground reports whether any panel leaves its permittivity open.
func hasBackground(m *mesh.Mesh) bool {
	for i := range m.Panels {
		if g := m.GroupOf(i); g.Front == 0 || g.Back == 0 {
			return true
		}
	}
	return false
}

// chargeFields returns the density with all conductors at 1 V, and with each.
func chargeFields(found *bie.Capacitances) []mesh.Field {
	fields := []mesh.Field{{Name: "charge density", Values: make([]float64, found.Panels)}}
	for k, name := range found.Conductors {
		values := mat.Col(nil, k, found.Density)
		floats.Add(fields[0].Values, values)
		if len(found.Conductors) > 1 {
			fields = append(fields, mesh.Field{Name: fmt.Sprintf("%.60s at 1 V (%d)", name, k+1), Values: values})
		}
	}
	return fields
}
