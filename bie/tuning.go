package bie

// All these values are empirical.

// Accuracy against time.
const (
	entryMargin   = 30 // entries are accurate to Tol/this, or a change of quadrature rule would raise ranks
	minEntryTol   = 1e-15
	nearCellRadii = 1.75 // from a cell's centre, beyond which its own rule suffices (TestCellsConvergeInABall)
	sidesTol      = 1e-3 // for a winding number, which need only tell 0 from 1
)

// Whether an error estimate covers the error rests on these. See
// TestMeshErrorFollowsTheTrueOne and TestRefinementCoversItsError.
const (
	checkCount = 128 // pairs of points at which MeshError is measured

	// A level divides the error by a ratio between that of an ungraded knife edge
	// (order 1) and that of collocation on a smooth density (order 3). Each degree of the
	// density multiplies the latter by 4.
	minRatio, maxRatio = 2, 8
	ungradedSafety     = 6 // times the change to level 1, which may remove only a fifth of the error
	slowSafety         = 3 // times the larger of the last two changes, below minRatio
)

// The error of a capacitance on a mesh as given. See TestEstimatesOfMeshesAsGiven.
const (
	edgeError          = 0.03 // for each radian of a sharp edge
	stepError          = 0.02
	interfaceStepError = 0.2  // more under collocation, which is not stationary, times the square of (ε₁ − ε₂)/(ε₁ + ε₂)
	shapeSafety        = 0.1  // of a curved panel's size times its angle with its neighbours
	maxWidthRatio      = 3    // of an element's width to the edge's length, beyond which its field is a strip's
	maxEstimate        = 0.3  // of the smaller diagonal entry, beyond which the mesh is too coarse to say
	defectTol          = 1e-2 // likewise, beyond which a lack of symmetry or a wrong sign is no accident
	batchValues        = 1 << 16
)

// surplusPart is how much of what the highest degree adds is taken for the error that is left.
var surplusPart = [MaxOrder + 1]float64{0, 0.25, 1.2}

// Adaptive refinement. Time alone rests on these, and the limits on what is tried.
const (
	minAccuracy, maxAccuracy = 1e-7, 0.5
	defaultMaxPanels         = 200_000
	maxRounds                = 20

	firstTolMargin = 0.02 // of the accuracy, for the first matrix
	algebraShare   = 0.1  // of the error allowed, for the matrix and the solver
	alignShare     = 0.1  // of the accuracy, by which rounding that is taken out may change a side
	minAdaptiveTol = 1e-12

	maxFactoredCells      = 1500 // beyond which an even mesh is solved by iteration alone,
	maxIteratedConductors = 16   // if it has at most so many conductors
	factorTolRatio        = 30   // of the preconditioner's tolerance to the matrix's
	maxFactorTol          = 1e-3
)

// maxImbalance is the largest fraction of the absolute flux that may be net, and
// be put down to the sampling of the data. It decides only what is refused.
const maxImbalance = 0.05

// restingGap is the distance, over a panel's size, within which it lies on an interface.
const restingGap = 1e-6

// surfaceMargin is the depth on the wrong side, over a panel's radius, within which a point
// is on the surface. It covers six-digit coordinates, and the gap between a shape and its curved mesh.
const surfaceMargin = 5e-3

// traceHeight is that, over a panel's radius, below which a gradient is the one on the
// surface. There its change with height is about the error of the layers (TestCurvedPotentialAndGradient).
const traceHeight = 0.02

// maxElementPhase is the largest wavenumber times an element's radius that the far rules can integrate.
const maxElementPhase = 7

// minResolution is the least PanelsPerWavelength at each order for a wave good to a few
// percent (TestCoarseWarnsOfAFewPercent).
var minResolution = [MaxOrder + 1]float64{MinPanelsPerWavelength, 4, 2}
