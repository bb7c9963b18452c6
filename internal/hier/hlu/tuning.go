package hlu

// Fractions of a block's tolerance. All are empirical, and the backward error
// rests on them: smaller ones cost rank and time. See TestFactorsMultiplyBack.
const (
	// An accumulated update is truncated at every level on its way down. On the
	// diagonal what is dropped has one sign, and would bias the determinant.
	offDiagonalDivisor, diagonalDivisor = 2, 30

	rangeFraction, svdFraction = 0.5, 0.8 // the two steps of toLowRank; their squares add
	qrFraction                 = 0.9      // the one step of compressSmall
	quantisationFraction       = 0.3

	// The range finder stops after this many small additions in a row. Each more
	// makes a premature stop less likely.
	smallInARow = 3

	// Rounding leaves about relativeEps times the size of a sum's terms. That
	// estimate may raise a tolerance by at most maxEpsRaise.
	relativeEps, maxEpsRaise = 2e-15, 100
)

// The checks of finished factors. These empirical values trade false alarms
// against missed failures; see hmatrix's TestFactorFailures.
const (
	growthEps = 1e-16 // the error of LU, relative to ‖U‖

	// A singular value counts as zero below singularFraction of the error made in
	// the matrix, or below singularFloor. One step of inverse iteration may miss
	// the norm by firstStepMargin·√n.
	singularFraction, singularFloor = 0.25, 1e-15
	firstStepMargin                 = 10
)

// Empirical values on which only speed and memory rest; see hmatrix's BenchmarkSphere.
const (
	denseSize      = 160  // blocks up to this size are summed densely, and not subdivided
	minForkSize    = 200  // the size of cluster whose elimination repays a goroutine
	minForkWork    = 4096 // the same for products and solves, in rows times vectors
	minReleaseSize = 400  // a smaller cluster's blocks are released with its parent's, as one run of memory
	usualDepth     = 24   // of a tree; the list of a cluster's ancestors then needs no allocation
)
