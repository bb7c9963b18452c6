package h2matrix

// The values here are empirical unless a reason is given. Accuracy rests on the
// final check, and on the rest only in that a failed check costs a second build.
// TestTolerance and the other format tests show a change.

// The error split. In a tree of L levels, the basis of cluster t at height h may err by
//
//	ε(t) = tol·√(φ(h)/2)·max(rowFraction·ν(t), farFraction·‖A(t, far field)‖),
//	φ(h) = geometricPart·(1 − levelDecay)·levelDecayʰ + (1 − geometricPart)/L,
//
// where ν(t) is the norm of t's rows if all were as small as the least. Σφ(h) ≤ 1, and
// clusters of one height are disjoint, so over both bases Σε² ≤ (0.8² + 0.3²)·tol²·‖A‖².
// If errors add in squares, that leaves room for the two quantisation errors.
const (
	levelDecay, geometricPart = 0.65, 0.9 // favour the leaves, which hold most of the memory
	rowFraction, farFraction  = 0.8, 0.3
	transferQuantisation      = 0.15  // of ε(t)
	blockQuantisation         = 0.2   // of tol times a stored block's reference norm
	epsFloor                  = 1e-15 // the least ε(t), relative to the far field

	// A far box whose entries are under 1/boxSlack of the cluster's counts for more.
	boxSlack, maxBoxWeight = 2, 100

	// Entries are computed coarsely only if tol is this many times simd.CoarseError.
	// Any closer, and skeletons would try to fit that error.
	coarseInProducts, coarseInSketches = 20, 100
)

// The final check of the whole matrix, and the builds that follow a failure.
const (
	acceptFraction, acceptFloor = 0.5, 2e-14 // the estimate must be under this part of Tol, or the floor
	maxAttempts                 = 4
	retryTarget                 = 0.3       // the part of Tol to aim at next,
	minTighten, maxTighten      = 0.03, 0.5 // by a factor on tol between these,
	retryOversampling           = 3         // with this many times the samples

	// A small matrix can have all of its error in one cluster and of rank one, so it
	// gets more rows and vectors: as many as make these numbers of entries.
	minCheckedRows, checkedEntries   = 96, 1 << 22
	maxCheckVectors, checkVectorSize = 16, 1 << 16
)

// The limit on the entries that a build reads, in multiples of all of them.
const (
	maxReads      = 3
	checkReserve  = 0.1 // kept back from the bases, for the rows of the final check
	sampleReserve = 0.1 // kept back from the search for pivots, for norms and bases
	levelReads    = 0.7 // of what is left, for the clusters of one height
)

// Rough sources; see formattest's RoughProperty. The tolerance rests on these too.
const (
	screenFraction   = 0.04 // of the near field's entries, read to screen the admissible blocks
	surpriseFactor   = 300  // times ε(t): no smooth far field's check is so far off a converged fit
	refutationFactor = 2    // times Tol: nor is the final check

	pivotFraction   = 0.1 // of a block's error, which its pivots may leave
	pivotTarget     = 0.5 // of ε(t), to which a basis is fitted to them
	pivotOverweight = 8   // their weights overstate the far field's norm by up to √rank
)

// The interpolative decomposition of one cluster: build time against rank.
const (
	maxCandidates     = 2000 // beyond this, choosing takes longer than it could save
	maxRankPercent    = 95   // of the candidates; beyond this, all are kept
	parentRankPercent = 60   // of its children's skeletons: the rank expected of a parent
	sketchMargin      = 12   // rows of the first sketch, beyond a multiple of that rank
	targetFraction    = 0.15 // of ε(t): a fresh sample shows several times the fitted error
	maxRounds         = 8    // of fitting and checking; then all candidates are kept

	minCheckRows, checkRowsPercent = 16, 75   // of the rank; doubled in each round
	minSamples, samplesPerRow      = 96, 2    // far-field points in a sketch
	densityPerOrder, densityGrowth = 0.6, 1.6 // sampling density: at first, and its factor a round
)

// The geometry of the far field.
const (
	defaultEta     = 2.3  // admits boxes of 2 × 1 that are 1 apart: √5 < 2.3
	imbalanceRatio = 2    // a cluster this many times the other's size and distance is split
	maxBoxAspect   = 2.5  // a far box is split while its diameter is over this times its distance
	wellSeparated  = 0.35 // diameter/distance under which far boxes are subsampled,
	boxesPerList   = 2    // to this times the density for each interaction list
	maxCloseness   = 100  // bounds size/distance, and so the samples of one box
)

// Factorisations; package srs has the rest.
const (
	factorAcceptFraction = 0.8 // of Tol, for the final check
	pivotWeight          = 0.3 // on a rough far field's pivots, whose weights overstate it
	factorLeafSize       = 128 // rows in a leaf, or
	factorBlockLeafSize  = 64  // points of a block-valued kernel, if those have more
	columnBatch          = 300 // of QuadraticForms' columns, which are substituted together
)

// Distributed matrices.
const (
	samplePerOrder2 = 4 // points that stand for another rank's cluster, over the square of LoC-NS's order
	sampleGrowth    = 3 // their factor after a failed check. After two, every rank takes every point
)

// Shared bases.
const (
	sharedFraction    = 0.11 // of Tol: a basis errs several times more between its nodes than on them
	couplingFraction  = 0.2  // of a level's error, for its coupling matrices
	sharedCheckedRows = 48   // the errors of shared bases are alike in all rows
	minCompressedUses = 400  // of a coupling matrix, in all products, that pay for its factors
	maxSharedAttempts = 3
	minSide           = 1e-100 // of the cube, and its reciprocal the greatest: proxy points must be valid ones
	maxNearPoints     = 20_000 // for each point, beyond which the boxes cannot be small enough

	// A far block costs as much as so many pairs of points, times the square of a rank that is
	// rankPerNode of a box's nodes.
	rankPerNode                 = 0.35
	builtInFarCost, userFarCost = 0.17, 0.02
	minFarCost                  = 1000

	fillingPart = 0.8 // of a box's octants that have points

	sweepBatch, translationBatch = 64, 96 // boxes, and blocks, in one matrix product
	minGroupSlots, maxGroupSlots = 32, 1024
)

// Shared bases pay for at most so many products, and at least so many points for each node of a
// box. On a surface, a cluster's own skeleton is a third the size of a box's.
var fillingLimits, thinLimits = limits{60, 16}, limits{5, 50}

type limits struct {
	products      int
	pointsPerNode float64
}

// Time and memory only.
const (
	defaultCacheBytes          = 2 << 30
	blockOverhead              = 200     // the cost of a block in a product, in entries
	maxJoinedWidth             = 512     // columns beyond which adjacent blocks are not joined
	stripHeight                = 32      // rows of a symmetric diagonal block computed together
	sketchChunk                = 8192    // entries that are sketched together, in cache
	minSubtree, tasksPerWorker = 4096, 8 // points in a task of the upward or downward pass
)
