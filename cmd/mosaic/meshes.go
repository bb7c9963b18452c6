package main

import (
	"context"
	"fmt"
	"io"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/sysmem"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mesh"
	"github.com/spf13/cobra"
)

// meshFlags say how to read a surface.
type meshFlags struct {
	groups  []string
	weld    float64
	maxEdge float64
}

var meshFlagNames = []string{"groups", "weld", "max-edge"}

func (f *meshFlags) register(cmd *cobra.Command) {
	f.weld = 1e-9
	cmd.Flags().StringSliceVar(&f.groups, "groups", nil, "keep only the mesh's groups with these `NAMES`")
	numberFlag(cmd, &f.weld, "weld", "weld vertices within this `FRACTION` of the mesh's size", 1e-16, 0.1)
	numberFlag(cmd, &f.maxEdge, "max-edge", "cut panels until no edge is longer than `LENGTH`, in the mesh's unit", 1e-100, 1e100)
}

// maxBisected stops a --max-edge in the wrong unit before it fills the memory.
const maxBisected = 2_000_000

// read reads a mesh, repairs it with a note of what that changed, and bisects it.
func (f *meshFlags) read(c *console, path string) (m *mesh.Mesh, err error) {
	if path == "-" {
		m, err = mesh.Read(c.stdin, "", f.groups...)
	} else {
		m, err = mesh.Open(path, f.groups...)
	}
	if err != nil {
		return nil, err
	}
	report, err := m.Repair(&mesh.RepairSettings{Tol: f.weld})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if report != (mesh.Report{}) {
		c.notef("repaired %s: %v", path, report)
	}
	if f.maxEdge > 0 {
		return m.Bisect(f.maxEdge, maxBisected)
	}
	return m, nil
}

// describeMesh gives a mesh's size, which shows up a mistaken unit.
func describeMesh(path string, m *mesh.Mesh) string {
	size := m.Bounds().Size()
	return fmt.Sprintf("%s: %s, %.4g × %.4g × %.4g", path, counted(len(m.Panels), "panel"), size.X, size.Y, size.Z)
}

func vtkFlag(cmd *cobra.Command, path *string, what string) {
	fileFlag(cmd, path, "vtk", "write "+what+" to `FILE` for ParaView", ".vtk", ".vtp")
}

func writeVTK(ctx context.Context, c *console, path string, m *mesh.Mesh, fields ...mesh.Field) error {
	return c.writeFile(ctx, path, func(w io.Writer) error {
		if extension(path) == ".vtp" {
			return m.WriteVTP(w, fields...)
		}
		return m.WriteVTK(w, fields...)
	})
}

// surfaceFlags are those of every command that solves an equation on a mesh.
type surfaceFlags struct {
	mesh          meshFlags
	format        formatFlags
	maxIterations int
}

func (f *surfaceFlags) register(cmd *cobra.Command) {
	f.mesh.register(cmd)
	f.format.register(cmd)
	iterationsFlag(cmd, &f.maxIterations)
}

func surfaceSettings[T kernel.Scalar](c *console, f surfaceFlags) (bie.Settings[T], *builder[T]) {
	b := newBuilder[T](c, f.format)
	return bie.Settings[T]{
		Tol: f.format.tol, Workers: f.format.workers, Format: b,
		MaxIterations: f.maxIterations, Progress: c.convergence(f.format.tol), Factoring: c.factoring(),
	}, b
}

// surfaceFacts are what those commands report of their solve.
type surfaceFacts struct {
	Panels       int     `json:"panels"`
	Tol          float64 `json:"tolerance"`
	Bytes        int64   `json:"bytes"`
	BuildSeconds seconds `json:"build_seconds"`
	convergence
}

func (b *builder[T]) surfaceFacts(panels int, r bie.Report, shortfall error) surfaceFacts {
	return surfaceFacts{panels, b.tol, r.Stats.Bytes, b.elapsed, convergence{shortfall == nil, r.Iterations, r.Residual}}
}

func (f surfaceFacts) describe(s *sheet) {
	s.line("Matrix", "%v at tolerance %g, built in %v", sysmem.Size(f.Bytes), f.Tol, f.BuildSeconds)
	s.line("Solve", "%s to a residual of %.1e%s", counted(f.Iterations, "iteration"), f.Residual, f.verdict())
}

// unconverged returns the error that follows the results of a best iterate.
func unconverged(shortfall error) error {
	if shortfall == nil {
		return nil
	}
	return fmt.Errorf("%w. The results are those of the best iterate", shortfall)
}
