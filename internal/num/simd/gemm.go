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

// gemmGo adds four rows of B at a time to two of C. The terms of each entry are added in
// order, so its rounding does not depend on its place.
func gemmGo(m, n, k int, alpha float64, a []float64, aRow, aCol int, b []float64, ldb int, c []float64, ldc int) {
	weights := func(i, l int) (w0, w1, w2, w3 float64) {
		at := i*aRow + l*aCol
		return alpha * a[at], alpha * a[at+aCol], alpha * a[at+2*aCol], alpha * a[at+3*aCol]
	}
	for i := 0; i < m; i += 2 {
		next := min(i+1, m-1) // an odd row is paired with itself
		upper, lower := c[i*ldc:][:n], c[next*ldc:][:n]
		l := 0
		for ; l+4 <= k; l += 4 {
			u0, u1, u2, u3 := weights(i, l)
			v0, v1, v2, v3 := weights(next, l)
			b0, b1, b2, b3 := b[l*ldb:][:n], b[(l+1)*ldb:][:n], b[(l+2)*ldb:][:n], b[(l+3)*ldb:][:n]
			for j := range upper {
				upper[j], lower[j] = upper[j]+u0*b0[j]+u1*b1[j]+u2*b2[j]+u3*b3[j], lower[j]+v0*b0[j]+v1*b1[j]+v2*b2[j]+v3*b3[j]
			}
		}
		for ; l < k; l++ {
			u, v := alpha*a[i*aRow+l*aCol], alpha*a[next*aRow+l*aCol]
			for j, entry := range b[l*ldb:][:n] {
				upper[j], lower[j] = upper[j]+u*entry, lower[j]+v*entry
			}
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
