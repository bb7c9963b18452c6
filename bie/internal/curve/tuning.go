package curve

// Accuracy against time. All are empirical; this package's tests hold them to ten digits.
const (
	// NearSteps is the distance from a node, in its own steps, within which the
	// trapezoidal rule is not trusted. Its error there is about exp(-2π·NearSteps).
	NearSteps = 6

	stencil      = 15 // corrected nodes on each side of the diagonal
	oversampling = 4  // of the samples that are interpolated
	support      = 16 // samples in one interpolation
	arcNodes     = 16 // Gauss nodes on an arc
	arcSpan      = 4  // nodes of the curve on an arc, before any is halved
	maxHalvings  = 40
)
