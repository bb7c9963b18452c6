package points

import (
	"context"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
)

// Apply is the command "mosaic apply".
type Apply struct {
	in     Input
	vector cli.VectorFlags
	out    string
}

func (j *Apply) Define(cmd cli.Command) {
	cmd.Use = "apply (POINTS --kernel K | F.mosaic) --vector F --out F"
	cmd.Short = "Multiply vectors by a kernel matrix"
	cmd.Long = `Apply computes y = A x, where A holds the kernel between each pair of POINTS, or
between the targets and POINTS. Each file is a text table or .npy with one row a
point. The vector may be complex, and may have several columns.

stokeslet, rpy and kelvin are 3 × 3 at each pair of points, so x and y have three rows
for each point. With --gradient, y has a row for each coordinate of each target.`
	cmd.Example = "  mosaic apply samples/points.csv --kernel laplace --vector samples/values.csv --out y.csv"
	j.vector.Define(cmd, "vector", "x")
	cmd.TableFile(&j.out, "out", "write y to `FILE`: .csv, .tsv, .npy, other text, or - for standard output")
	cmd.Require("vector", "out")
	j.in.defineWithTargets(cmd)
	j.in.defineCompression(cmd)
}

func (j *Apply) Run(ctx context.Context, c *cli.Console, path string) error {
	a, err := j.in.open(ctx, c, path, j.vector.Path, j.out)
	if err != nil {
		return err
	}
	x, err := j.in.ReadVectors(c, &j.vector, a)
	if err != nil {
		return err
	}
	if err := j.in.Options.CheckProduct(a.Summary(), x); err != nil {
		return err
	}
	if err := a.Compress(ctx, j.in.Options); err != nil {
		return err
	}
	y, seconds := a.Apply(x)
	if o := j.in.Options; o.Products > 0 { // further products would cost more than the work itself
		err = a.EstimateErrorOf(ctx, x, y, o)
	} else {
		err = a.EstimateError(ctx, o)
	}
	if err != nil {
		return err
	}
	if err := c.WriteRuns(ctx, j.out, y, a.Summary(), j.in.Options); err != nil {
		return err
	}
	s := j.in.describe(a.Summary())
	s.Line("Product", "%s in %s", report.Counted(x.Count, "vector"), report.Duration(seconds))
	s.Wrote(j.out)
	return c.Print(applyResult{a.Summary(), x.Count, seconds}, s)
}

type applyResult struct {
	app.Summary
	Vectors      int     `json:"vectors"`
	ApplySeconds float64 `json:"apply_seconds"`
}
