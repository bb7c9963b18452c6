package source_test

import (
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// agrees reads src in every layout, in orders that drop and repeat indices.
func agrees[T kernel.Scalar](t *testing.T, src kernel.Source[T], want func(i, j int) T) {
	t.Helper()
	spans := []source.Span{{Lo: 0, Hi: 5}, {Lo: 2, Hi: 4}, {Lo: 1, Hi: 5, List: []int{3, 0, 3}}}
	for _, order := range []source.Order{nil, {4, 2, 0, 1, 3}, {1, 4, 1, 3, 3}} {
		filler := source.NewFiller[T](src, order, order)
		for trial := range 18 {
			rows, cols, byColumns := spans[trial/6], spans[trial/2%3], trial%2 == 1
			got := make([]T, rows.Len()*cols.Len())
			filler.Fill(new(dense.Scratch), got, rows, cols, byColumns)
			down, across := source.Strides(rows, cols, byColumns)
			for k := range got {
				a, b := k/cols.Len(), k%cols.Len()
				if i, j := order.Index(rows.At(a)), order.Index(cols.At(b)); got[a*down+b*across] != want(i, j) {
					t.Fatalf("order %v, trial %d: entry (%d, %d) is %v, want %v", order, trial, i, j, got[a*down+b*across], want(i, j))
				}
			}
		}
	}
}

func TestSourcesInAnyOrder(t *testing.T) {
	x := testkit.Sphere(testkit.Rand(1), 5)
	entry := func(i, j int) float64 { return float64(10*i + j + 1) }
	plain := testkit.Must(kernel.Entries(x, x, entry))
	agrees(t, source.Transpose(plain), func(i, j int) float64 { return entry(j, i) })

	choice := []int{0, 1, -1, 1, 0}
	agrees(t, source.MixRows(choice, plain, source.Transpose(plain)), func(i, j int) float64 {
		return []float64{0, entry(i, j), entry(j, i)}[choice[i]+1]
	})

	starts, columns := []int{0, 1, 3, 3, 5, 6}, []int{0, 4, 1, 3, 1, 2}
	re, im := sparse.NewCSR(5, 5, starts, columns, []float64{1, 2, 3, 4, 5, 6}), sparse.NewCSR(5, 5, starts, columns, []float64{6, 5, 4, 3, 2, 1})
	constant := testkit.Must(kernel.Entries(x, x, func(int, int) complex128 { return -1 }))
	agrees(t, source.Patch(constant, re, im), func(i, j int) complex128 {
		if re.At(i, j) == 0 {
			return -1
		}
		return complex(re.At(i, j), im.At(i, j))
	})
}
