package app

// All of these values are empirical.

// Limits on resources. They decide where work stops, and no accuracy rests on them.
const (
	// budgetTenths is the default memory budget, in tenths of what is available.
	// The rest is left for what is not counted: tables, meshes and Krylov vectors.
	budgetTenths = 8

	// fatalTenths is the share of a limit that cannot be passed, for a matrix and
	// for the Go runtime. Below minHeapLimit that would do nothing but collect.
	fatalTenths, minHeapLimit = 9, 32 << 20

	DefaultMaxIterations = 1000       // of an iterative solve
	DefaultMaxPanels     = 30_000     // that adaptive refinement may make
	MaxBisectedPanels    = 2_000_000  // stops an edge length in the wrong unit
	MaxGridPoints        = 10_000_000 // stops a mistyped grid
)

// Estimates of memory. Those that refuse a job err on the low side.
const (
	minShares, maxShares = 4, 256   // an estimate builds one share of the blocks
	sharePoints          = 4000     // rows and columns for each share, between those bounds
	leastShareBudget     = 64 << 20 // that it may take, even under a smaller budget
	estimateMargin       = 1.25     // it must be this far above the budget to refuse a job
	leastExcess          = 1.05     // of a need over a budget that the build itself outgrew
	maxEstimatedPanels   = 100_000  // a finer mesh is estimated from a coarser one

	mostPointBytes    = 12_000 // of a real H-matrix, unless its kernel is rough or oscillates
	sharedPointBytes  = 9      // of the trees and the diagonal, for each row and each column
	leastPanelBytes   = 600    // of a mesh with its quadrature, before any matrix
	leastElementBytes = 4000   // likewise for Galerkin's method, for each degree from 0 to the order

	minRestart = 20 // of GMRES, when memory is short
)

// What other packages hold. These are not tuned here.
const (
	solveCopies    = 3       // of the right-hand sides in package solver, beside the caller's
	basesAtOnce    = 16      // of GMRES
	defaultRestart = 100     // likewise
	maxMeshPanels  = 1 << 26 // that package mesh makes
)

// When a solve that stops short is as good as rounding allows.
const (
	roundingUlps    = 8   // the largest backward error, in units of rounding
	maxConditionTol = 0.1 // above this condition number times Tol, the matrix may be singular
	powerSteps      = 3   // for a norm, to within a factor of about 2
)

// Thresholds of warnings. Lower ones flag more poor answers, and more good ones.
const (
	// A residual against the exact kernel is doubtful above maxExactResidual, or
	// above maxMagnification times the accuracy that was asked for.
	maxExactResidual, maxMagnification = 0.1, 100

	normProbes = 8 // random vectors, which give a Frobenius norm to about 25% even at rank one

	MaxLogDetError = 0.5 // as much as a log likelihood falls at one standard error from its maximum

	MaxMeshError = 0.05 // of the estimated discretisation error; also ends adaptive refinement
	MaxImbalance = 1e-3 // of the net flux that is removed from Neumann data, over the whole flux
)

const (
	// edgeShrink is the ratio of successive edge lengths that adaptive refinement
	// tries. Nearer 1, it overshoots twice the panels less, after more bisections.
	edgeShrink = 0.8

	// PatternSteps is the number of directions in each plane of a far-field pattern.
	PatternSteps = 720
)

// DefaultAccuracy is that of a potential among dielectrics. Those come as a few large panels,
// and this is about what their permittivities are known to.
const DefaultAccuracy = 1e-3

// Automatic refinement for sound. Where sharp edges cause more than gradedShare of the error, the mesh
// is graded toward them. A resonance that makes the error over hopelessError would only move.
const gradedShare, hopelessError = 0.35, 0.3

// MaxFrequencies stops a mistyped sweep.
const MaxFrequencies = 100_000

const (
	minAxisShare  = 0.01 // of a vibration's area, that must face one way for it to have an axis
	floorRounding = 1e-6 // a relative height below the floor that counts as none
)
