package quantised

import (
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// An Arena gives one goroutine's blocks consecutive memory, so that a product
// reads them as one stream. The zero value is ready to use.
type Arena struct {
	free  []float64
	total int
}

// slack is what the vector routines may touch beyond a block, in float64s.
const slack = simd.Slack / 2

// take returns room for n float64s.
func (a *Arena) take(n int) *float64 {
	// Chunks grow with the matrix, so that little of the last is wasted.
	const smallest, largest = 1 << 8, 1 << 21
	a.total += n
	if n+slack > len(a.free) {
		size := min(max(smallest, a.total), largest)
		if n+slack > size/4 {
			return &memory.Make[float64](n + slack)[0]
		}
		a.free = memory.Make[float64](size)
	}
	start := &a.free[0]
	a.free = a.free[n:]
	return start
}
