package simd

import "testing"

// EachVectorSet runs a test with each instruction set but the portable one active.
func EachVectorSet(t *testing.T, test func(t *testing.T)) {
	defer func(chosen *routines) { active = chosen }(active)
	for _, active = range available[1:] {
		t.Run(active.name, test)
	}
}

// Guarded is guarded for float64.
var Guarded = guarded[float64]

// Longest is longest.
const Longest = longest
