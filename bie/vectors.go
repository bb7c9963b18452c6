package bie

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

func scaled(factor float64, x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}

func quotients(x, y []float64) []float64 { return floats.DivTo(make([]float64, len(x)), x, y) }

// hstack joins one column and several, stored by rows.
func hstack(first, rest []float64) (x []float64) {
	count := len(rest) / len(first)
	for i, v := range first {
		x = append(append(x, v), rest[i*count:][:count]...)
	}
	return x
}

// hsplit undoes hstack.
func hsplit(x []float64, rows int) (first, rest []float64) {
	for row := range slices.Chunk(x, len(x)/rows) {
		first, rest = append(first, row[0]), append(rest, row[1:]...)
	}
	return first, rest
}
