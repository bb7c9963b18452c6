//go:build !amd64 || purego

package simd

func accelerated() []*routines { return nil }
