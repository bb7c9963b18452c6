package gp

// All these values are empirical.

// Accuracy against time. TestReferences and TestHardInputs show a change.
const (
	defaultAccuracy   accuracy = 1e-4
	tightest, loosest          = 1e-14, 1e-6 // the range of the tolerance that follows from it
	smallSizeScale             = 100         // it is scaled by min(1, √n/this), since few errors do not average out
	oneFeatureMargin           = 100         // in one dimension the errors of a block are alike, and add up
	rowNormSamples             = 32          // rows from which the norm of K is estimated
	maxChiSquare               = 2           // above this reduced χ², New factors again more accurately
	retryFactor                = 100         // divides the tolerance after a failed factorisation
	predictionMargin           = 10          // divides it for K*·α, whose terms are large and cancel
	gradientMargin             = 10          // divides it for Gradient
	minRelativePivot           = 1e-14       // a squared pivot below this times the variance is rounding

	denseStep, hierarchicalStep = 1e-4, 3e-3 // of Gradient in ln θ: truncation error against the likelihood's own
)

// Speed alone rests on these. BenchmarkFit shows a change in the first.
var maxDenseSize = [...]int{500, 2000, 6000, 20000} // distinct points, for 1, 2, 3 and more features

const (
	entriesPerPoint = 4000 // compressing K* costs about as much as evaluating this many
	batchSize       = 64   // prediction points whose covariances are held at once
)

// Starting values decide which local maximum Fit finds. See TestFitRecoversTheProcess.
var (
	startLengths = [...]float64{1, 0.25, 0.06, 0.015, 0.004} // as fractions of a feature's range
	startNoises  = [...]float64{0.2, 0.002}
)

const (
	termLengthRatio = 8    // between the starting length scales of successive terms of a sum
	subsetSize      = 2000 // observations from which a large problem takes its start
	subsetStopGain  = 0.1  // replaces stopGain on the subset
	minStartNoise   = 1e-4 // times the variance, after the subset's fit
)

// The search trades factorisations against nearness to the maximum. See
// TestFitsReachTheReferenceOptima and TestFitAtTheEdges.
const (
	stopGain, stopGainPerObservation = 2e-4, 2e-7 // it ends when a step promises less than their total
	stallFactor                      = 50         // a stall within this many times that counts as convergence
	maxIterations                    = 100
	maxBacktracks, backtrackFactor   = 4, 0.3
	maxStep                          = 2         // in ln θ, which Levenberg damping enforces
	firstDamping, dampingGrowth      = 1e-3, 1.5 // the increments of that damping
	maxCurvatureRatio                = 5         // between the observed and the expected, for a BFGS update
	maxDifferenceStep                = 0.05      // in ln θ, along a flat direction
	minCurvature                     = 10        // the information can miss this much where few observations decide

	// The barrier's limits, in the unit that search.barrier gives each hyperparameter.
	minHyperparameter, maxHyperparameter, maxSignalToNoise = 1e-12, 1e6, 1e8
)
