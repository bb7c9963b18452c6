package main

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"time"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/sysmem"
	"github.com/mosaic/mosaic/hmatrix"
)

// factorise makes Cholesky's factors if the matrix is real, symmetric and
// positive definite, and otherwise LU. The format must not be nested.
func (a *matrix[T]) factorise(ctx context.Context, c *console) (err error) {
	if a.factor != nil {
		return nil
	}
	h, stats, start := a.operator.(*hmatrix.Matrix[T]), a.operator.Stats(), time.Now()
	settings := &hmatrix.FactorSettings{MaxBytes: a.format.budget(stats.Bytes), Progress: c.progress("factoring")}
	realH, isReal := any(h).(*hmatrix.Matrix[float64])
	mayBePositive := isReal && stats.Symmetric
	if mayBePositive {
		var cholesky *hmatrix.Factor[float64]
		cholesky, err = hmatrix.Cholesky(ctx, realH, settings)
		a.factor = any(cholesky).(*hmatrix.Factor[T])
	}
	if !mayBePositive || errors.As(err, new(*hmatrix.PivotError)) {
		a.factor, err = hmatrix.LU(ctx, h, settings)
	}
	a.factorSeconds = since(start)
	if e, ok := errors.AsType[*hmatrix.MemoryError](err); ok { // the user's budget counts the matrix too
		return &hmatrix.MemoryError{Budget: stats.Bytes + e.Budget, Needed: stats.Bytes + e.Needed}
	}
	return err
}

type factorFacts struct {
	Factorisation string  `json:"factorisation"`
	FactorBytes   int64   `json:"factor_bytes"`
	FactorSeconds seconds `json:"factor_seconds"`

	// The determinant is exp(LogDet + i·Phase).
	LogDet float64 `json:"logdet"`
	Phase  float64 `json:"phase"`
}

func (a *matrix[T]) factorFacts() *factorFacts {
	if a.factor == nil {
		return nil
	}
	stats := a.factor.Stats()
	facts := &factorFacts{Factorisation: "LU", FactorBytes: stats.Bytes, FactorSeconds: a.factorSeconds}
	if stats.Symmetric {
		facts.Factorisation = "Cholesky"
	}
	var phase T
	facts.LogDet, phase = a.factor.LogDet()
	switch phase := any(phase).(type) {
	case float64:
		facts.Phase = cmplx.Phase(complex(phase, 0))
	case complex128:
		facts.Phase = cmplx.Phase(phase)
	}
	return facts
}

func (f *factorFacts) describe(s *sheet) {
	origin := "from the file"
	if f.FactorSeconds > 0 {
		origin = "made in " + f.FactorSeconds.String()
	}
	s.line("Factors", "%s, %v, %s", f.Factorisation, sysmem.Size(f.FactorBytes), origin)
	switch f.Phase {
	case 0:
		s.line("log det", "%.10g", f.LogDet)
	case math.Pi:
		s.line("log |det|", "%.10g, and the determinant is negative", f.LogDet)
	default:
		s.line("log |det|", "%.10g, with a phase of %.6g radians", f.LogDet, f.Phase)
	}
}
