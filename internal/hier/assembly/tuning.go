package assembly

// Sampling. All are empirical. A poor estimate of a norm costs bytes or a second
// build, not accuracy.
const (
	sampleSize = 4   // rows, and columns, that are read of each block
	nearWeight = 0.1 // of a dense block, which is only quantised; an admissible one has 1

	// Symmetry is checked in the first batch of blocks, and then in one block of
	// every symmetryStride. Differences below symmetryFloor are rounding.
	sampleBatch, symmetryStride = 512, 32
	symmetryFloor               = 1e-13
)

// Detecting compact support. All are empirical, and the tolerance rests on them
// for such kernels; see formattest's HardKernels.
const (
	farthestStarts = 6      // searches for the two points farthest apart
	supportMargin  = 1.1    // widens the interval, for what the sample missed
	underflowRatio = 1e-100 // entries that span this range fade out, with no jump
	maxOverlap     = 8      // nonzeros this many times farther than a zero rule out a radius
	maxGap         = 4      // the radius is at most this many times the farthest nonzero
)

// The leaves of the H² format. They are empirical, and trade only time and memory.
const (
	nestedLeafSize, nestedLeafSize1D = 128, 64 // a few times the usual rank, which balances near and far
	nestedBlockLeafSize              = 200     // points of a block-valued kernel, whose skeletons cost more to find
)
