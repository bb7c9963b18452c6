package hmatrix

// The split of a block's error. The three errors are nearly orthogonal, so their
// squares add: 0.25 + 0.64 + 0.09 < 1. The tolerance rests on that sum (see
// TestTolerance); the split itself is empirical, and trades time against bytes.
const (
	compressorFraction    = 0.5
	recompressionFraction = 0.8
	quantisationFraction  = 0.3
)

// The global error bound; see TestAMisleadingNormSampleIsCorrected.
const (
	// relativeFraction scales Tol in a block whose reference norm is zero, and
	// which is measured against its own norm. The tolerance needs at most 1/√2.
	relativeFraction = 0.5

	// A build that misses Tol is repeated, aiming at retryTarget·Tol (empirical:
	// lower costs bytes, higher more attempts), up to maxAttempts in all.
	retryTarget = 0.7
	maxAttempts = 20
)

// Watching for roughness; see formattest's RoughKernels. The tolerance rests on the
// first two, which are empirical: more caution costs a smooth kernel time.
const (
	refutationFactor = 2       // times a block's allowed error, which no unlucky sample of a smooth block gives
	screenFraction   = 0.02    // of a round's work, spent on its blocks of high rank, and again on the others
	verifiableError  = 0x1p-49 // relative to a block: the rounding in U·Vᵀ
	verifyStrip      = 1 << 15 // entries compared at once, which stay in cache
)

// Empirical values on which only speed and memory rest; see BenchmarkSphere.
const (
	// An m×n admissible block is split when its rank passes
	// rankCapBase + rankCapSlope·√(m+n), but any may reach minRankCap.
	rankCapBase, rankCapSlope = 64, 4
	minRankCap                = 4

	// Costs are in entries read.
	lowRankCost  = 40      // of compressing a block, per row and column
	batchCost    = 1 << 19 // of a task: larger is more contiguous, smaller better balanced
	leafOverhead = 1000    // of any block in a matrix–vector product
)

// The error estimates read sampledRows rows, as their documentation says, and
// probeVectors random vectors. More of either lowers the variance.
const sampledRows, probeVectors = 256, 4

// The vectors have at most probeEntries entries, or are one. The error of so large a smooth matrix
// is spread over many blocks, and each vector's workspace takes a quarter of an H² matrix's memory.
const probeEntries = 1 << 20

// With roughProbeVectors, an error of rank one is underestimated threefold with a
// probability of about 1e-5, as a χ² variable of 16 degrees falls below 16/9.
const roughProbeVectors = 16
