package lowrank

// The values here are empirical unless a reason is given.

// The sampled error check. The tolerance rests on these: more caution costs rank
// or entries read. The tolerance tests, here and in hmatrix, show a change.
const (
	acceptFraction = 0.5   // of the allowed error: the most that a sampled estimate may show
	targetFraction = 0.35  // of it, to compress to: a failed check costs more than a term or two
	epsFloor       = 2e-15 // the least relative error that can be reached and verified: 9 ulp
	epsHeadroom    = 1e3   // a bound this far above the first term's epsFloor is taken as attainable

	adjacencyRatio = 8  // diameter/distance beyond which two clusters are nearly adjacent
	adjacentRounds = 3  // successive samples that must pass for such clusters; one for others
	maxExtraRounds = 16 // every second failure demands one more, up to this many

	maxProbe      = 16 // points in a probe
	uniformDraws  = 3  // of them, drawn regardless of distance
	strataRatio   = 8  // between the sizes of successive strata of distance
	minStrides    = 4  // a stratum's fibre is the nearest of at least this many
	extremeWeight = 2  // fibres that the nearest one, or one through a peak, stands for
)

// The search for a skeleton. The check makes up for a poor choice, so these trade
// only time against rank; the command's compare shows both.
const (
	smallBlockRank = 5 // times the grid's order: a block of fewer entries per fibre is read whole
	rookThreshold  = 4 // a pivot is given up for an entry this many times larger

	// Nearly adjacent clusters get extra candidates at several scales of distance.
	nearPerOrder   = 2  // at each scale, times the grid's order
	nearFirstScale = 4  // the first stride, over that count
	nearScaleRatio = 3  // between successive strides
	nearMinFibres  = 64 // per candidate of the grid; with fewer, enrichment is cheaper

	strongBound  = 1.1  // Gu and Eisenstat's f: nearer 1, better skeletons and more exchanges
	siAttempts   = 4    // grids that SI tries before it declines
	siMaxNodes   = 1500 // in one of them
	zeroRowLimit = 8    // zero rows after which PartialACA stops
)

// LoCTSVD's error is √(truncation² + cross²) if the two are orthogonal, and
// 0.97²·(1 + 0.2²) < 1. TestLoCTSVDIsNearlyOptimalAndOrthonormal shows a change.
const (
	truncationFraction = 0.97 // of the allowed error
	crossFraction      = 0.2  // of the truncation's error
	tightestCross      = 10 * epsFloor
)

// Time and memory only.
const (
	chunkLength                    = 1024          // entries of a fibre that stay in cache together
	keptScratch, keptScratchPerRow = 4 << 20, 1024 // bytes of scratch that a Cursor keeps between blocks
	keptFactor, keptFactorRank     = 1 << 19, 128  // likewise, entries of U or V that Reset keeps
)
