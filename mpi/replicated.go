//go:build mpi

package mpi

import (
	"cmp"
	"context"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi/internal/distributed"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// Compress implements hmatrix.Format, for a source that every rank has whole, as package bie's are. The
// result is a [Part] behind the whole vectors of a [Matrix], and is solver.Preconditionable. At gives the source's
// own entries.
func (s *H2Settings[T]) Compress(ctx context.Context, src kernel.Source[T], tol float64) (hmatrix.Compressed[T], error) {
	c := *cmp.Or(s, new(H2Settings[T]))
	c.Local.Tol = cmp.Or(c.Local.Tol, tol)
	whole := gathered[T]{world: c.World, source: src}
	part, err := buildPart(ctx, &c, func(w *World) (distributed.Problem[T], error) {
		whole.signature = buildSignature(src, &hmatrix.Settings[T]{Tol: c.Local.Tol})
		if err := w.call(&collective{name: building, check: whole.signature}); err != nil {
			return distributed.Problem[T]{}, markGlobal(err)
		}
		return distributed.Replicated(w.messages, src)
	})
	if err != nil {
		return nil, err
	}
	whole.own = part
	return replicated[T]{whole, part}, nil
}

// A gathered is an operator on whole vectors, given one on each rank's run of them.
type gathered[T kernel.Scalar] struct {
	world     *World
	source    kernel.Source[T]
	signature checksum
	own       hmatrix.Linear[T]
}

func (g gathered[T]) Dims() (rows, cols int) {
	down, across := g.source.Points()
	return down.Len(), across.Len()
}

func (g gathered[T]) Apply(dst, x []T) { g.Mul(dst, blas.NoTrans, x, 1) }

func (g gathered[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	to, from := g.source.Points()
	if op != blas.NoTrans {
		to, from = from, to
	}
	if count < 0 || len(dst) != to.Len()*count || len(x) != from.Len()*count {
		panic(mat.ErrShape)
	}
	w := g.world
	panicOnError(w.call(&collective{name: "a product", check: g.signature.ints(int(op), count).floats(scalar.Reals(x)...)}))
	run := func(v []T, points *cluster.Points) []T {
		lo, hi := distributed.Run(w.messages, points)
		return v[lo*points.Components()*count : hi*points.Components()*count]
	}
	g.own.Mul(run(dst, to), op, run(x, from), count)
	copy(scalar.Reals(dst), w.messages.AllGather(scalar.Reals(run(dst, to))))
}

// replicated is what Compress returns.
type replicated[T kernel.Scalar] struct {
	gathered[T]
	part *Part[T]
}

func (a replicated[T]) Stats() hmatrix.Stats { return a.part.Stats() }

func (a replicated[T]) At(i, j int) T {
	if rows, cols := a.Dims(); i < 0 || i >= rows || j < 0 || j >= cols {
		panic(mat.ErrIndexOutOfRange)
	}
	entry := make([]T, 1)
	a.source.Fill(entry, []int{i}, []int{j})
	return entry[0]
}

func (a replicated[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (_ hmatrix.Linear[T], err error) {
	inverse := a.gathered
	if inverse.own, err = a.part.Precondition(ctx, settings); err != nil {
		return nil, err
	}
	return inverse, nil
}
