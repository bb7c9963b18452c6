package main

import (
	"context"
	"time"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/sysmem"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
)

// A matrix is an input on its way to being compressed and factored. What a file
// has already is not done again.
type matrix[T kernel.Scalar] struct {
	input
	format formatFlags

	operator hmatrix.Compressed[T] // nil until compress
	factor   *hmatrix.Factor[T]    // nil until factorise
	exact    kernel.Source[T]      // nil if a file lacks it

	loadSeconds, buildSeconds, factorSeconds seconds
}

func newMatrix[T kernel.Scalar](in input, f formatFlags) (a *matrix[T], err error) {
	a = &matrix[T]{input: in, format: f}
	if in.saved == "" {
		a.exact, err = newSource[T](in.kernel, in.targets, in.points)
		return a, err
	}
	start := time.Now()
	if err := a.load(); err != nil {
		return nil, err
	}
	a.loadSeconds = since(start)
	return a, a.adoptFormat()
}

// adoptFormat takes a saved matrix's tolerance and format, unless the flags ask
// for what it cannot give.
func (a *matrix[T]) adoptFormat() error {
	f, format := &a.format, "h"
	if _, nested := a.operator.(*h2matrix.Matrix[T]); nested {
		format = "h2"
	}
	if f.given("format") && f.format != format {
		return usagef("%s has the format %s, not %s", a.saved, format, f.format)
	}
	f.format = format
	if tol := a.operator.Stats().Tol; !f.given("tol") {
		f.tol = tol
	} else if f.tol < tol {
		return usagef("%s was built at tolerance %g; build it again for --tol %g", a.saved, tol, f.tol)
	}
	return nil
}

func (a *matrix[T]) cols() int {
	if a.operator == nil {
		return a.points.Len()
	}
	_, cols := a.operator.Dims()
	return cols
}

func (a *matrix[T]) compress(ctx context.Context, c *console) (err error) {
	if a.operator == nil {
		b := newBuilder[T](c, a.format)
		a.operator, err = b.Compress(ctx, a.exact, b.tol)
		a.buildSeconds = b.elapsed
	}
	return err
}

// matrixFacts are what every command on points reports of its matrix.
type matrixFacts struct {
	Rows         int     `json:"rows"`
	Cols         int     `json:"columns"`
	Format       string  `json:"format"`
	Complex      bool    `json:"complex"`
	Tol          float64 `json:"tolerance"`
	Bytes        int64   `json:"bytes"`
	BuildSeconds seconds `json:"build_seconds"`
	LoadSeconds  seconds `json:"load_seconds,omitempty"`

	// ErrorEstimate is nil until measure, and without the exact kernel.
	ErrorEstimate *float64 `json:"error_estimate,omitempty"`
	*factorFacts

	input input
}

func (a *matrix[T]) facts() matrixFacts {
	stats := a.operator.Stats()
	return matrixFacts{
		Rows: stats.Rows, Cols: stats.Cols, Format: a.format.format, Complex: a.isComplex, Tol: stats.Tol, Bytes: stats.Bytes,
		BuildSeconds: a.buildSeconds, LoadSeconds: a.loadSeconds, factorFacts: a.factorFacts(), input: a.input,
	}
}

// measure returns the facts with an estimate of the error.
func (a *matrix[T]) measure(ctx context.Context) (matrixFacts, error) {
	facts := a.facts()
	if a.exact == nil {
		return facts, nil
	}
	estimate, err := hmatrix.EstimateError(ctx, a.operator, a.exact, a.format.workers)
	facts.ErrorEstimate = &estimate
	return facts, err
}

func (m matrixFacts) percentOfDense() float64 {
	dense := 8 * float64(m.Rows) * float64(m.Cols)
	if m.Complex {
		dense *= 2
	}
	return 100 * float64(m.Bytes) / dense
}

func (m matrixFacts) describe(s *sheet) {
	kind := "real"
	if m.Complex {
		kind = "complex"
	}
	origin := "built in " + m.BuildSeconds.String()
	if m.input.saved == "" {
		m.input.describe(s)
	} else {
		s.line("File", "%s: %s × %s, %s, format %s", m.input.saved, grouped(m.Rows), grouped(m.Cols), kind, m.Format)
		origin = "loaded in " + m.LoadSeconds.String()
	}
	s.line("Matrix", "%v (%.3g%% of dense) at tolerance %g, %s", sysmem.Size(m.Bytes), m.percentOfDense(), m.Tol, origin)
	if m.ErrorEstimate != nil {
		s.line("Matrix error", "%.1e against the exact kernel (relative, sampled)", *m.ErrorEstimate)
	}
	if m.factorFacts != nil {
		m.factorFacts.describe(s)
	}
}
