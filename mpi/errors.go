//go:build mpi

package mpi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/kernel"
)

// ErrDisagree is returned when the ranks make different calls, pass different
// data where they must pass the same, or run on unlike processors.
var ErrDisagree = comm.ErrDisagree

var (
	errElsewhere = errors.New("mpi: another rank failed")
	errEnded     = fmt.Errorf("mpi: the job has ended: %w", context.Canceled)
)

// A rankError is the failure of some ranks only.
type rankError struct {
	message string
	causes  []error
}

func (e *rankError) Error() string   { return e.message }
func (e *rankError) Unwrap() []error { return e.causes }

// broadcastError returns the error of the lowest rank for which isCause holds; there
// must be one. If every rank has that error already, each keeps its own.
func broadcastError(comm *communicator, own error, isCause bool) error {
	root := comm.lowestRank(isCause)
	var data []byte
	if comm.rank == root {
		data, _ = json.Marshal(newWireError(own, root)) // it holds nothing that could fail
	}
	var wire wireError
	err := json.Unmarshal(comm.broadcast(data, root), &wire)
	switch {
	case comm.allTrue(own != nil && own.Error() == string(wire.Message)):
		return own
	case err != nil:
		return fmt.Errorf("mpi: rank %d failed, and its report is unreadable: %w", root, err)
	case comm.rank == root:
		return &rankError{wire.Prefix + own.Error(), []error{own}}
	}
	return &rankError{wire.Prefix + string(wire.Message), wire.causes()}
}

// A wireError is an error serialised for the other ranks.
type wireError struct {
	Prefix     string
	Message    []byte // which need not be UTF-8
	Sentinels  []int  // that it wraps
	Memory     *hmatrix.MemoryError
	NonFinite  *kernel.NonFiniteError
	Pivot      *hmatrix.PivotError // without its cause, which is among the sentinels
	Coordinate *[3]uint64          // the row, the column and the bits of the value, which JSON need not have a number for
}

// sentinels are the errors that errors.Is finds on the other ranks too.
var sentinels = []error{
	context.Canceled, context.DeadlineExceeded, ErrDisagree, kernel.ErrPanic, kernel.ErrParameter, kernel.ErrNotBuiltIn,
	hmatrix.ErrSetting, hmatrix.ErrNotSymmetric, hmatrix.ErrSingular, hmatrix.ErrUnstable, hmatrix.ErrNotPositiveDefinite,
	hmatrix.ErrCorrupt, hmatrix.ErrNewer, hmatrix.ErrKind, h2matrix.ErrInaccurate, cluster.ErrEmpty,
}

func newWireError(err error, rank int) wireError {
	wire := wireError{Message: []byte(err.Error())}
	if !errors.As(err, new(*rankError)) {
		wire.Prefix = fmt.Sprintf("rank %d: ", rank)
	}
	for i, sentinel := range sentinels {
		if errors.Is(err, sentinel) {
			wire.Sentinels = append(wire.Sentinels, i)
		}
	}
	wire.Memory, _ = errors.AsType[*hmatrix.MemoryError](err)
	wire.NonFinite, _ = errors.AsType[*kernel.NonFiniteError](err)
	if e, ok := errors.AsType[*hmatrix.PivotError](err); ok {
		wire.Pivot = &hmatrix.PivotError{Row: e.Row, Tol: e.Tol}
	}
	if e, ok := errors.AsType[*cluster.CoordinateError](err); ok {
		wire.Coordinate = &[3]uint64{uint64(e.Row), uint64(e.Col), math.Float64bits(e.Value)}
	}
	return wire
}

func (wire wireError) causes() (causes []error) {
	for _, i := range wire.Sentinels {
		causes = append(causes, sentinels[i])
	}
	if wire.Pivot != nil {
		for _, cause := range []error{hmatrix.ErrSingular, hmatrix.ErrUnstable, hmatrix.ErrNotPositiveDefinite} {
			if slices.Contains(causes, cause) {
				wire.Pivot.Cause = cause
			}
		}
		causes = append(causes, wire.Pivot)
	}
	if c := wire.Coordinate; c != nil {
		causes = append(causes, &cluster.CoordinateError{Row: int(c[0]), Col: int(c[1]), Value: math.Float64frombits(c[2])})
	}
	if wire.Memory != nil {
		causes = append(causes, wire.Memory)
	}
	if wire.NonFinite != nil {
		causes = append(causes, wire.NonFinite)
	}
	return causes
}
