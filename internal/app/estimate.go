package app

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mesh"
)

// mayOutgrow reports whether an H-matrix on n points could well exceed a budget,
// so that an estimate is worth its time.
func mayOutgrow[T kernel.Scalar](n float64, budget int64) bool {
	return budget > 0 && float64(scalar.Parts[T]())*n*min(8*n, mostPointBytes) > float64(budget)
}

// estimateBytes returns about the size of the H-matrix of src, by building one of
// many equal shares of its blocks. That has blocks of every size, and is
// the same in every run.
func estimateBytes[T kernel.Scalar](ctx context.Context, src kernel.Source[T], tol float64, s hmatrix.Settings[T]) (float64, error) {
	rows, cols := src.Points()
	points := rows.Len() + cols.Len()
	shares := min(max(points/sharePoints, minShares), maxShares)
	// The last share gets no block that is larger than a share. No error bound is gathered.
	s.Share = &hmatrix.Share{Index: shares - 1, Count: shares, Gather: func(float64) ([]float64, error) { return nil, nil }}
	s.Tol = tol
	if s.MaxBytes > 0 {
		s.MaxBytes = max(s.MaxBytes, leastShareBudget)
	}
	part, err := hmatrix.Build(ctx, src, &s)
	if e, ok := errors.AsType[*hmatrix.MemoryError](err); ok {
		return float64(shares) * float64(e.Needed), nil
	} else if err != nil {
		return 0, err
	}
	shared := sharedPointBytes * float64(points)
	return shared + float64(shares)*max(0, float64(part.Stats().Bytes)-shared), nil
}

// buildWithin builds an H-matrix, unless an estimate shows that it would outgrow
// its budget. The need in an error is that estimate, which does not depend on how
// far the workers had come.
func buildWithin[T kernel.Scalar](ctx context.Context, src kernel.Source[T], tol float64,
	s *hmatrix.Settings[T],
) (_ hmatrix.Compressed[T], err error) {
	var need float64
	quiet := *s
	quiet.Progress = nil
	if rows, cols := src.Points(); mayOutgrow[T](float64(rows.Len()+cols.Len())/2, s.MaxBytes) {
		if need, err = estimateBytes(ctx, src, tol, quiet); err != nil {
			return nil, err
		}
		if err := beyond(need, s.MaxBytes); err != nil {
			return nil, err
		}
	}
	a, err := s.Compress(ctx, src, tol)
	if !errors.As(err, new(*hmatrix.MemoryError)) {
		return a, err
	}
	if need == 0 {
		if need, err = estimateBytes(ctx, src, tol, quiet); err != nil {
			return nil, err
		}
	}
	return nil, &hmatrix.MemoryError{Budget: s.MaxBytes, Needed: toBytes(max(need, leastExcess*float64(s.MaxBytes)))}
}

// An estimator is an hmatrix.Format that ends a solve at its first matrix, with an
// estimate of that in place of an error.
type estimator struct{ settings hmatrix.Settings[float64] }

type estimate float64

func (estimate) Error() string { return "only the memory was estimated" }

func (e estimator) Compress(ctx context.Context, src kernel.Source[float64], tol float64) (hmatrix.Compressed[float64], error) {
	bytes, err := estimateBytes(ctx, src, tol, e.settings)
	if err != nil {
		return nil, err
	}
	return nil, estimate(bytes)
}

// CheckCapacitance returns an error if the last level of bie.Capacitance cannot
// fit, so that the levels before it need not be solved to find that out.
func (o Options) CheckCapacitance(ctx context.Context, m *mesh.Mesh, s bie.CapacitanceSettings) error {
	panels := float64(len(m.Panels))
	if s.Refine > 0 {
		first, err := m.RefineGraded(1, &s.Grading)
		if err != nil {
			return err
		}
		panels = float64(len(first.Panels)) * math.Pow(4, float64(s.Refine-1))
	}
	if panels > maxMeshPanels {
		return nil // package mesh refuses it
	}
	// A column of charges for each conductor, and the Maxwell matrix.
	_, names := m.Conductors()
	count := float64(len(names))
	bytes := 8*count*((solveCopies+1)*panels+count) + o.panelBytes(m)*panels
	vectors := o.reserve(bytes, "%.0f panels on %d conductors", panels, len(names))
	if vectors != nil && 8*count*solveCopies > leastPanelBytes {
		return fmt.Errorf("%w; to join conductors, put them in one named group", vectors)
	}
	if s.Refine > 0 && o.collocates(m) && s.HalfSpace == nil && s.Floating == nil && o.Format != H2 && o.World == nil {
		if err := o.checkLastLevel(ctx, m, s, panels); err != nil {
			return err
		}
	}
	if vectors != nil {
		return o.reserve(bytes, "%.0f panels", panels)
	}
	return nil
}

// checkLastLevel estimates the matrix on the finest level that is quick to make,
// and scales that to the last level's panels as n·log n, which errs on the low side.
func (o Options) checkLastLevel(ctx context.Context, m *mesh.Mesh, s bie.CapacitanceSettings, panels float64) error {
	b := Builder[float64]{Options: o}
	settings, last := b.settings(), s.Refine
	if !mayOutgrow[float64](panels, settings.MaxBytes) {
		return nil
	}
	level := last
	for n := panels; level > 1 && n > maxEstimatedPanels; n /= 4 {
		level--
	}
	fine, err := m.RefineGraded(level, &s.Grading)
	if err != nil {
		return err
	}
	settings.Progress = nil
	s.Refine, s.Starting, s.Format = 0, nil, estimator{*settings}
	_, err = bie.Capacitance(ctx, fine, &s)
	bytes, ok := errors.AsType[estimate](err)
	if !ok {
		return err
	}
	n := float64(len(fine.Panels))
	if err := beyond(float64(bytes)*panels/n*math.Log(panels)/math.Log(n), settings.MaxBytes); err != nil {
		return fmt.Errorf("level %d, of %.0f panels: %w", last, panels, err)
	}
	return nil
}
