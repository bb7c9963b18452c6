// Package solver solves linear systems by iteration, given only matrix–vector
// products.
//
// [Solve] needs no tuning: it is GMRES with a preconditioner that it asks the
// matrix for. [GMRES], [CG] and [Refine] use the preconditioner that they are
// given, which may be a factorisation from package hmatrix, [BlockJacobi],
// [ApproximateInverse], or any [Operator].
//
// All take one right-hand side or several. Several are the columns of a matrix
// stored by rows, as in a mat.Dense, and share their products.
//
// A reported residual is a true one, ‖b - A·x‖/‖b‖, recomputed from the
// solution. A is the operator, which for a compressed matrix is not quite the
// kernel; hmatrix.EstimateResidual measures against that.
package solver
