package app

import (
	"cmp"
	"context"
	"time"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/app/sysmem"
	"github.com/mosaic/mosaic/kernel"
)

// Options say how to compress a matrix and solve with it. A name must be from
// its list, or empty for the first.
type Options struct {
	Tol                        float64
	Format, Compressor, Method string
	NoRecompression            bool
	Chosen                     bool    // whether the user named the format or the compressor
	Residual                   float64 // to reach; by default Tol
	Order                      int     // of the density on a mesh
	Products                   int     // to expect, of an H² matrix; 0 if unknown
	MaxIterations, Workers     int
	Memory                     sysmem.Size // by default most of what is available
	World                      *World      // nil unless the work is spread over several ranks

	// Either may be nil.
	Progress  func(stage string, done float64)
	Iteration func(iteration int, residual, target float64)
}

func (o Options) targetResidual() float64 { return cmp.Or(o.Residual, o.Tol) }

func (o Options) progress(stage string) func(done float64) {
	return func(done float64) {
		if o.Progress != nil {
			o.Progress(stage, done)
		}
	}
}

func (o Options) iterated(iteration int, residual float64) {
	if o.Iteration != nil {
		o.Iteration(iteration, residual, o.targetResidual())
	}
}

// GPSettings returns the options as package gp takes them.
func (o Options) GPSettings() *gp.Settings {
	s := &gp.Settings{Tol: o.Tol, MaxBytes: o.budget(0), Workers: o.Workers, Progress: o.Progress}
	if o.Chosen && o.Format != H2 { // a compressor rules out skeletonisation
		s.Compressor = compressorNamed[float64](o.Compressor)
	}
	if o.Format == H2 {
		s.Format = &Builder[float64]{Options: o}
	}
	return s
}

// A Builder is the hmatrix.Format that Options describe. It finds the budget
// anew for each matrix. An H² matrix keeps its cache of blocks within that too.
type Builder[T kernel.Scalar] struct {
	Options
	Stage   string  // reported to Progress; by default "compressing"
	Seconds float64 // spent in all builds
}

// Compress implements hmatrix.Format.
func (b *Builder[T]) Compress(ctx context.Context, src kernel.Source[T], tol float64) (hmatrix.Compressed[T], error) {
	start := time.Now()
	a, err := b.build(ctx, src, tol)
	if err != nil {
		return nil, err
	}
	b.Seconds += time.Since(start).Seconds()
	return a, nil
}

func (b *Builder[T]) build(ctx context.Context, src kernel.Source[T], tol float64) (hmatrix.Compressed[T], error) {
	switch {
	case b.Format == H2 && b.World != nil:
		return distributeH2(b.Options, b.h2Settings()).Compress(ctx, src, tol)
	case b.Format == H2:
		return b.h2Settings().Compress(ctx, src, tol)
	case b.World != nil:
		return distribute(b.Options, b.settings()).Compress(ctx, src, tol)
	}
	return buildWithin(ctx, src, tol, b.settings())
}

func (b *Builder[T]) h2Settings() *h2matrix.Settings[T] {
	s := b.settings()
	return &h2matrix.Settings[T]{Products: b.Products, MaxBytes: s.MaxBytes, Workers: s.Workers, Progress: s.Progress}
}

func (b *Builder[T]) settings() *hmatrix.Settings[T] {
	return &hmatrix.Settings[T]{
		Compressor: compressorNamed[T](b.Compressor), NoRecompression: b.NoRecompression,
		MaxBytes: b.rankBudget(b.budget(0)), Workers: b.Workers, Progress: b.progress(cmp.Or(b.Stage, "compressing")),
	}
}

// ForPoints tells package bie how to build the kernel between quadrature points: on nested
// bases, unless the options ask for an H-matrix or for one of its compressors.
func (b *Builder[T]) ForPoints() (format hmatrix.Format[T], nearField func(done float64)) {
	if b.WantsEntries() {
		return nil, nil
	}
	return pointBuilder[T]{b}, b.nearFieldProgress()
}

// ForStatic tells package bie how to build the real matrix that an acoustic sweep keeps.
func (b *Builder[T]) ForStatic() (format hmatrix.Format[float64], nearField func(done float64)) {
	return staticBuilder[T]{b}, b.nearFieldProgress()
}

type staticBuilder[T kernel.Scalar] struct{ parent *Builder[T] }

func (b staticBuilder[T]) Compress(ctx context.Context, src kernel.Source[float64], tol float64) (hmatrix.Compressed[float64], error) {
	own := Builder[float64]{Options: b.parent.Options, Stage: b.parent.Stage}
	defer func() { b.parent.Seconds += own.Seconds }()
	return own.Compress(ctx, src, tol)
}

// nearFieldProgress reports it, and counts its time.
func (b *Builder[T]) nearFieldProgress() func(done float64) {
	var start time.Time
	return func(done float64) {
		if done > 0 {
			b.Seconds += time.Since(start).Seconds()
		}
		start = time.Now()
		b.progress("integrating")(done)
	}
}

// WantsEntries reports whether Galerkin's matrices are to be compressed from their entries.
func (o Options) WantsEntries() bool { return o.Format != H2 && (o.Chosen || o.World != nil) }

type pointBuilder[T kernel.Scalar] struct{ parent *Builder[T] }

func (b pointBuilder[T]) Compress(ctx context.Context, src kernel.Source[T], tol float64) (hmatrix.Compressed[T], error) {
	nested := Builder[T]{Options: b.parent.Options, Stage: b.parent.Stage}
	nested.Format = H2
	defer func() { b.parent.Seconds += nested.Seconds }()
	return nested.Compress(ctx, src, tol)
}

// BIESettings returns the settings with which package bie builds through b.
func (b *Builder[T]) BIESettings() *bie.Settings[T] {
	return &bie.Settings[T]{
		Tol: b.Tol, Order: b.Order, Workers: b.Workers, Format: b, MaxIterations: b.MaxIterations, Progress: b.iterated,
		Factoring: hmatrix.FactorSettings{Progress: b.progress("preconditioning")},
	}
}
