// Package compare is the command that solves one problem with every compressor.
package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"time"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/points"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/cmd/internal/surface"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mesh"
)

// Job is the command "mosaic compare".
type Job struct {
	in         points.Input
	mesh       surface.MeshFlags
	rhs        cli.VectorFlags
	out, plot  string
	recompress bool
}

func (j *Job) Define(cmd cli.Command) {
	cmd.Use = "compare (POINTS --kernel K | MESH)"
	cmd.Short = "Solve one problem with every compressor"
	cmd.Long = `Compare builds and solves the same system with each compressor in turn. For POINTS
the right-hand side is --rhs, or all ones. For a MESH it is the charge on the whole
surface at one potential.

Ranks and memory are as each compressor leaves them. The other commands recompress
every block, which evens them out; --recompress does so here.`
	cmd.Example = `  mosaic compare samples/points.csv --kernel matern32 --length-scale 0.3 --diagonal 0.01
  mosaic compare samples/cube.stl --out compare.csv --plot compare.png`
	cmd.TableFile(&j.out, "out", "write the comparison to the table `FILE`", ".npy")
	cmd.Plot(&j.plot, "the comparison")
	cmd.Flags().BoolVar(&j.recompress, "recompress", false, "recompress every block, as the other commands do")
	j.rhs.Define(cmd, "rhs", "the right-hand side")
	cmd.Solver(&j.in.Options)
	j.in.Define(cmd)
	j.mesh.Define(cmd)
	cmd.Tol(&j.in.Options)
	cmd.Choice(&j.in.Options.Format, "format", "", "the one `FORMAT` that has compressors", app.H)
	cmd.Resources(&j.in.Options)
}

func (j *Job) Run(ctx context.Context, c *cli.Console, path string) error {
	if j.in.Kernel.Name == "" && !points.IsHeldMatrix(c, path) {
		return j.onMesh(ctx, c, path)
	}
	if err := c.Refuse("to a table of points", surface.MeshFlagNames...); err != nil {
		return err
	}
	a, err := j.in.Read(c, path, j.rhs.Path, j.out, j.plot)
	if err != nil {
		return err
	}
	n := a.Summary().Rows
	f := app.Vectors{Data: slices.Repeat([]float64{1}, n), Count: 1}
	if j.rhs.Path != "" {
		if f, err = j.in.ReadVectors(c, &j.rhs, a); err != nil {
			return err
		}
	}
	return j.compare(ctx, c, fmt.Sprintf("%s, on %s", cmp.Or(j.in.Kernel.String(), "a kernel"), report.Counted(n/a.Summary().Components, "point")), a, f)
}

func (j *Job) onMesh(ctx context.Context, c *cli.Console, path string) error {
	forPoints := slices.Concat(points.FlagNames, cli.TableFlagNames, []string{"rhs", "rhs-columns"})
	if err := c.Refuse("without --kernel, when the file is a mesh", forPoints...); err != nil {
		return err
	}
	if err := c.CheckFiles([]string{path}, j.out, j.plot); err != nil {
		return err
	}
	m, err := j.mesh.Read(c, path)
	if errors.Is(err, mesh.ErrFormat) {
		return cli.Usagef("%w; a table of points needs a --kernel", err)
	} else if err != nil {
		return err
	}
	layer, err := bie.NewSingleLayer(m, j.in.Options.Tol)
	if err != nil {
		return err
	}
	problem := "single layer on " + report.Counted(len(m.Panels), "panel")
	return j.compare(ctx, c, problem, app.NewMatrix(layer.Source), app.Vectors{Data: layer.Scale, Count: 1})
}

func (j *Job) compare(ctx context.Context, c *cli.Console, problem string, a app.Matrix, f app.Vectors) error {
	o := j.in.Options
	r := comparison{Problem: problem, Rows: a.Summary().Rows, Tol: o.Tol, Recompressed: j.recompress}
	for _, name := range app.Compressors {
		o.Compressor, o.NoRecompression = name, !j.recompress
		o.Progress = func(stage string, done float64) { c.Progress(name+": "+stage, done) }
		t := trial{Name: name}
		err := t.run(ctx, a, f, o)
		if ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			t.Failure = cli.Explain(err)
		}
		r.Compressors = append(r.Compressors, t)
	}
	if err := cmp.Or(r.writeTable(ctx, c, j.out), c.WritePicture(ctx, j.plot, r.picture)); err != nil {
		return err
	}
	if err := c.Print(r, j.describe(r)); err != nil {
		return err
	}
	if !slices.ContainsFunc(r.Compressors, func(t trial) bool { return t.Failure == "" }) {
		return errors.New("no compressor solved the problem")
	}
	return nil
}

// run fills in as much of the trial as succeeds.
func (t *trial) run(ctx context.Context, a app.Matrix, f app.Vectors, o app.Options) error {
	buildSeconds, err := fastest(func() (float64, error) {
		a = a.Uncompressed()
		debug.FreeOSMemory() // so that no build inherits warm memory, or garbage
		err := a.Compress(ctx, o)
		return a.Summary().BuildSeconds, err
	})
	if err != nil {
		return err
	}
	if err := a.EstimateError(ctx, o); err != nil {
		return err
	}
	applySeconds, err := fastest(func() (float64, error) {
		_, seconds := a.Apply(f)
		return seconds, ctx.Err()
	})
	s, estimate := a.Summary().Stats, *a.Summary().ErrorEstimate
	t.buildFigures = &buildFigures{buildSeconds, s.Evaluations, s.Bytes, s.MeanRank, s.MaxRank, s.Declined, estimate, applySeconds}
	if err != nil {
		return err
	}
	solveSeconds, err := fastest(func() (_ float64, err error) {
		t.Solution, err = a.Solve(ctx, f, o)
		if t.Solution == nil {
			return 0, err
		}
		return t.Seconds, err
	})
	if t.Solution != nil {
		t.Seconds = solveSeconds
	}
	return err
}

// fastest repeats work that times itself, and returns the shortest time: brief
// work is otherwise lost in noise. An error ends the runs.
func fastest(work func() (seconds float64, err error)) (float64, error) {
	const maxRuns, patience = 5, time.Second / 4
	shortest, start := math.Inf(1), time.Now()
	for range maxRuns {
		seconds, err := work()
		if err != nil {
			return seconds, err
		}
		shortest = min(shortest, seconds)
		if time.Since(start) >= patience {
			break
		}
	}
	return shortest, nil
}
