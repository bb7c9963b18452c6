//go:build mpi

package mpi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
)

// ErrDisagree is returned when the ranks make different calls, pass different
// data where they must pass the same, or run on unlike processors.
var ErrDisagree = errors.New("mpi: the ranks disagree")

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
	var r wireError
	err := json.Unmarshal(comm.broadcast(data, root), &r)
	switch {
	case comm.allTrue(own != nil && own.Error() == string(r.Message)):
		return own
	case err != nil:
		return fmt.Errorf("mpi: rank %d failed, and its report is unreadable: %w", root, err)
	case comm.rank == root:
		return &rankError{r.Prefix + own.Error(), []error{own}}
	}
	return &rankError{r.Prefix + string(r.Message), r.causes()}
}

// A wireError is an error serialised for the other ranks.
type wireError struct {
	Prefix    string
	Message   []byte // which need not be UTF-8
	Sentinels []int  // that it wraps
	Memory    *hmatrix.MemoryError
	NonFinite *kernel.NonFiniteError
	Pivot     *hmatrix.PivotError // without its cause, which is among the sentinels
}

// sentinels are the errors that errors.Is finds on the other ranks too.
var sentinels = []error{
	context.Canceled, context.DeadlineExceeded, ErrDisagree, kernel.ErrPanic, kernel.ErrParameter, kernel.ErrNotBuiltIn,
	hmatrix.ErrSetting, hmatrix.ErrNotSymmetric, hmatrix.ErrSingular, hmatrix.ErrUnstable, hmatrix.ErrNotPositiveDefinite,
	hmatrix.ErrCorrupt, hmatrix.ErrNewer, hmatrix.ErrKind,
}

func newWireError(err error, rank int) wireError {
	r := wireError{Message: []byte(err.Error())}
	if !errors.As(err, new(*rankError)) {
		r.Prefix = fmt.Sprintf("rank %d: ", rank)
	}
	for i, sentinel := range sentinels {
		if errors.Is(err, sentinel) {
			r.Sentinels = append(r.Sentinels, i)
		}
	}
	r.Memory, _ = errors.AsType[*hmatrix.MemoryError](err)
	r.NonFinite, _ = errors.AsType[*kernel.NonFiniteError](err)
	if e, ok := errors.AsType[*hmatrix.PivotError](err); ok {
		r.Pivot = &hmatrix.PivotError{Row: e.Row, Tol: e.Tol}
	}
	return r
}

func (r wireError) causes() (causes []error) {
	for _, i := range r.Sentinels {
		causes = append(causes, sentinels[i])
	}
	if r.Pivot != nil {
		for _, cause := range []error{hmatrix.ErrSingular, hmatrix.ErrUnstable, hmatrix.ErrNotPositiveDefinite} {
			if slices.Contains(causes, cause) {
				r.Pivot.Cause = cause
			}
		}
		causes = append(causes, r.Pivot)
	}
	if r.Memory != nil {
		causes = append(causes, r.Memory)
	}
	if r.NonFinite != nil {
		causes = append(causes, r.NonFinite)
	}
	return causes
}
