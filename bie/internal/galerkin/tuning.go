package galerkin

// Accuracy against time. These are empirical; TestMatricesMeetTheTolerance holds them.
const (
	minQuadratureTol = 1e-14
	sliverMargin     = 0.1  // the least factor on the tolerance of N
	separableMargin  = 10   // about π over the step, by which a derivative multiplies the error of a sum of Gaussians
	diagonalTol      = 1e-2 // for a diagonal that only scales

	// Points nearer than usualSpacing, over an element's radius, make values of the kernel
	// that the correction cancels. G is built more accurately by their ratio to the usual ones.
	usualSpacing     = 0.03
	maxAmplification = 1e3
	minPointTol      = 1e-14

	touchingPart = 0.5   // of a target's height, within which an element touches its foot
	cornerInset  = 1e-11 // of the way to an element's centre: far above rounding, and below any height
)

// Time and memory alone rest on these, which are empirical (BenchmarkAssemble in package bie).
const (
	tileEntries      = 768 // values of a kernel that are worked on together, in the first-level cache
	batchPoints      = 256
	batchElements    = 32
	minStrips        = 64 // for each worker of a product
	cacheSlack       = 3  // by which a kept pair's tolerance may exceed the one asked
	maxCacheBytes    = 256 << 20
	cacheEntryBytes  = 250
	minBlockRequests = 12
	usualPoints      = 40 // on an element, in an admissible block
	maxVectors       = 8  // that go through G together
)
