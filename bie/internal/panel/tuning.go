package panel

// Accuracy against time. These are empirical; TestEntriesMeetTheirAccuracy holds them.
const (
	highAccuracy = 1e-10 // below this, the two largest rules are larger
	waveSlack    = 2     // by which the limits for no derivative overstate the error of Helmholtz layers,
	hyperSlack   = 0.5   // and of the hypersingular one
	minRadii     = 1.5   // no Gauss rule serves nearer to a triangle's centre
	maxEdgeOrder = 10    // Gauss nodes on each piece of an edge,
	edgeDigits   = 1.1   // each of which gains about this many
	maxEdgePiece = 1.5   // in the variable τ of sinhRule
)

// Speed alone rests on these. See BenchmarkCapacitance in package bie.
const (
	tileSize       = 1024 // entries that are worked on together, in the first-level cache
	batchPairs     = 192  // in a tile of a Helmholtz operator
	allowanceSteps = 7    // of bisection
	batchSize      = 48   // pairs that go through a rule together
)
