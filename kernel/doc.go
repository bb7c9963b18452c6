// Package kernel says what the entries of a matrix are.
//
// A [Kernel] is a function of two points: a built-in [Radial] one, which runs
// on vector instructions, or any Go function as a [Func]. A [Block] is one whose
// values are small matrices. A [Source] is a matrix
// that is never formed: it knows the points of its rows and columns, and fills
// any block on request. [New] and [Between] make a source from a kernel,
// [Entries] makes one from a function of two indices, and [AddDiagonal] and
// [Scale] change one. Any type with the two methods of Source will do as well.
package kernel
