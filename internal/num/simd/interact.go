package simd

// An interactFunc adds K·x to c and Kᵀ·d to y, where K is a kernel between two
// sets of points. It takes a whole number of groups of rows.
type interactFunc func(rows []float64, ldRows int, cols []float64, ldCols int, rate, amplitude float64, c, x, y, d []float64)

// InteractWork is the length of the workspace that Interact needs.
const InteractWork = 8

// Interact is Both for the matrix that Fill would make, which it never stores.
// It reports false, and does nothing, if there is no routine for the case;
// Fill and Both are its twin.
func Interact(p Profile, rows, cols Points, c, x, y, d, work []float64) bool {
	return active.interactWith(p, rows, cols, c, x, y, d, work)
}

func (r *routines) interactWith(p Profile, rows, cols Points, c, x, y, d, work []float64) bool {
	m, group := rows.Len, r.interactRows
	if group == 0 || p.Shape == Helmholtz || rows.Dim < 2 || rows.Dim > 3 || m < group {
		return false
	}
	_, _ = rows.Axis(rows.Dim-1), cols.Axis(rows.Dim-1)
	c, d, x, y = c[:m], d[:m], x[:cols.Len], y[:cols.Len]
	interact, whole := r.of(p).interact[rows.Dim-2], m&^(group-1)
	interact(rows.Data, rows.Stride, cols.Data, cols.Stride, p.Rate, p.Amplitude, c[:whole], x, y, d)
	if whole == m {
		return true
	}
	// The last group overlaps rows that are done, which get no weight.
	sums, weights, done := work[:group], work[group:2*group], whole-(m-group)
	clear(work[:2*group])
	copy(weights[done:], d[whole:])
	interact(rows.Data[m-group:], rows.Stride, cols.Data, cols.Stride, p.Rate, p.Amplitude, sums, x, y, weights)
	for i, sum := range sums[done:] {
		c[whole+i] += sum
	}
	return true
}
