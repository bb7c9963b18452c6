package hmatrix

import (
	"fmt"

	"github.com/mosaic/mosaic/internal/hier/hlu"
)

// The causes of a *PivotError.
var (
	ErrSingular            = hlu.ErrSingular
	ErrUnstable            = hlu.ErrUnstable // pivoting within leaves is not enough
	ErrNotPositiveDefinite = hlu.ErrNotPositiveDefinite
)

// A PivotError reports a factorisation that met a pivot that it could not use.
// The fault may be the matrix's own, or come from compressing it: an error of
// Tol times its norm must be small beside its smallest singular value.
type PivotError struct {
	Cause error
	Row   int     // of the pivot, counted from 0
	Tol   float64 // the looser of the matrix's and the factorisation's
}

func (e *PivotError) Error() string {
	if e.Cause == ErrUnstable {
		return fmt.Sprintf("hmatrix: the matrix is %v, as row %d shows; solve by iteration, or use larger leaves", e.Cause, e.Row)
	}
	const advice = "unless it truly is, tighten the tolerance or add to the diagonal"
	return fmt.Sprintf("hmatrix: at tolerance %.3g the matrix is %v, as row %d shows; %s", e.Tol, e.Cause, e.Row, advice)
}

// Unwrap returns the cause.
func (e *PivotError) Unwrap() error { return e.Cause }
