package points

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/picture"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/app/sysmem"
	"github.com/mosaic/mosaic/internal/base/cancel"
)

// Build is the command "mosaic build".
type Build struct {
	in  Input
	out string
}

func (j *Build) Define(cmd cli.Command) {
	cmd.Use = "build POINTS --kernel K --out F.mosaic"
	cmd.Short = "Compress a kernel matrix, and save it"
	cmd.Long = `Build compresses the matrix of the kernel between each pair of POINTS, and saves it
with the points and the kernel. apply, solve and inspect take the file in their
place. With --factor it holds the factors too, so that a solve takes a moment.`
	cmd.Example = `  mosaic build samples/points.csv --kernel log --factor --out log.mosaic
  mosaic solve log.mosaic --rhs samples/values.csv --out u.csv`
	cmd.File(&j.out, "out", "save the matrix in `FILE`", app.BundleExtension)
	cmd.Require("out")
	cmd.Flags().BoolVar(&j.in.factor, "factor", false, "save its Cholesky or LU factors too")
	j.in.defineWithTargets(cmd)
	j.in.defineCompression(cmd)
	cmd.MarkFlagsMutuallyExclusive("targets", "factor")
}

func (j *Build) Run(ctx context.Context, c *cli.Console, path string) error {
	o := j.in.Options
	a, err := j.in.Read(c, path, "", j.out)
	if err != nil {
		return err
	}
	if err = a.Compress(ctx, o); err == nil && j.in.factor {
		err = a.Factorise(ctx, o)
	}
	if err != nil {
		return err
	}
	if err := a.EstimateError(ctx, o); err != nil {
		return err
	}
	if drift, err := a.LogDetError(ctx, o); err != nil {
		return err
	} else if drift > app.MaxLogDetError {
		const magnified = "the log-determinant may be off by up to about %.2g, because the matrix magnifies the error of compression; %s"
		c.Warnf(magnified, drift, cli.ConditioningCure(a.Summary().Tol))
	}
	if h := c.Held(j.out); h != nil {
		h.Matrices[j.out] = a
	} else if err := c.WriteFile(ctx, j.out, func(w io.Writer) error { return a.Save(cancel.Writer(ctx, w)) }); err != nil {
		return err
	}
	s := j.in.describe(a.Summary())
	s.Wrote(j.out)
	return c.Print(a.Summary(), s)
}

// Inspect is the command "mosaic inspect".
type Inspect struct {
	in   Input
	plot string
}

func (j *Inspect) Define(cmd cli.Command) {
	cmd.Use = "inspect F.mosaic"
	cmd.Short = "Describe and draw a saved matrix"
	cmd.Long = `Inspect checks a saved matrix and prints its statistics. It can draw the mosaic of
dense and low-rank blocks, with the rows and columns in the order of the tree.`
	cmd.Example = `  mosaic build samples/points.csv --kernel log --out log.mosaic
  mosaic inspect log.mosaic --plot blocks.png`
	cmd.Plot(&j.plot, "the blocks and their ranks")
	cmd.Resources(&j.in.Options)
}

func (j *Inspect) Run(ctx context.Context, c *cli.Console, path string) error {
	a, err := j.in.load(ctx, c, path, "", j.plot)
	if err != nil {
		return err
	}
	if format := a.Summary().Format; format != app.H && j.plot != "" {
		return cli.Usagef("--plot does not apply to the format %s", format)
	}
	if err := a.EstimateError(ctx, j.in.Options); err != nil {
		return err
	}
	m := a.Summary()
	draw := func() *picture.Picture {
		title := fmt.Sprintf("%s in %v", dimensions(m), sysmem.Size(m.Bytes))
		size := fmt.Sprintf("%.3g%% of the dense matrix's memory, at tolerance %g", m.PercentOfDense, m.Tol)
		return picture.Blocks(m.Rows, m.Cols, a.Blocks()).Titled(title, filepath.Base(path)+": "+size)
	}
	if err := c.WritePicture(ctx, j.plot, draw); err != nil {
		return err
	}
	s, b, half := j.in.describe(m), m.Stats, ""
	if b.Symmetric {
		half = ", in one triangle of a symmetric matrix"
	}
	dense, lowRank, zero := report.Grouped(b.DenseBlocks), report.Grouped(b.LowRankBlocks), report.Grouped(b.ZeroBlocks)
	s.Line("Blocks", "%s dense, %s of low rank and %s zero%s", dense, lowRank, zero, half)
	declined := report.Counted(b.Declined, "far block")
	s.Line("Ranks", "%.1f on average and at most %d; %s did not compress", b.MeanRank, b.MaxRank, declined)
	s.Line("Entries read", "%s", report.Grouped(b.Evaluations))
	s.Wrote(j.plot)
	return c.Print(inspectResult{m, b.Symmetric, b.DenseBlocks, b.LowRankBlocks, b.ZeroBlocks, b.Declined,
		b.MeanRank, b.MaxRank, b.Evaluations}, s)
}

type inspectResult struct {
	app.Summary
	Symmetric     bool    `json:"symmetric"`
	DenseBlocks   int     `json:"dense_blocks"`
	LowRankBlocks int     `json:"low_rank_blocks"`
	ZeroBlocks    int     `json:"zero_blocks"`
	Declined      int     `json:"declined"`
	MeanRank      float64 `json:"mean_rank"`
	MaxRank       int     `json:"max_rank"`
	Evaluations   int64   `json:"evaluations"`
}
