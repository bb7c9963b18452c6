package simd

// Radial holds the vector routines of a kernel amplitude·f(r², rate), in one
// precision. Their portable reference is f, which package radial has.
type Radial struct {
	// Apply sets dst to the values at the squared distances s, which is as long
	// as dst or, if f is complex, half as long. It is nil if there is no routine.
	Apply func(dst, s []float64, rate, amplitude float64)

	// interact[dim-2], where not nil, is Interact for whole groups of rows.
	interact  [2]interactFunc
	groupRows int
}

type interactFunc func(rows []float64, ldRows int, cols []float64, ldCols int, rate, amplitude float64, c, x, y, d []float64)

// CoarseError bounds the relative error of each value from a coarse routine.
const CoarseError = 0x1p-27

// Past ExpLimit, exp(-t) is about 1e-300 and counts as zero: subnormal numbers
// are slow.
const ExpLimit = 690

// RadialRoutines returns the routines of the named function. The coarse ones are
// the full ones where no faster exist.
func RadialRoutines(name string) (full, coarse Radial) {
	if coarse, ok := active.coarse[name]; ok {
		return active.full[name], coarse
	}
	return active.full[name], active.full[name]
}

// InteractWork is the length of the workspace that Interact needs.
const InteractWork = 8

// Interact adds K·x to c and Kᵀ·d to y, where K is the kernel between rows and
// cols, without storing K. It reports false, and does nothing, if there is no
// routine for the case. Its reference is Both on the entries from Apply.
func (r *Radial) Interact(rate, amplitude float64, rows, cols Points, c, x, y, d, work []float64) bool {
	m, group := rows.Len, r.groupRows
	if group == 0 || rows.Dim < 2 || rows.Dim > 3 || m < group {
		return false
	}
	_, _ = rows.Axis(rows.Dim-1), cols.Axis(rows.Dim-1)
	c, d, x, y = c[:m], d[:m], x[:cols.Len], y[:cols.Len]
	interact, whole := r.interact[rows.Dim-2], m&^(group-1)
	interact(rows.Data, rows.Stride, cols.Data, cols.Stride, rate, amplitude, c[:whole], x, y, d)
	if whole == m {
		return true
	}
	// The last group overlaps rows that are done, which get no weight.
	sums, weights, done := work[:group], work[group:2*group], whole-(m-group)
	clear(work[:2*group])
	copy(weights[done:], d[whole:])
	interact(rows.Data[m-group:], rows.Stride, cols.Data, cols.Stride, rate, amplitude, sums, x, y, weights)
	for i, sum := range sums[done:] {
		c[whole+i] += sum
	}
	return true
}
