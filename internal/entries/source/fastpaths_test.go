package source_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

func entriesOf(f source.Filler[float64], n int) []float64 {
	a := make([]float64, n*n)
	f.Fill(new(dense.Scratch), a, source.Span{Hi: n}, source.Span{Hi: n}, false)
	return a
}

func plain(src kernel.Source[float64]) source.Filler[float64] { return source.NewFiller(src, nil, nil) }

func TestWrappersPassFastPathsOn(t *testing.T) {
	const n = 40
	left, right := Vector[float64](Rand(1), n), Vector[float64](Rand(2), n)
	base := kernel.Scale(left, Must(kernel.New(kernel.Gaussian(0.7), Sphere(Rand(3), n))), right)
	patch := sparse.NewCSR(n, n, append([]int{0}, slices.Repeat([]int{1}, n)...), []int{3}, []float64{7})
	baseIsCoarser := !slices.Equal(entriesOf(source.Coarse(plain(base)), n), entriesOf(plain(base), n))
	for name, c := range map[string]struct {
		filler      source.Filler[float64]
		cheap       bool
		left, right []float64
	}{
		"diagonal":  {plain(kernel.AddDiagonal(base, 1e-3)), true, left, right},
		"transpose": {plain(source.Transpose(base)), true, right, left},
		"submatrix": {plain(Must(source.Submatrix(base, Indices(n)))), true, left, right},
		"patch":     {plain(source.Patch(base, patch, nil)), false, left, right},
		"sum":       {source.Sum(plain(base), plain(base)), false, nil, nil},
		"product":   {source.Product(plain(base), plain(base)), false, nil, nil},
	} {
		scalings := source.Scalings(c.filler)
		if source.IsCheap(c.filler) != c.cheap || !slices.Equal(scalings[0], c.left) || !slices.Equal(scalings[1], c.right) {
			t.Errorf("%s has lost a capability, or gained one", name)
		}
		miss := RelativeError(entriesOf(source.Coarse(c.filler), n), entriesOf(c.filler, n))
		if miss > simd.CoarseError || (miss > 0) != baseIsCoarser {
			t.Errorf("%s: the coarse entries differ by %g", name, miss)
		}
	}
}

func TestSumsProductsAndSubmatrices(t *testing.T) {
	x := Sphere(Rand(1), 9)
	entry := func(i, j int) float64 { return math.Ldexp(float64(j+1), 40*i) }
	a := Must(kernel.Entries(x, x, entry))
	sum, product := entriesOf(source.Sum(plain(a), plain(source.Transpose(a))), 9), entriesOf(source.Product(plain(a), plain(a)), 9)
	for k := range sum {
		if i, j := k/9, k%9; sum[k] != entry(i, j)+entry(j, i) || product[k] != entry(i, j)*entry(i, j) {
			t.Fatalf("entry (%d, %d) of the sum is %g, and of the product %g", i, j, sum[k], product[k])
		}
	}
	members := []int{7, 0, 3, 8, 2}
	agrees(t, Must(source.Submatrix(a, members)), func(i, j int) float64 { return entry(members[i], members[j]) })
	shifted := Must(source.Submatrix(kernel.AddDiagonal(Must(kernel.Entries(x, x, func(_, _ int) float64 { return 1 })), 2), members))
	for k, v := range Dense(shifted).Data {
		if onDiagonal := k/5 == k%5; onDiagonal && v != 3 || !onDiagonal && v != 1 {
			t.Fatalf("entry %d of a shifted submatrix is %g", k, v)
		}
	}
}

func TestMultiplyMatchesDenseAlgebra(t *testing.T) {
	const n = 200
	x := Sphere(Rand(4), n)
	builtIn := kernel.AddDiagonal(Must(kernel.New(kernel.Laplace(), x)), Vector[float64](Rand(5), n)...)
	rows, cols := source.Span{Lo: 3, Hi: 60}, source.Span{Lo: 40, Hi: n}
	for _, src := range []kernel.Source[float64]{builtIn, source.Transpose(builtIn)} {
		a := Dense(src)
		for _, width := range []int{1, 3} {
			m, k := rows.Len()*width, cols.Len()*width
			forward := dense.Operands[float64]{Y: make([]float64, m), X: Vector[float64](Rand(6), k)}
			backward := dense.Operands[float64]{Y: make([]float64, k), X: Vector[float64](Rand(7), m)}
			source.Multiply(new(dense.Scratch), plain(src), rows, cols, forward, backward, width)
			down, across := make([]float64, m), make([]float64, k)
			for i := range m {
				for j := i % width; j < k; j += width {
					entry := a.Data[rows.At(i/width)*n+cols.At(j/width)]
					down[i] += entry * forward.X[j]
					across[j] += entry * backward.X[i]
				}
			}
			if miss := max(RelativeError(forward.Y, down), RelativeError(backward.Y, across)); !(miss < 1e-14) {
				t.Errorf("%d vectors: error %g", width, miss)
			}
		}
	}
}

func TestReaderNamesABadEntryInTheUsersOrder(t *testing.T) {
	x := Sphere(Rand(8), 3)
	src := Must(kernel.Entries(x, x, func(i, j int) float64 { return 1 / float64(3*i+j-5) }))
	r := source.InOrder(src, source.Order{2, 0, 1}, source.Order{1, 2, 0}).Reader(context.Background())
	block := r.Block(source.Span{Hi: 3}, source.Span{Hi: 3})
	if e, ok := errors.AsType[*kernel.NonFiniteError](r.Err()); !ok || e.Row != 1 || e.Col != 2 || block.Norm() != 0 {
		t.Errorf("error %v, and a block of norm %g", r.Err(), block.Norm())
	}
}
