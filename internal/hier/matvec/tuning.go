package matvec

// Empirical values, which trade only speed and memory. All but chunkSize also
// set the order of sums, and so the last bits. See hmatrix's BenchmarkSphere.
const (
	maxWidth        = 16      // vectors in a batch; more gain little speed for their memory
	chunkSize       = 8192    // positions in a task that does little with each
	minGroupCost    = 1 << 18 // entries read, to repay a goroutine
	groupsPerWorker = 2       // spare groups let a fast worker make up for a slow one
)
