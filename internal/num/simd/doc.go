// Package simd holds Mosaic's vector routines. Each exists four times: in plain
// Go, and in assembly for AVX2 with FMA, for AVX-512 and for NEON, written by the
// generator in gen. The widest set that the processor has is chosen once, at
// start-up. The purego build tag leaves the assembly out. At run time
// GODEBUG=cpu.avx512f=off passes over AVX-512, and cpu.all=off over every set.
//
// The exported functions check lengths and then call the chosen routine, which
// trusts them. Complex vectors reach the routines as interleaved real ones.
package simd

//go:generate go run -C gen . -set AVX2
//go:generate go run -C gen . -set AVX512
//go:generate go run -C gen . -set NEON
