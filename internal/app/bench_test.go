package app

import (
	"flag"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
)

var savedMatrix = flag.String("matrix", "", "a real matrix's `file`, for BenchmarkSavedProduct")

// BenchmarkSavedProduct is what benchmarks/python/product.py compares with.
func BenchmarkSavedProduct(b *testing.B) {
	if *savedMatrix == "" {
		b.Skip("needs -matrix")
	}
	a, err := Load(b.Context(), *savedMatrix, Options{})
	if err != nil {
		b.Fatal(err)
	}
	x, y := Vectors{Data: slices.Repeat([]float64{1}, a.Summary().Cols), Count: 1}, make([]float64, a.Summary().Rows)
	a.Mul(y, blas.NoTrans, x)
	for b.Loop() {
		a.Mul(y, blas.NoTrans, x)
	}
}
