package rectangle

// Limits of rounding, over the size of the coordinates.
const (
	alignmentTol = 1e-13 // by which a side may miss its axis
	planeTol     = 1e-10 // within which two planes are one
)

// Accuracy against time. These are empirical; TestRectanglesMatchTheGeneralRules in package galerkin holds them.
const (
	gapRate      = 6   // times the least gap, the last t: exp(−36) is below any tolerance
	cutOffMargin = 5   // beyond ln(1/tol), for the weight and the derivative that a Gaussian has
	grading      = 3.0 // the ratio of the ends of an interval of differences
	maxPoints    = 24
)

// Time and memory alone rest on these.
const (
	spareTerms = 6 // in a factor, for nearer pairs that have it too
	maxFrames  = 8
	maxFactors = 6000 // of about 5 kB each
)
