package main

import (
	"context"
	"fmt"
	"iter"
	"path/filepath"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/picture"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/sysmem"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
	"github.com/spf13/cobra"
)

func newInspect(c *console) *cobra.Command {
	return command(c, new(inspectJob), &cobra.Command{
		Use:   "inspect F.mosaic",
		Short: "Describe and draw a saved matrix",
		Long: `Inspect checks a saved matrix and prints its statistics. It can draw the mosaic of
dense and low-rank blocks, with the rows and columns in the order of the tree.`,
		Example: `  mosaic build samples/points.csv --kernel log --out log.mosaic
  mosaic inspect log.mosaic --plot blocks.png`,
	})
}

type inspectJob struct {
	format formatFlags
	plot   string
}

func (j *inspectJob) register(cmd *cobra.Command) {
	plotFlag(cmd, &j.plot, "the blocks and their ranks")
	j.format.registerResources(cmd)
}

func (j *inspectJob) run(ctx context.Context, c *console, path string) error {
	if err := c.checkFiles([]string{path}, j.plot); err != nil {
		return err
	}
	in, err := identify(path)
	if err != nil {
		return err
	}
	if in.isComplex {
		return inspect[complex128](ctx, c, j, in)
	}
	return inspect[float64](ctx, c, j, in)
}

func inspect[T kernel.Scalar](ctx context.Context, c *console, j *inspectJob, in input) error {
	a, err := newMatrix[T](in, j.format)
	if err != nil {
		return err
	}
	tiled, ok := a.operator.(interface {
		Blocks() iter.Seq[hmatrix.Block]
	})
	if !ok && j.plot != "" {
		return usagef("--plot does not apply to the format %s", a.format.format)
	}
	facts, err := a.measure(ctx)
	if err != nil {
		return err
	}
	if err := writePicture(ctx, c, j.plot, func() *picture.Picture {
		p := picture.Blocks(facts.Rows, facts.Cols, tiled.Blocks())
		p.Title = fmt.Sprintf("%s × %s in %v", grouped(facts.Rows), grouped(facts.Cols), sysmem.Size(facts.Bytes))
		p.Subtitle = fmt.Sprintf("%s: %.3g%% of the dense matrix's memory, at tolerance %g", filepath.Base(in.saved), facts.percentOfDense(), facts.Tol)
		return p
	}); err != nil {
		return err
	}
	stats := a.operator.Stats()
	return c.print(inspectResult{
		facts, stats.Symmetric, stats.DenseBlocks, stats.LowRankBlocks, stats.ZeroBlocks, stats.Declined,
		stats.MeanRank, stats.MaxRank, stats.Evaluations, j.plot,
	})
}

type inspectResult struct {
	matrixFacts
	Symmetric     bool    `json:"symmetric"`
	DenseBlocks   int     `json:"dense_blocks"`
	LowRankBlocks int     `json:"low_rank_blocks"`
	ZeroBlocks    int     `json:"zero_blocks"`
	Declined      int     `json:"declined"`
	MeanRank      float64 `json:"mean_rank"`
	MaxRank       int     `json:"max_rank"`
	Evaluations   int64   `json:"evaluations"`

	plot string
}

func (r inspectResult) describe(s *sheet) {
	r.matrixFacts.describe(s)
	half := ""
	if r.Symmetric {
		half = ", in one triangle of a symmetric matrix"
	}
	s.line("Blocks", "%s dense, %s of low rank and %s zero%s", grouped(r.DenseBlocks), grouped(r.LowRankBlocks), grouped(r.ZeroBlocks), half)
	s.line("Ranks", "%.1f on average and at most %d; %s did not compress", r.MeanRank, r.MaxRank, counted(r.Declined, "far block"))
	s.line("Entries read", "%s", grouped(r.Evaluations))
	s.wrote(r.plot)
}
