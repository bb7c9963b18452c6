package cell

// Accuracy against time. All are empirical; this package's tests show a change.
const (
	clearance                     = 1.5   // radii from its centre beyond which a box takes a plain Gauss rule
	singularRatio                 = 1e-9  // a target within this fraction of a box's radius counts as on it
	edgeRatio                     = 1e-12 // a nearest point within this fraction of a cell from its edge is moved there
	splitRatio                    = 8     // a cell is split at the nearest point if that is within its radius/this
	maxAspect                     = 2     // of a box for Duffy's transformation
	maxDepth                      = 200
	maxNewtonSteps, descentSweeps = 30, 20 // in the search for the nearest point; speed alone rests on them
	batchSize                     = 128    // nodes whose polynomials are summed together; likewise
)

// Strong singularities. All are empirical.
const (
	mildTol              = 1e-7    // two radial rules that agree this well make extrapolation needless
	shellTol             = 1e-9    // the relative error at which a ray is done
	maxDoubt             = 1e-5    // the estimated relative error above which an integral fails
	minExponent          = 1e-3    // an exponent this near the dimension counts as divergent
	exponentSlack        = 0.05    // by which the exponent in a shell may exceed the innermost one
	shellNodes           = 7       // the fewest Gauss nodes in a shell: 1e-11 for a power of r
	minShells, maxShells = 12, 45  // of a ray; the polynomials are linear within the first many
	innermostUlps        = 1 << 10 // the least radius of a shell, in units of rounding
	probeShells          = 4       // between the two values that give an exponent
	wynnTerms            = 9       // partial sums in an extrapolation: enough for three powers
)
