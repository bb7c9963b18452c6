package main

import (
	"context"
	"time"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/sysmem"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
	"github.com/spf13/cobra"
)

// minTol is the tightest --tol.
const minTol = 1e-14

// formatFlags say how to compress a matrix.
type formatFlags struct {
	given func(flag string) bool

	tol                float64
	format, compressor string
	noRecompression    bool
	workers            int
	memory             sysmem.Size
}

var compressorNames = []string{"locca", "aca", "si", "loctsvd"}

func newCompressor[T kernel.Scalar](name string) lowrank.Compressor[T] {
	return map[string]lowrank.Compressor[T]{
		"locca": lowrank.LoCCA[T]{}, "aca": lowrank.ACA[T]{}, "si": lowrank.SI[T]{}, "loctsvd": lowrank.LoCTSVD[T]{},
	}[name]
}

func (f *formatFlags) register(cmd *cobra.Command) {
	f.registerTol(cmd)
	f.format, f.compressor = "h", "locca"
	choiceFlag(cmd, &f.format, "format", "the matrix's `FORMAT`, of which h2 takes far less memory", "h", "h2")
	choiceFlag(cmd, &f.compressor, "compressor", "the compressor `C` of far blocks", compressorNames...)
	f.registerResources(cmd)
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if f.nested() && f.compressor != "locca" {
			return usagef("--compressor %s does not apply to --format h2, which chooses its bases by LoC-NS", f.compressor)
		}
		return nil
	}
}

func (f *formatFlags) nested() bool { return f.format == "h2" }

func (f *formatFlags) registerTol(cmd *cobra.Command) {
	f.tol = 1e-6
	numberFlag(cmd, &f.tol, "tol", "the relative error `E` allowed in the matrix", minTol, 0.5)
}

func (f *formatFlags) registerResources(cmd *cobra.Command) {
	f.given = cmd.Flags().Changed
	countFlag(cmd, &f.workers, "workers", "use `N` threads (default one for each core)", 0, 1<<16)
	cmd.Flags().Var(checked[sysmem.Size]{&f.memory, sysmem.Parse}, "memory",
		"stop if the matrix outgrows `SIZE`, such as 8GB (default 80% of what is available)")
}

// budget returns the bytes that may be taken beside those that are held already,
// or 0 if there is no known limit.
func (f *formatFlags) budget(held int64) int64 {
	if f.memory > 0 {
		return max(int64(f.memory)-held, 1)
	}
	return int64(sysmem.Available()) / 10 * 8
}

// A builder is the format through which every matrix is built, here or by
// package bie. It shows progress, and keeps account.
type builder[T kernel.Scalar] struct {
	formatFlags
	console *console
	stage   string // labels the progress bar

	elapsed seconds // in all builds
}

func newBuilder[T kernel.Scalar](c *console, f formatFlags) *builder[T] {
	return &builder[T]{formatFlags: f, console: c, stage: "compressing"}
}

// Compress implements hmatrix.Format.
func (b *builder[T]) Compress(ctx context.Context, src kernel.Source[T], tol float64) (hmatrix.Compressed[T], error) {
	start := time.Now()
	a, err := b.settings().Compress(ctx, src, tol)
	if err != nil {
		return nil, err
	}
	b.elapsed += since(start)
	return a, nil
}

func (b *builder[T]) settings() hmatrix.Format[T] {
	if b.nested() {
		return &h2matrix.Settings[T]{MaxBytes: b.budget(0), Workers: b.workers, Progress: b.console.progress(b.stage)}
	}
	return distribute(b, &hmatrix.Settings[T]{
		Compressor:      newCompressor[T](b.compressor),
		NoRecompression: b.noRecompression,
		MaxBytes:        b.budget(0),
		Workers:         b.workers,
		Progress:        b.console.progress(b.stage),
	})
}
