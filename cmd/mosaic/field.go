package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/mesh"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// fieldFlags are those of the commands that find a field around a mesh.
type fieldFlags struct {
	surfaceFlags
	tables                          tableFlags
	refine, maxPanels               int
	targets, out, slice, plane, vtk string
	columns                         []string
}

func (f *fieldFlags) register(cmd *cobra.Command, field string) {
	f.plane = picture.Planes[0]
	countFlag(cmd, &f.refine, "refine", "first cut each panel into 4^`N`", 0, 12)
	f.maxPanels = 30_000
	countFlag(cmd, &f.maxPanels, "max-panels", "let automatic refinement make at most `N` panels; 0 turns it off", 0, maxBisected)
	fileFlag(cmd, &f.targets, "targets", "evaluate "+field+" at the points in `FILE`")
	fileFlag(cmd, &f.out, "out", "write it to the table `FILE`, or - for standard output")
	cmd.MarkFlagsRequiredTogether("targets", "out")
	fileFlag(cmd, &f.slice, "slice", "draw "+field+" on a plane through the mesh's centre in `FILE`", picture.Extensions...)
	choiceFlag(cmd, &f.plane, "plane", "the slice's `PLANE`", picture.Planes...)
	vtkFlag(cmd, &f.vtk, "the solution on the surface")
	f.surfaceFlags.register(cmd)
	cmd.Flags().StringSliceVar(&f.columns, "columns", nil, "the targets' `COLUMNS`, by name or number (default all)")
	f.tables.register(cmd)
}

// read returns the refined mesh, and the targets if there are any.
func (f *fieldFlags) read(c *console, path string) (m *mesh.Mesh, targets *cluster.Points, err error) {
	if f.targets != "" {
		if targets, _, err = f.tables.readPoints(c, f.targets, f.columns, []string{"x", "y", "z"}); err != nil {
			return nil, nil, err
		}
		if _, dim := targets.Dims(); dim != 3 {
			return nil, nil, fmt.Errorf("%s has %s, and needs x, y and z; see --columns", f.targets, counted(dim, "column"))
		}
	}
	if m, err = f.mesh.read(c, path); err == nil && f.refine > 0 {
		m, err = m.Refine(f.refine)
	}
	return m, targets, err
}

// mask sets to NaN the values at points that are not on the given side of a
// closed mesh, and counts them.
func (f *fieldFlags) mask(ctx context.Context, c *console, values []float64, points mat.Matrix, m *mesh.Mesh, side bie.Side) (masked int, err error) {
	settings, b := surfaceSettings[float64](c, f.surfaceFlags)
	b.stage = "locating points"
	sides, err := bie.Sides(ctx, m, points, &settings)
	if errors.Is(err, mesh.ErrNotClosed) {
		return 0, nil
	}
	for i := range sides {
		if sides[i] != side {
			values[i] = math.NaN()
			masked++
		}
	}
	return masked, err
}

// writeSlice draws a field on one side of a mesh, if that was asked for.
func (f *fieldFlags) writeSlice(ctx context.Context, c *console, m *mesh.Mesh, side bie.Side, title, subtitle string,
	field func(points mat.Matrix) ([]float64, error),
) error {
	if f.slice == "" {
		return nil
	}
	slice := picture.NewSlice(m, f.plane, map[bie.Side]float64{bie.Exterior: 3, bie.Interior: 1.1}[side])
	points := slice.Points()
	values, err := field(points)
	if err != nil {
		return err
	}
	if _, err := f.mask(ctx, c, values, points, m, side); err != nil {
		return err
	}
	return writePicture(ctx, c, f.slice, func() *picture.Picture {
		p := slice.Picture(values)
		p.Title, p.Subtitle = title, subtitle
		return p
	})
}

// writeRows writes a table of numbers.
func writeRows(ctx context.Context, c *console, path string, header []string, n int, row func(i int) []float64) error {
	return c.writeTable(ctx, path, header, func(out table.Output) error {
		rows := mat.NewDense(n, len(header), nil)
		for i := range n {
			rows.SetRow(i, row(i))
		}
		return out.WriteReal(rows)
	})
}

func pointAt(points mat.Matrix, i int) r3.Vec {
	return r3.Vec{X: points.At(i, 0), Y: points.At(i, 1), Z: points.At(i, 2)}
}

// vectorFlag adds a flag that takes X,Y,Z, not all zero.
func vectorFlag(cmd *cobra.Command, value *r3.Vec, name, usage string) {
	cmd.Flags().Var(checked[r3.Vec]{value, func(s string) (v r3.Vec, err error) {
		_, err = fmt.Sscanf(s+"\n", "%g,%g,%g\n", &v.X, &v.Y, &v.Z)
		if norm := r3.Norm(v); err != nil || !(1e-100 < norm && norm < 1e100) {
			return v, errors.New("it must be three numbers, not all zero, such as 1,0,0")
		}
		return v, nil
	}}, name, usage)
}

func describeVector(v r3.Vec) string {
	return fmt.Sprintf("(%.3g, %.3g, %.3g)", v.X+0, v.Y+0, v.Z+0) // -0 + 0 is 0
}
