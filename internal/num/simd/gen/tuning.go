package main

// A tuning fits the routines to the registers and the latencies of an instruction set.
// Widths are in vectors for each turn of a loop: wider loops overlap more latency, need
// more registers and leave longer tails. Only speed and rounding rest on these values.
// Those for x86 are empirical, from timings; those for NEON are from llvm-mca and from
// counts of instructions (go run ./internal/dev/neon).
type tuning struct {
	lanes int // float64 values in a vector

	streamWidth    int // for one operation on each element
	lightWidth     int // for a few
	kernelWidth    int // for a radial function
	heavyWidth     int // for a kernel with many values live at once
	tensorWidth    int // for a block-valued kernel
	waveWidth      int // for the rows of Helmholtz layers
	wordWidth      int // for the conversion of fixed-point words
	eliminateWidth int

	// interactRows rows meet each interactWidth vectors of columns. It is 2 or 4.
	interactRows, interactWidth int

	// A product with stored rows takes so many at a time, real and complex, up to 8. Each
	// has rowChains independent sums. A turn of the loop takes rowWidth vectors, rowUnroll times.
	rowGroup                       [2]int
	rowWidth, rowUnroll, rowChains int

	tileRows, tileVectors int  // of the matrix product, up to 8 and 3
	slowMaskedStores      bool // whether a branch to avoid them pays

	hornerOrder       int     // see horner
	coarseRsqrtFactor float64 // the multiple of 1/√s that is cheapest to compute
}

var (
	avx2Tuning = tuning{
		lanes:       4,
		streamWidth: 4, lightWidth: 2, kernelWidth: 2, heavyWidth: 1, tensorWidth: 1, waveWidth: 1, wordWidth: 1, eliminateWidth: 2,
		interactRows: 2, interactWidth: 1,
		rowGroup: [2]int{4, 2}, rowWidth: 1, rowUnroll: 1, rowChains: 1,
		tileRows: 6, tileVectors: 2, slowMaskedStores: true,
		hornerOrder: 1, coarseRsqrtFactor: 2,
	}
	avx512Tuning = tuning{
		lanes:       8,
		streamWidth: 4, lightWidth: 2, kernelWidth: 4, heavyWidth: 2, tensorWidth: 2, waveWidth: 2, wordWidth: 1, eliminateWidth: 3,
		interactRows: 4, interactWidth: 1,
		rowGroup: [2]int{6, 4}, rowWidth: 1, rowUnroll: 1, rowChains: 1,
		tileRows: 8, tileVectors: 3,
		hornerOrder: 1, coarseRsqrtFactor: 2,
	}
	neonTuning = tuning{
		lanes:       2,
		streamWidth: 8, lightWidth: 8, kernelWidth: 10, heavyWidth: 6, tensorWidth: 6, waveWidth: 8, wordWidth: 8, eliminateWidth: 8,
		interactRows: 4, interactWidth: 3,
		rowGroup: [2]int{6, 3}, rowWidth: 4, rowUnroll: 2, rowChains: 2,
		tileRows: 8, tileVectors: 3,
		hornerOrder: 2, coarseRsqrtFactor: 1,
	}
)

// prefetchDistance is how many bytes beyond its own rows a group fetches. Empirical.
const prefetchDistance = 2048
