// Package formattest holds the promises that every compressed format keeps, as
// tests that each format's package runs on itself.
package formattest

import (
	"context"
	"flag"
	"testing"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

var long = flag.Bool("long", false, "run the costly tests too")

// Long reports whether -long asks for the costly cases too.
func Long() bool { return *long }

// SkipUnlessLong skips a costly test, unless -long is given.
func SkipUnlessLong(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
}

// Options are the settings that all formats have.
type Options struct {
	Tol        float64
	LeafSize   int
	Condition  admissibility.Condition
	Workers    int
	MaxBytes   int64
	Exhaustive bool
	Progress   func(done float64)
}

// A Builder compresses a source.
type Builder[T kernel.Scalar] func(ctx context.Context, src kernel.Source[T], o Options) (hmatrix.Compressed[T], error)

// A Suite is a way to build matrices of both scalar types.
type Suite struct {
	Real    Builder[float64]
	Complex Builder[complex128]
}

// Trees returns trees with the given leaf size on the source's points, or nil
// for the default.
func Trees[T kernel.Scalar](src kernel.Source[T], leafSize int) (rowTree, colTree *cluster.Tree) {
	rows, cols := src.Points()
	if leafSize > 0 {
		rowTree = cluster.NewTree(rows, &cluster.Settings{LeafSize: leafSize})
		if cols != rows {
			colTree = cluster.NewTree(cols, &cluster.Settings{LeafSize: leafSize})
		}
	}
	return rowTree, colTree
}

// Expand returns every entry of h, by multiplying the identity.
func Expand[T kernel.Scalar](h hmatrix.Compressed[T]) dense.Mat[T] {
	m, n := h.Dims()
	a, identity := dense.New[T](m, n), dense.New[T](n, n)
	for i := range n {
		identity.Set(i, i, 1)
	}
	h.Mul(a.Data, blas.NoTrans, identity.Data, n)
	return a
}

func (build Builder[T]) must(t *testing.T, src kernel.Source[T], o Options) hmatrix.Compressed[T] {
	t.Helper()
	h, err := build(t.Context(), src, o)
	if err != nil {
		t.Fatal(err)
	}
	return h
}
