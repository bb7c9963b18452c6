package domain

// All are empirical, and trade only time and memory. See mpi/internal/measure.
const (
	subtreesPerRank = 32   // at least; more balance better, and every rank holds the roots of all
	fetchedLevels   = 3    // of the tree, in one round: more send clusters that are not needed
	minOverlap      = 0.01 // of a cluster's diameter, below which there might as well be none
	minImbalance    = 1.08 // the gain in the largest share for which points move a second time
)

// The model of a product's work, in entries.
const (
	typicalEta       = 2.3 // as in h2matrix
	rankPerNeighbour = 5   // a leaf has 3 neighbours on a curve, 9 on a surface and up to 27 in a volume
	pointOverhead    = 100 // for the bases
)
