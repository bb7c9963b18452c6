package gp

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestTimesScalesAnyCovariance(t *testing.T) {
	x, all := mat.NewDense(2, 1, []float64{0, 0.3}), []int{0, 1}
	entries := func(c Covariance) *mat.Dense {
		a := mat.NewDense(2, 2, nil)
		must(c.Source(x, nil)).Fill(a.RawMatrix().Data, all, all)
		return a
	}
	for variance, c := range map[float64]Covariance{
		1: Matern32(0.5), 3: Sum(Gaussian(1), Matern12(2).Times(2)), 10: Product(Periodic(1, 1).Times(2), Sum(Gaussian(1), Gaussian(2).Times(4))),
	} {
		want := entries(c)
		want.Scale(7, want)
		if want.At(0, 0) != 7*variance || !mat.EqualApprox(entries(c.Times(7)), want, 1e-14) {
			t.Errorf("7 times %v is %v, want %v with variance %g", c, entries(c.Times(7)), want, 7*variance)
		}
	}
}

func ExampleCovariance_Times() {
	fmt.Println(Sum(Matern32(0.1, 4), RationalQuadratic(0.5, 3).Times(2)).Times(10))
	// Output: Sum(Matern32(0.1, 4).Times(10), RationalQuadratic(0.5, 3).Times(20))
}
