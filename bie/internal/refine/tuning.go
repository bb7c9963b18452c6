package refine

// Whether an error estimate covers the error rests on these. They are empirical; see
// TestRandomLayouts and TestEstimatesOfMeshesAsGiven in package bie.
const (
	spanAtEnd, spanWithin = 12.0, 4.0 // the most that an element of degree 2 may span, over a feature's scale
	sharpAngle            = 0.3       // radians
)

// The same, by degree, beyond which a mesh is too coarse for an estimate.
var coarseAtEnd, coarseWithin = [3]float64{4, 10, 20}, [3]float64{2, 4, 6}

// The number of elements alone rests on these, which are empirical.
const (
	gradingRatio      = 0.2 // near the optimum of geometric grading, (√2 − 1)² (Gui and Babuška, 1986)
	singularClearance = 0.1 // over the span, within which a singularity is at a side
	capCosine         = 0.6 // of an exterior angle, beyond which a corner is too flat
	needleRatio       = 0.3 // of the shortest side to the longest
	needleTip         = 0.3 // the part of a needle's length that stays one
	obliqueSine       = 0.02
	gapSearch         = 2 // elements' radii: a wider gap asks nothing of them
	maxExcess         = 1e3
	maxTriangleDepth  = 2
	projections       = 4
)

// Limits of rounding.
const (
	flatAngle   = 1e-6
	touchingGap = 1e-6 // over a size, within which two things touch
	minSpan     = 1e-8 // over the size of the coordinates, below which nothing is cut
)

// Aligning a mesh with its axes.
const (
	maxRounding   = 1e-5  // over the size of the coordinates: that of six digits
	exactRounding = 1e-14 // likewise, below which nothing need move
	axisSine      = 1e-3  // within which a side is meant to run along an axis
	planeSpread   = 2     // times the worst side's misfit: heights nearer than this are one
)
