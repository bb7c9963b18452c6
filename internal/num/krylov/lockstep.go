package krylov

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/blas"
)

// A request is what a system waits for: a product of x in dst, or a reduction.
type request[T dense.Scalar] struct {
	kind        requestKind
	dst, x      []T
	sums, norms []float64
}

// Requests of the highest kind are served first, which keeps the systems in step.
type requestKind int

const (
	finished requestKind = iota
	product
	preconditioning
	reduction
)

// lockstep solves the systems side by side. Each method is written for one
// right-hand side, as in a textbook, and runs as a coroutine that pauses at
// every product or reduction; those of all that are waiting are made at once.
//
// unconverged says why a system did not converge. err is a failure of them all.
func lockstep[T dense.Scalar](ctx context.Context, a Operator[T], systems []*system[T], m Method[T]) (unconverged, err error) {
	defer parallel.Recover(&err)
	defer comm.Recover(&err)
	type coroutine struct {
		resume  func() (request[T], bool)
		waiting request[T] // zero when finished
	}
	coroutines := make([]coroutine, len(systems))
	for i, s := range systems {
		resume, stop := iter.Pull(func(yield func(request[T]) bool) {
			s.connect(yield)
			failure := s.solve(m)
			unconverged = cmp.Or(unconverged, failure)
		})
		defer stop()
		coroutines[i].resume = resume
		coroutines[i].waiting, _ = resume()
	}

	var buffer []T
	options, reported := systems[0].Options, 0
	for ctx.Err() == nil || options.Reduce != nil { // ranks stop together, at a reduction
		kind := finished
		for _, r := range coroutines {
			kind = max(kind, r.waiting.kind)
		}
		var served []*coroutine
		var requests []request[T]
		for i := range coroutines {
			if r := &coroutines[i]; r.waiting.kind == kind {
				served, requests = append(served, r), append(requests, r.waiting)
			}
		}
		switch kind {
		case finished:
			return unconverged, nil
		case product:
			err = multiply(a, "matrix", requests, &buffer, options.Reduce == nil)
		case preconditioning:
			err = multiply(options.Preconditioner, "preconditioner", requests, &buffer, options.Reduce == nil)
		case reduction:
			err = reduceAll(ctx, options.Reduce, requests)
		}
		if err != nil {
			return nil, err
		}
		for _, r := range served {
			r.waiting, _ = r.resume()
		}
		for _, s := range systems {
			for options.Progress != nil && reported < len(s.history)-1 {
				reported++
				options.Progress(reported, residualAfter(systems, reported))
			}
		}
	}
	return nil, ctx.Err()
}

// connect routes the system's products through yield.
func (s *system[T]) connect(yield func(request[T]) bool) {
	open := true
	ask := func(r request[T]) {
		open = open && yield(r)
		if !open {
			clear(r.dst)
		}
	}
	s.apply = func(dst, x []T) { ask(request[T]{kind: product, dst: dst, x: x}) }
	s.precondition = func(dst, x []T) {
		if s.Preconditioner == nil {
			copy(dst, x)
		} else {
			ask(request[T]{kind: preconditioning, dst: dst, x: x})
		}
	}
	s.reduce = func(sums, norms []float64) {
		if s.Reduce != nil {
			ask(request[T]{kind: reduction, sums: sums, norms: norms})
		}
	}
}

// A multiplier is an Operator that can multiply count vectors at once.
type multiplier[T dense.Scalar] interface {
	Mul(dst []T, op blas.Transpose, x []T, count int)
}

// multiply serves the requests, together if op can. A part of a vector is not checked here, since all
// ranks must stop together: the next reduction shows them what is not finite.
func multiply[T dense.Scalar](op Operator[T], name string, requests []request[T], buffer *[]T, check bool) error {
	if many, ok := op.(multiplier[T]); ok && len(requests) > 1 {
		n, count := len(requests[0].x), len(requests)
		if len(*buffer) < 2*n*count {
			*buffer = make([]T, 2*n*count)
		}
		x, y := dense.Wrap(*buffer, n, count), dense.Wrap((*buffer)[n*count:], n, count)
		for c, r := range requests {
			x.ColRange(c, c+1).CopyT(dense.Wrap(r.x, 1, n))
		}
		many.Mul(y.Data, blas.NoTrans, x.Data, count)
		for c, r := range requests {
			y.Column(r.dst, c)
		}
	} else {
		for _, r := range requests {
			op.Apply(r.dst, r.x)
		}
	}
	for _, r := range requests {
		if i := dense.NonFinite(r.dst); check && i >= 0 {
			return fmt.Errorf("%w in row %d of a product with the %s", ErrNonFinite, i, name)
		}
	}
	return nil
}
