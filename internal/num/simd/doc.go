// Package simd holds Mosaic's vector routines. Each exists four times: in plain
// Go, and in assembly for AVX2 with FMA, for AVX-512 and for NEON, written by the
// generator in gen. The widest set that the processor has is chosen once, at
// start-up. The purego build tag leaves the assembly out, and GODEBUG=cpu.avx512f=off,
// cpu.avx2=off or cpu.asimd=off (NEON) passes over a set at run time.
//
// The exported functions check lengths and then call the chosen routine, which
// trusts them. Complex vectors reach the routines as interleaved real ones.
package simd

//go:generate go run -C gen . -set AVX2
//go:generate go run -C gen . -set AVX512
//go:generate go run -C gen . -set NEON
