package main

import (
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/floats"
)

func rungeFunction(x float64) float64 { return 1 / (1 + 25*x*x) }

// chebyshevNodes returns the p roots of Tₚ, in increasing order.
func chebyshevNodes(p int) []float64 {
	nodes := make([]float64, p)
	for i := range nodes {
		nodes[i] = -math.Cos(math.Pi * float64(2*i+1) / float64(2*p))
	}
	return nodes
}

// perturbedNodes moves each Chebyshev node at random, within [-1, 1] and by at
// most a quarter of their least separation, as the paper's theorems allow.
func perturbedNodes(rng *rand.Rand, p int) []float64 {
	nodes := chebyshevNodes(p)
	delta := (nodes[1] - nodes[0]) / 4
	for i, x := range nodes {
		nodes[i] = max(-1, min(1, x+delta*(2*rng.Float64()-1)))
	}
	return nodes
}

// interpolate returns, at x, the polynomial that matches Runge's function at the
// nodes, and their Lebesgue function. Lagrange's products are slow, but stay
// accurate however badly the nodes are placed.
func interpolate(nodes []float64, x float64) (value, lebesgue float64) {
	for i, node := range nodes {
		above, below := 1.0, 1.0
		for j, other := range nodes {
			if j != i {
				above, below = above*(x-other), below*(node-other)
			}
		}
		value += above / below * rungeFunction(node)
		lebesgue += math.Abs(above / below)
	}
	return value, lebesgue
}

// errorAndLebesgue returns the largest error and the Lebesgue constant on [-1, 1], from
// samples that crowd towards its ends as the extremes do.
func errorAndLebesgue(nodes []float64) (worst, constant float64) {
	samples := 20 * len(nodes)
	for k := range samples + 1 {
		x := math.Cos(math.Pi * float64(k) / float64(samples))
		value, lebesgue := interpolate(nodes, x)
		worst, constant = max(worst, math.Abs(value-rungeFunction(x))), max(constant, lebesgue)
	}
	return worst, constant
}

func runge(l *runner) {
	const draws, drawnOrder = 20, 15
	rng := seeded(6)
	curves := &panel{title: "Interpolants with p = 15", x: linear("x"), y: linear("value")}
	edge := &panel{title: "Their left end", x: linear("x"), y: linear("value")}
	plain, moved := chebyshevNodes(drawnOrder), perturbedNodes(rng, drawnOrder)
	for view, end := range map[*panel]float64{curves: 1, edge: -0.7} {
		for _, x := range floats.Span(make([]float64, 201), -1, end) {
			first, _ := interpolate(plain, x)
			second, _ := interpolate(moved, x)
			view.add(series{"Chebyshev", ""}, x, first)
			view.add(series{"perturbed", ""}, x, second)
			view.add(series{"Runge's function", ""}, x, rungeFunction(x))
		}
	}
	errors := &panel{title: "Convergence", x: linear("nodes p"), y: logarithmic("largest error")}
	constants := &panel{title: "Lebesgue constants", x: linear("nodes p"), y: linear("Λ")}
	summary := table{{"p", "Chebyshev error", "perturbed error", "equidistant error", "Chebyshev Λ", "perturbed Λ", "equidistant Λ"}}
	for p := 5; p <= 55; p += 5 {
		var worst, constant [3]float64
		worst[0], constant[0] = errorAndLebesgue(chebyshevNodes(p))
		for range draws {
			w, c := errorAndLebesgue(perturbedNodes(rng, p))
			worst[1], constant[1] = max(worst[1], w), max(constant[1], c)
		}
		worst[2], constant[2] = errorAndLebesgue(floats.Span(make([]float64, p), -1, 1))
		summary.add(strconv.Itoa(p), scientific(worst[0]), scientific(worst[1]), scientific(worst[2]),
			decimal(constant[0]), decimal(constant[1]), scientific(constant[2]))
		for i, name := range []string{"Chebyshev", "perturbed", "equidistant"} {
			errors.add(series{name, ""}, float64(p), worst[i])
			if name != "equidistant" {
				constants.add(series{name, ""}, float64(p), constant[i])
			}
		}
	}
	l.writeTable("runge", summary)
	l.writeFigure("runge", []*panel{curves, edge}, []*panel{errors, constants})
}
