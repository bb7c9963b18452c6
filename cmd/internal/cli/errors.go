package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
	"github.com/mosaic/mosaic/mesh"
	"github.com/mosaic/mosaic/solver"
)

// A usageError is a fault in the command line, rather than in a file.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// Usagef returns an error that stands for wrong usage.
func Usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// IsUsage reports whether an error stands for wrong usage.
func IsUsage(err error) bool { return errors.As(err, new(usageError)) }

// packagePrefix matches the name with which a library's error starts.
var packagePrefix = regexp.MustCompile(`(^|: )(bie: bad problem|bie|hmatrix|h2matrix|kernel|lowrank|mesh|mosaic|solver): `)

// ConditioningCure says what to do about a system that is ill-conditioned at
// tolerance tol.
func ConditioningCure(tol float64) string {
	if tol <= setting.MinTol {
		return "add a --diagonal"
	}
	return "tighten --tol, or add a --diagonal"
}

// Explain words an error for someone who counts rows from 1, and who has flags
// to change rather than settings.
func Explain(err error) string {
	if errors.Is(err, context.Canceled) {
		return "interrupted"
	}
	message := strings.TrimSpace(err.Error())
	reword := func(cause error, format string, args ...any) {
		message = strings.Replace(message, cause.Error(), fmt.Sprintf(format, args...), 1)
	}
	if e, ok := errors.AsType[*hmatrix.MemoryError](err); ok {
		reword(e, "%s; loosen --tol, use fewer unknowns, or raise --memory if the machine has more. A large problem may need "+
			"less with --format h2, and least without factors (for solve, with --method gmres)", Shortage(e))
	}
	if e, ok := errors.AsType[*hmatrix.PivotError](err); ok {
		reword(e, "at tolerance %.3g the matrix is %v, as row %d shows; look for repeated points, or %s",
			e.Tol, e.Cause, e.Row+1, ConditioningCure(e.Tol))
	}
	if e, ok := errors.AsType[*kernel.NonFiniteError](err); ok {
		reword(e, "the matrix entry in row %d, column %d is NaN or infinite", e.Row+1, e.Col+1)
	}
	if e, ok := errors.AsType[*cluster.CoordinateError](err); ok {
		fault := "too large"
		if math.IsNaN(e.Value) {
			fault = "not a number"
		}
		reword(e, "coordinate %d of point %d is %g, which is %s", e.Col+1, e.Row+1, e.Value, fault)
	}
	if e, ok := errors.AsType[*bie.IndexError](err); ok {
		reword(e, "%s", e.CountingFrom(1))
	}
	if errors.Is(err, h2matrix.ErrInaccurate) {
		message += "; loosen --tol, or use --format h"
	}
	reword(lowrank.ErrNotResampler, "si must evaluate the kernel away from the points, which this problem does not allow")
	reword(solver.ErrIterationLimit, "%v; raise --max-iterations", solver.ErrIterationLimit)
	if e, ok := errors.AsType[*bie.CrackError](err); ok {
		message += fmt.Sprintf("; if it is only unwelded, try --weld %.1g or more", e.Weld)
	}
	if errors.Is(err, mesh.ErrTooManyPanels) {
		message += "; lower --refine, or raise --max-edge"
	}
	return packagePrefix.ReplaceAllString(message, "$1")
}
