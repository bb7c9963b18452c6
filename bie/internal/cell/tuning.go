package cell

// Accuracy against time. All are empirical; this package's tests show a change.
const (
	clearance                     = 1.5  // radii from its centre beyond which a box takes a plain Gauss rule
	singularRatio                 = 1e-9 // a target within this fraction of a box's radius counts as on it
	splitRatio                    = 8    // a cell is split at the nearest point if that is within its radius/this
	maxAspect                     = 2    // of a box for Duffy's transformation
	maxDepth                      = 200
	maxNewtonSteps, descentSweeps = 30, 20 // in the search for the nearest point; speed alone rests on them
	batchSize                     = 128    // nodes whose polynomials are summed together; likewise
)
