package simd

import "github.com/mosaic/mosaic/internal/base/scalar"

// A tileFunc adds alpha·A·B to a grid of down × across register tiles of C.
// The last vector of each tile has only last lanes.
type tileFunc func(c *float64, ldc int, a *float64, aRow, aCol int, b *float64, ldb, k, down, across, last int, alpha float64)

// Gemm adds alpha·A·B to the m × n matrix C, where A is m × k with entry
// (i, l) at a[i*aRow+l*aCol], and B and C are stored by rows. It does nothing
// about caches: callers cut large products into pieces.
func Gemm(m, n, k int, alpha float64, a []float64, aRow, aCol int, b []float64, ldb int, c []float64, ldc int) {
	if m == 0 || n == 0 || k == 0 {
		return
	}
	_, _, _ = a[(m-1)*aRow+(k-1)*aCol], b[(k-1)*ldb+n-1], c[(m-1)*ldc+n-1]
	active.gemm(m, n, k, alpha, a, aRow, aCol, b, ldb, c, ldc)
}

func (r *routines) gemm(m, n, k int, alpha float64, a []float64, aRow, aCol int, b []float64, ldb int, c []float64, ldc int) {
	if r.tileRows == 0 {
		gemmGo(m, n, k, alpha, a, aRow, aCol, b, ldb, c, ldc)
		return
	}
	// Tiles of nearly equal height beat full ones and a thin remainder.
	down := (m + r.tileRows - 1) / r.tileRows
	height, taller := m/down, m%down
	for j := 0; j < n; {
		left := (n - j + r.lanes - 1) / r.lanes
		vectors := min(left, r.tileVectors)
		if left == 4 {
			vectors = 2
		}
		across, last := (n-j)/(vectors*r.lanes), r.lanes
		if across == 0 {
			across, last = 1, n-j-(vectors-1)*r.lanes
		} else if vectors == 3 && left%3 == 1 {
			across = left/3 - 1 // leave four vectors, for two tiles of two
		}
		if taller > 0 {
			r.tile[height][vectors-1](&c[j], ldc, &a[0], aRow, aCol, &b[j], ldb, k, taller, across, last, alpha)
		}
		i := taller * (height + 1)
		r.tile[height-1][vectors-1](&c[i*ldc+j], ldc, &a[i*aRow], aRow, aCol, &b[j], ldb, k, down-taller, across, last, alpha)
		j += across * vectors * r.lanes
	}
}

func gemmGo(m, n, k int, alpha float64, a []float64, aRow, aCol int, b []float64, ldb int, c []float64, ldc int) {
	for i := range m {
		out := c[i*ldc:][:n]
		l := 0
		for ; l+2 <= k; l += 2 {
			first, second := alpha*a[i*aRow+l*aCol], alpha*a[i*aRow+(l+1)*aCol]
			upper, lower := b[l*ldb:][:n], b[(l+1)*ldb:][:n]
			for j := range out {
				out[j] += first*upper[j] + second*lower[j]
			}
		}
		if l < k {
			axpyGo(out, alpha*a[i*aRow+l*aCol], b[l*ldb:][:n])
		}
	}
}

// Transpose sets dst to the transpose of the rows × cols matrix src. They
// must not overlap.
func Transpose[T scalar.Type](dst []T, ldd int, src []T, lds, rows, cols int) {
	if scalar.IsComplex[T]() || rows < 4 || cols < 4 {
		transposeGo(dst, ldd, src, lds, rows, cols)
		return
	}
	_, _ = src[(rows-1)*lds+cols-1], dst[(cols-1)*ldd+rows-1]
	active.transpose(scalar.Reals(dst), ldd, scalar.Reals(src), lds, rows, cols)
}

func transposeGo[T scalar.Type](dst []T, ldd int, src []T, lds, rows, cols int) {
	for i := range rows {
		for j := range cols {
			dst[j*ldd+i] = src[i*lds+j]
		}
	}
}
