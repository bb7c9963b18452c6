// Package lowrank approximates one block of a kernel matrix by a few outer
// products. Its compressors work alone, through [Compress], and as the back
// ends of package hmatrix.
//
// These check their result against sampled rows and columns, and either meet
// the tolerance or fail with [ErrDeclined]:
//
//   - [LoCCA], the default: cross approximation on the points nearest a
//     Chebyshev grid.
//   - [ACA]: adaptive cross approximation, safeguarded.
//   - [SI]: skeletonised interpolation.
//   - [LoCTSVD]: LoCCA, turned into a singular value decomposition.
//
// [PaperLoCCA] and [PartialACA] are the algorithms as published, without the
// check, and [SVD] is the reference. [Checked] adds the check to any
// compressor, such as one of your own.
//
// LoCCA, LoC-NS and LoC-TSVD are due to Singh, Dutta and Ambikasaran, "LoCCA:
// Localized Chebyshev Cross Approximation for Kernel Matrix Factorization via
// Nodal Perturbation Stability", which is "the paper" in these pages.
package lowrank
