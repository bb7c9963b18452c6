package krylov

// All are empirical. Residuals are recomputed, so no reported accuracy rests on them.
const (
	groupSize      = 16    // right-hand sides that share products; bounds the memory of their bases
	stallRatio     = 0.999 // a cycle that leaves more than this of the residual ends the solve
	refineRatio    = 0.9   // a step of refinement that leaves more than this ends its cycle
	breakdownRatio = 1e-15 // a Hessenberg column with relatively less that is new is dependent
	maxSecondPass  = 0.85  // of a vector that a second pass of Gram–Schmidt removes, beyond which it was all rounding
)
