// Package hmatrix is the hierarchical matrix (H-matrix): a dense kernel matrix
// stored as small dense blocks near the diagonal and low-rank (admissible) blocks
// away from it, in O(n log n) memory.
//
// [Build] makes one from a kernel.Source, with no parameter but a tolerance.
// The [Matrix] multiplies vectors, serves package solver as an operator, and is
// factored by [LU] and [Cholesky]. Rows and columns are always in the user's
// order.
//
// # The tolerance
//
// With a compressor that checks its result, as the default does,
//
//	‖A - H‖ ≤ Tol·‖A‖
//
// in the Frobenius norm, whatever the scale of the entries. The error is shared
// among blocks by the typical size of their rows and columns, so a huge diagonal
// or a few huge entries do not loosen the rest. A block that does not compress
// is split, or kept dense.
//
// Each block is checked on a sample. A source that shows steps, kinks or cut-offs
// is then tested at every entry near them. What can be missed is an isolated
// entry, or a small patch, that nothing else in the matrix hints at.
// [EstimateError] gives a second opinion, and Settings.Exhaustive certainty.
//
// # Repeatability
//
// The same source gives the same matrix with any number of workers, and
// products repeat bit for bit with the same number.
package hmatrix
