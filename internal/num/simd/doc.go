// Package simd holds Mosaic's vector routines. Each exists three times: in
// plain Go, and in assembly for AVX2 with FMA and for AVX-512, written by the
// generator in gen. The widest set that the processor has is chosen once, at
// start-up. The purego build tag leaves the assembly out, and
// GODEBUG=cpu.avx512f=off or cpu.avx2=off passes over a set at run time.
//
// The exported functions check lengths and then call the chosen routine, which
// trusts them. Complex vectors reach the routines as interleaved real ones.
package simd

//go:generate go run -C gen . -set AVX2 -pkg simd -out ../avx2_amd64.s -stubs ../avx2_amd64.go -table ../avx2_table_amd64.go
//go:generate go run -C gen . -set AVX512 -pkg simd -out ../avx512_amd64.s -stubs ../avx512_amd64.go -table ../avx512_table_amd64.go
