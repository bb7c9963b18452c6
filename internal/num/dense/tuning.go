package dense

// Blocking. These are empirical, and trade only speed, though they order the sums
// and so decide the last bits.
const (
	panel         = 16  // columns that LU eliminates between products; the base case of Cholesky
	gramBand      = 24  // columns of a Gram matrix that are formed together
	vectorBand    = 4   // rows that a triangular solve with one vector takes together
	smallTriangle = 8   // the base case of a triangular solve with several
	choleskyTile  = 192 // of TiledCholesky: larger tiles make faster products and fewer tasks

	// The pieces of a large product: a strip of B stays in the first-level cache,
	// and the pieces of A and B in the second.
	pieceRows, pieceInner, pieceCols = 256, 128, 384
)

// Accuracy rests on these. The tests of this package show a change.
const (
	gramRange                    = 1e7        // the most that a residual is reduced on its Gram matrix: under 1/√ε
	minGramPivot                 = 1e-5       // of a row's squared norm; Cholesky QR loses about ε over this
	reorthogonaliseBelow         = 0.5        // of a vector's norm left by a pass of Gram–Schmidt
	jacobiTol                    = 1e-15      // the cosine under which two rows are orthogonal
	maxJacobiSweeps              = 60         // a safeguard: convergence is quadratic
	svdQRFraction, qlpQRFraction = 1e-3, 0.25 // of the error, for the first pivoted QR; empirical
)
