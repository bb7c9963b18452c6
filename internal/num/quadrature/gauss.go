// Package quadrature holds the Gauss rules that the discretisations share.
package quadrature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
)

// Legendre returns the n-point Gauss–Legendre rule on [0, 1], with increasing nodes.
func Legendre(n int) (nodes, weights []float64) {
	nodes, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	if nodes[0] > nodes[n-1] {
		slices.Reverse(nodes) // the weights are symmetric
	}
	if weights[0] == 0 { // for n = 26, the table in gonum v0.17.0 lacks the outermost weight
		missing := (1 - floats.Sum(weights)) / 2
		weights[0], weights[n-1] = missing, missing
	}
	return nodes, weights
}

// Radial returns the n-point Gauss–Jacobi rule for the weight 2t on [0, 1], from its
// Jacobi matrix (Golub and Welsch, Calculation of Gauss quadrature rules, 1969).
func Radial(n int) (nodes, weights []float64) {
	jacobi := mat.NewSymDense(n, nil)
	for i := range n {
		k := float64(i)
		jacobi.SetSym(i, i, 0.5+0.5/((2*k+1)*(2*k+3)))
		if i > 0 {
			jacobi.SetSym(i-1, i, 0.5*math.Sqrt(k*(k+1))/(2*k+1))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(jacobi, true)
	eigen.VectorsTo(&vectors)
	for _, v := range vectors.RawRowView(0) {
		weights = append(weights, v*v)
	}
	return eigen.Values(nil), weights
}
