package roughness

// What is read whole. Larger values are safer and slower.
const (
	// ExhaustiveEntries is about a second's work for a kernel in plain Go.
	ExhaustiveEntries = 1 << 26

	// A matrix of no more entries is tested at all of them, rough or not. It has too few blocks for
	// a step to be sure to show in one, and samples would read about as many.
	alwaysTested = 1 << 20

	smallBlock = 256 * 256 // entries, which fit the second-level cache
)

// Testing a larger block of a rough matrix. All are empirical; the tolerance rests
// on them beyond ExhaustiveEntries. See formattest's LargeRoughKernels.
const (
	trainingSize = 128  // rows that must predict as many others, and the extreme ones
	fitFraction  = 0.05 // of the allowed error, to which they are fitted
	rankSlack    = 1.5  // times smoothRank: the rank beyond which a block is split
	borderMargin = 0.5  // times its diameter: how far a rough block casts doubt
)

// smoothRank bounds the rank that a smooth kernel needs for so many digits, in a
// small block that the default strong condition admits. Too low a bound costs a
// needless second build, and too high a one leaves more to the extreme points.
// It is empirical: see TestScreenTellsRoughFromSmooth.
func smoothRank(digits float64, dim int) float64 {
	digits = max(digits, 0)
	switch dim {
	case 1:
		return 5 + 1.5*digits
	case 2:
		return 8 + 3*digits + 0.15*digits*digits
	}
	return (10 + 4*digits + 0.7*digits*digits) * float64(dim*dim) / 9
}

// Screening. All are empirical: see TestScreenTellsRoughFromSmooth.
const (
	maxScreenSize = 96   // rows, and columns, that are read of a block
	screenDepth   = 0.03 // of its allowed error, down to which the decay is followed

	// From rank 2k/3 to k, a residual that goes as k⁻ᵖ falls by 1.5ᵖ: 1.2 for a step
	// and 1.8 for a kink. A smooth kernel's falls by more than slowestDecay.
	slowestDecay = 3
)

// leastTellingRank is the rank by which a smooth kernel's decay has set in.
func leastTellingRank(dim int) int { return 3 + 2*dim*dim + dim }

// A cluster of n points has about √(extremesSquared·n) extreme ones, so that their
// pairs cost a few per cent of compressing a block. Both values are empirical.
// Above three dimensions, where a box has more corners, it has dim/3 times as many.
const extremesSquared, maxExtremes = 2, 32

// Extreme points are sought toward all corners of so many axes. Each more doubles the cost.
const diagonalAxes = 6

// A Grid has √(gridSquared·n) of a cluster's n points, and so meets every run of √n/2.
// It costs as much as one more pivot. The value is empirical: see formattest's Patches.
const gridSquared = 4

// A Stratified sample has this many points of a line of √n, and so misses it once in e¹⁰ times.
const samplesPerLine = 10

// Entries that span underflowRatio are taken to fade out, with no jump. So are those that come
// within roundingRatio of a constant.
const underflowRatio, roundingRatio = 1e-100, 1e-12

// A constant is a plateau if it has this part of a sample of at least so many entries. Both are empirical.
const plateauPart, plateauSample = 1. / 3, 256

// Localised terms. All are empirical; less caution costs a smooth kernel on
// clustered points time. See formattest's RoughProperty.
const (
	leverageGap   = 1e-6 // about (truncation/jump)², for a jump that leaves no doubt
	doubtfulGap   = 1e-3 // the same, for the least jump that matters
	pointsPerTerm = 3    // with fewer, every leverage score is high
	singularZone  = 0.1  // times the cluster's diameter

	// A Neighbourhood in n points has √(neighboursSquared·n) of them, up to maxNeighbours.
	neighboursSquared, maxNeighbours = 0.6, 20
)
