package app

// All of these values are empirical.

// Limits on resources. They decide where work stops, and no accuracy rests on them.
const (
	// budgetTenths is the default memory budget, in tenths of what is available.
	// The rest is left for what is not counted: tables, meshes and Krylov vectors.
	budgetTenths = 8

	DefaultMaxIterations = 1000       // of an iterative solve
	DefaultMaxPanels     = 30_000     // that adaptive refinement may make
	MaxBisectedPanels    = 2_000_000  // stops an edge length in the wrong unit
	MaxGridPoints        = 10_000_000 // stops a mistyped grid
)

// Thresholds of warnings. Lower ones flag more poor answers, and more good ones.
const (
	// A residual against the exact kernel is doubtful above maxExactResidual, or
	// above maxMagnification times the accuracy that was asked for.
	maxExactResidual, maxMagnification = 0.1, 100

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
