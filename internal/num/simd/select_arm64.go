//go:build !purego

package simd

import "golang.org/x/sys/cpu"

// Go requires NEON of every arm64 processor, so only GODEBUG can take it away.
func accelerated() []*routines {
	if !cpu.ARM64.HasASIMD {
		return nil
	}
	return []*routines{newNEON()}
}
