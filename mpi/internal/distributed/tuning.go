package distributed

// Estimates of error, as in package hmatrix.
const sampledRows, probeVectors = 256, 2

// The preconditioner. All are empirical, and only speed rests on them: see TestIterationsDoNotGrow.
const (
	coarseSize      = 1024 // rows of the coarse matrix, or up to twice as many
	minAggregate    = 8    // points
	aggregateSample = 16   // points that stand for one; eight times as many save a tenth of the iterations
	overlap         = 0.6  // of an aggregate's diameter; half of it doubles the iterations for a covariance

	// A subdomain has at most so many times a rank's share of the rows, which counts as at least minShareRows.
	// Once that has proved too weak, it may have twice as many, and its margin grows by a factor each time.
	maxSubdomainShares, minShareRows, overlapGrowth = 3, 6000, 3

	// Looser factors of a subdomain are often indefinite, and one such spoils those of all ranks.
	loosestFactorTol = 1e-6

	// Factors this many times as accurate as the matrix serve for any tolerance.
	tightestMargin = 10
)
