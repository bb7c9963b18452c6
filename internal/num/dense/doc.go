// Package dense is the small dense algebra under Mosaic's algorithms, for
// float64 and complex128 alike, on the routines of package simd.
//
// It exists beside gonum because the matrices are small and many: the
// factorisations stop at the numerical rank, nothing allocates or starts a
// goroutine, and gonum has no complex LAPACK. A set of vectors is stored as
// the rows of a matrix, so that each is contiguous.
package dense
