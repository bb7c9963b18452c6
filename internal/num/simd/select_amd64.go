//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func accelerated() []*routines {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasFMA:
		return nil
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512BW && x.HasBMI2:
		return []*routines{newAVX2(), newAVX512()}
	}
	return []*routines{newAVX2()}
}
