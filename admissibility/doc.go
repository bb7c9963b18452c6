// Package admissibility decides which blocks of a matrix are worth
// compressing. A [Condition] judges a pair of clusters, and [Partition] applies
// it from the roots of two trees down. That cuts the matrix into admissible (far)
// blocks, which should have low rank, and near-field blocks, which are kept dense.
//
// The condition affects speed and size, not accuracy: an admissible block that
// does not compress is split further.
package admissibility
