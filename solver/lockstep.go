package solver

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// groupSize is the number of right-hand sides that share products. It bounds
// the memory of their Krylov bases.
const groupSize = 16

// A request is a product that a system waits for.
type request[T kernel.Scalar] struct {
	dst, x       []T
	precondition bool
}

// lockstep solves the systems side by side. Each method is written for one
// right-hand side, as in a textbook, and runs as a coroutine that pauses at
// every product; the products of all that are waiting are made at once.
//
// shortfall says why a system did not converge. err is a failure of them all.
func lockstep[T kernel.Scalar](ctx context.Context, a Operator[T], systems []*system[T], m method[T]) (shortfall, err error) {
	defer parallel.Recover(&err)
	type runner struct {
		resume  func() (request[T], bool)
		waiting request[T] // zero when finished
	}
	runners := make([]runner, len(systems))
	for i, s := range systems {
		resume, stop := iter.Pull(func(yield func(request[T]) bool) {
			s.connect(yield)
			failure := s.solve(m)
			shortfall = cmp.Or(shortfall, failure)
		})
		defer stop()
		runners[i].resume = resume
		runners[i].waiting, _ = resume()
	}

	var buffer []T
	settings, reported := systems[0].Settings, 0
	for ctx.Err() == nil {
		// Preconditioning comes first, which keeps the systems in step.
		op, preconditioning := a, false
		for _, r := range runners {
			if r.waiting.precondition {
				op, preconditioning = settings.Preconditioner, true
			}
		}
		var served []*runner
		var requests []request[T]
		for i := range runners {
			if r := &runners[i]; r.waiting.dst != nil && r.waiting.precondition == preconditioning {
				served, requests = append(served, r), append(requests, r.waiting)
			}
		}
		if len(served) == 0 {
			return shortfall, nil
		}
		if err := multiply(op, requests, &buffer); err != nil {
			return nil, err
		}
		for _, r := range served {
			r.waiting, _ = r.resume()
		}
		for _, s := range systems {
			for settings.Progress != nil && reported < len(s.history)-1 {
				reported++
				settings.Progress(reported, residualAfter(systems, reported))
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
	s.apply = func(dst, x []T) { ask(request[T]{dst, x, false}) }
	s.precondition = func(dst, x []T) {
		if s.Preconditioner == nil {
			copy(dst, x)
		} else {
			ask(request[T]{dst, x, true})
		}
	}
}

// multiply serves the requests, together if op can.
func multiply[T kernel.Scalar](op Operator[T], requests []request[T], buffer *[]T) error {
	if many, ok := op.(hmatrix.Linear[T]); ok && len(requests) > 1 {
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
		if i := dense.NonFinite(r.dst); i >= 0 && r.precondition {
			return fmt.Errorf("%w in row %d of a product with the preconditioner", ErrNonFinite, i)
		} else if i >= 0 {
			return fmt.Errorf("%w in row %d of a product with the matrix", ErrNonFinite, i)
		}
	}
	return nil
}
