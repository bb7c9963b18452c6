package simd

// A Tensor is an isotropic kernel in three dimensions, Amplitude·(a·I + b·u·uᵀ), where u is the
// unit vector along x − y.
//
// With no Diameter, a = Diagonal/r and b = 1/r, and both are zero at r = 0. Otherwise they are
// those of Rotne, Prager and Yamakawa for spheres of that diameter D. With g = min(1/r, 1/D) and
// the overlap h = max(1/D − r/D², 0), a = g + D²g³/6 + 3h/2 and b = g − D²g³/2 − h/2.
type Tensor struct {
	Amplitude, Diagonal, Diameter float64
	Coarse                        bool // whether 1/r may have an error of CoarseError
}

// Factors returns a and b, without the amplitude, given r² and 1/r.
func (t *Tensor) Factors(square, inverse float64) (a, b float64) {
	if t.Diameter == 0 {
		return t.Diagonal * inverse, inverse
	}
	if d := t.Diameter; square < d*d {
		r := square * inverse / d
		return (8./3 - 1.5*r) / d, 0.5 * r / d
	}
	ratio := t.Diameter * inverse
	return inverse * (1 + ratio*ratio/6), inverse * (1 - ratio*ratio/2)
}

// Columns go through a routine in pieces that fit the first-level cache, as nine arrays: the
// coordinates, x and y. The stride keeps those apart in the cache's sets.
const tensorPiece, tensorStride = 256, 264

// TensorWork returns the length of the workspace that Interact needs.
func TensorWork(rows int) int { return 9*tensorStride + 9*rows + 3 }

// A tensorFunc takes each row's coordinates and d together, and Diagonal, 1/D and D² as parameters.
type tensorFunc func(c, rows, cols []float64, m, n int, parameters []float64)

// Interact adds K·x to c and K·d to y, where K is the kernel between rows and cols, without
// storing K. A vector has each point's three components together, at the given stride. Either
// c and x, or y and d, may be nil.
func (t *Tensor) Interact(rows, cols Points, c, x, y, d []float64, stride int, work []float64) {
	if c == nil {
		rows, cols, c, x, y, d = cols, rows, y, d, nil, nil
	}
	m, routine := rows.Len, active.tensor[0]
	if t.Diameter > 0 {
		routine = active.tensor[2]
	} else if t.Coarse {
		routine = active.tensor[1]
	}
	arrays, packed, sums, parameters := work[:9*tensorStride], work[9*tensorStride:][:6*m], work[9*tensorStride+6*m:][:3*m], work[9*tensorStride+9*m:][:3]
	parameters[0], parameters[1], parameters[2] = t.Diagonal, 1/t.Diameter, t.Diameter*t.Diameter
	clear(work[9*tensorStride:][:9*m])
	for k := range 3 {
		for i, v := range rows.Axis(k) {
			if packed[6*i+k] = v; d != nil {
				packed[6*i+3+k] = d[(3*i+k)*stride]
			}
		}
	}
	for lo := 0; lo < cols.Len && m > 0; lo += tensorPiece {
		n := min(tensorPiece, cols.Len-lo)
		array := func(k int) []float64 { return arrays[k*tensorStride:][:n] }
		for k := range 3 {
			copy(array(k), cols.Axis(k)[lo:])
			gatherStrided(array(3+k), x[(3*lo+k)*stride:], 3*stride)
			clear(array(6 + k))
		}
		routine(sums, packed, arrays, m, n, parameters)
		for k := 0; k < 3 && y != nil; k++ {
			addStrided(y[(3*lo+k)*stride:], 3*stride, t.Amplitude, array(6+k))
		}
	}
	addStrided(c, stride, t.Amplitude, sums)
}

func gatherStrided(dst, x []float64, stride int) {
	for i := range dst {
		dst[i] = x[i*stride]
	}
}

func addStrided(dst []float64, stride int, alpha float64, x []float64) {
	for i, v := range x {
		dst[i*stride] += alpha * v
	}
}

func tensorGo(c, rows, cols []float64, m, n int, parameters []float64) {
	t := Tensor{Diagonal: parameters[0], Diameter: 1 / parameters[1]}
	for i := range m {
		row := rows[6*i:][:6]
		for j := range n {
			col := cols[j:]
			var r [3]float64
			var square, forward, backward float64
			for k := range r {
				r[k] = col[k*tensorStride] - row[k]
				square, forward, backward = square+r[k]*r[k], forward+r[k]*col[(3+k)*tensorStride], backward+r[k]*row[3+k]
			}
			inverse := inverseRoot(square)
			a, b := t.Factors(square, inverse)
			forward, backward = forward*inverse*inverse*b, backward*inverse*inverse*b
			for k := range r {
				c[3*i+k] += a*col[(3+k)*tensorStride] + forward*r[k]
				col[(6+k)*tensorStride] += a*row[3+k] + backward*r[k]
			}
		}
	}
}

type gradientFunc func(c, row, slopes, x, y, first, second, third []float64)

// GradientRow is Both for the rows slopes[j]·(p − q), where q is point j of cols, in up to three
// dimensions. row has the three coordinates of p and then d, with zeros for axes that are missing.
func GradientRow(c, row, slopes, x, y []float64, cols Points) {
	n, last := cols.Len, cols.Dim-1
	active.gradientRow(c[:3], row[:6], slopes[:n], x[:n], y[:n], cols.Axis(0), cols.Axis(min(1, last)), cols.Axis(min(2, last)))
}

func gradientRowGo(c, row, slopes, x, y, first, second, third []float64) {
	for j, slope := range slopes {
		for k, q := range [3]float64{first[j], second[j], third[j]} {
			entry := slope * (row[k] - q)
			c[k], y[j] = c[k]+entry*x[j], y[j]+entry*row[3+k]
		}
	}
}
