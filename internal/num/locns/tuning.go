package locns

// All are empirical. More nodes cost entries, and fewer cost rounds of enrichment;
// the tolerance rests on the callers' checks, not on these.
const (
	orderPerDigit, minOrder = 0.9, 3 // the order p is 0.9·(1 + digits of the tolerance)
	convergence             = 4      // ρ, by which each node divides the error for a distant kernel

	curveNodes    = 2.5 // a grid has at least this times p nodes,
	surfaceNodes  = 2.6 // and at most this times p²,
	volumeNodes   = 0.8 // or up to this times p³
	pointsPerNode = 6   // while there are so many points for each

	centreSamples = 64   // points from which the centre is taken
	chunk         = 1024 // points that are worked on at a time, in cache
)
