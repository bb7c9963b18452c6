package surface

import (
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/picture"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// fieldFlags are those of the commands that find a field around a mesh.
type fieldFlags struct {
	surfaceFlags
	tables                          cli.TableFlags
	refine, maxPanels               int
	targets, out, slice, plane, vtk string
	columns                         []string
}

func (f *fieldFlags) define(cmd cli.Command, field string) {
	cmd.Count(&f.refine, "refine", 0, "first cut each panel into 4^`N`", 0, 12)
	const usage = "let automatic refinement make at most `N` panels; 0 turns it off"
	cmd.Count(&f.maxPanels, "max-panels", app.DefaultMaxPanels, usage, 0, app.MaxBisectedPanels)
	cmd.File(&f.targets, "targets", "evaluate "+field+" at the points in `FILE`")
	cmd.TableFile(&f.out, "out", "write it to the table `FILE`, or - for standard output")
	cmd.File(&f.slice, "slice", "draw "+field+" on a plane through the mesh's centre in `FILE`", picture.Extensions...)
	cmd.Choice(&f.plane, "plane", picture.Planes[0], "the slice's `PLANE`", picture.Planes...)
	vtkFlag(cmd, &f.vtk, "the solution on the surface")
	f.surfaceFlags.define(cmd)
	cmd.Flags().StringSliceVar(&f.columns, "columns", nil, "the targets' `COLUMNS`, by name or number (default all)")
	f.tables.Define(cmd)
}

// read returns the refined mesh, and the targets if there are any.
func (f *fieldFlags) read(c *cli.Console, path string) (m *mesh.Mesh, targets *cluster.Points, err error) {
	if f.targets != "" {
		if targets, _, err = f.tables.ReadPoints(c, f.targets, f.columns, []string{"x", "y", "z"}); err != nil {
			return nil, nil, err
		}
		if _, dim := targets.Dims(); dim != 3 {
			return nil, nil, fmt.Errorf("%s has %s, and needs x, y and z; see --columns", f.targets, report.Counted(dim, "column"))
		}
	}
	if m, err = f.mesh.Read(c, path); err == nil {
		err = f.options.CheckPanels(m, f.refine)
	}
	if err == nil && f.refine > 0 {
		m, err = m.Refine(f.refine)
	}
	return m, targets, err
}

// refinement returns the adaptive refinement, which is none if the user chose the
// mesh, or gave data that fit only one.
func (f *fieldFlags) refinement(c *cli.Console, m *mesh.Mesh) app.Refinement {
	if f.refine > 0 || f.mesh.maxEdge > 0 || c.Given("data") {
		return app.Refinement{}
	}
	return app.Refinement{
		MaxPanels: f.maxPanels,
		Starting: func(meshError float64, panels, finerPanels int, flags string) {
			c.Notef("the mesh's error is %s on %s; refining to %s, as %s does",
				describeMeshError(meshError, m), report.Counted(panels, "panel"), report.Counted(finerPanels, "panel"), flags)
		},
		OutOfMemory: func() { c.Notef("that mesh does not fit in --memory, so the last one stands") },
	}
}

func describeMeshError(e float64, m *mesh.Mesh) string {
	if e >= 0.995 {
		return "100% or more for " + shapeOf(m)
	}
	return fmt.Sprintf("about %.2g%% for %s", 100*e, shapeOf(m))
}

// judge returns the error of a solve that did not converge, or else says what to
// do about a large discretisation error on m.
func judge(c *cli.Console, m *mesh.Mesh, meshError float64, solveErr error) error {
	if solveErr != nil || meshError <= app.MaxMeshError {
		return unconverged(solveErr)
	}
	_, length := app.Doubled(m, m, app.MaxBisectedPanels) // the length is good advice even past the limit
	c.Warnf("do not trust this answer: the mesh's error is %s. Cut its long panels with --max-edge %g or less, "+
		"in the mesh's unit, or mesh the part again with small, even triangles", describeMeshError(meshError, m), length)
	return nil
}

// A sampler evaluates a real field at points.
type sampler func(points mat.Matrix) ([]float64, error)

// minOutlinePanels are enough for the chords of a curved body to look round.
const minOutlinePanels = 4000

// writeSlice draws a field on one side of a mesh, if that was asked for.
func (f *fieldFlags) writeSlice(ctx context.Context, c *cli.Console, m *mesh.Mesh, side bie.Side,
	title, subtitle string, at sampler) error {
	return f.drawSlice(ctx, c, m, side, title, subtitle, func(points mat.Matrix) ([]float64, error) {
		values, err := at(points)
		if err == nil {
			_, err = app.Mask(ctx, values, points, app.WithoutInterfaces(m), side, f.options)
		}
		return values, err
	})
}

// drawSlice is writeSlice for a field that is NaN on the other side.
func (f *fieldFlags) drawSlice(ctx context.Context, c *cli.Console, m *mesh.Mesh, side bie.Side,
	title, subtitle string, at sampler) error {
	if f.slice == "" {
		return nil
	}
	extents := map[bie.Side]float64{bie.Exterior: 3, bie.Interior: 1.1}[side]
	outline, err := m, error(nil)
	for err == nil && m.Order() > 1 && len(outline.Panels) < minOutlinePanels {
		outline, err = outline.Refine(1)
	}
	if err != nil {
		return err
	}
	slice := picture.NewSlice(outline, f.plane, extents)
	values, err := at(slice.Points())
	if err != nil {
		return err
	}
	return c.WritePicture(ctx, f.slice, func() *picture.Picture { return slice.Picture(values).Titled(title, subtitle) })
}

func pointAt(points mat.Matrix, i int) r3.Vec {
	return r3.Vec{X: points.At(i, 0), Y: points.At(i, 1), Z: points.At(i, 2)}
}

// vectorFlag adds a flag that takes X,Y,Z, not all zero.
func vectorFlag(cmd cli.Command, value *r3.Vec, name, usage string) {
	cli.ParsedFlag(cmd, value, name, r3.Vec{}, usage, parseDirection)
}

func parseDirection(s string) (r3.Vec, error) {
	v, err := parsePoint(s)
	if err != nil || !(r3.Norm(v) > 1e-100) {
		return v, errors.New("it must be three numbers, not all zero, such as 1,0,0")
	}
	return v, nil
}

func parsePoint(s string) (v r3.Vec, err error) {
	if _, err = fmt.Sscanf(s+"\n", "%g,%g,%g\n", &v.X, &v.Y, &v.Z); err != nil || !(r3.Norm(v) < 1e100) {
		return v, errors.New("it must be three numbers, such as 0,0,1.5")
	}
	return v, nil
}

func describeVector(v r3.Vec) string {
	return fmt.Sprintf("(%.3g, %.3g, %.3g)", v.X+0, v.Y+0, v.Z+0) // -0 + 0 is 0
}

func describePoint(x r3.Vec) string { return fmt.Sprintf("(%.5g, %.5g, %.5g)", x.X+0, x.Y+0, x.Z+0) }
