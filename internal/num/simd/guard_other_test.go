//go:build !linux && !darwin

package simd

import "testing"

func guarded[W Word](_ *testing.T, n int) []W { return make([]W, n) }
