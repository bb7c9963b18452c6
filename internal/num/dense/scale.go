package dense

// ScaleRows multiplies each row of x by its factor, and returns x.
func ScaleRows[T Scalar](x []T, factors []float64) []T {
	count := len(x) / len(factors)
	for i, factor := range factors {
		for k := i * count; k < (i+1)*count; k++ {
			x[k] = Times(factor, x[k])
		}
	}
	return x
}

// Reciprocals returns 1/x for each x.
func Reciprocals(x []float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = 1 / v
	}
	return y
}
