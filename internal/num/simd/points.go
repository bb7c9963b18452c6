package simd

import (
	"github.com/mosaic/mosaic/internal/base/memory"
	"gonum.org/v1/gonum/blas/blas64"
)

// Points is a set of points stored coordinate by coordinate: coordinate d of
// point i is Data[d*Stride+i].
type Points struct {
	Data             []float64
	Len, Dim, Stride int
}

// PointsOf returns the points that are the columns of axes.
func PointsOf(axes blas64.General) Points {
	return Points{Data: axes.Data, Len: axes.Cols, Dim: axes.Rows, Stride: axes.Stride}
}

// Slice returns points lo to hi-1, sharing their memory.
func (c Points) Slice(lo, hi int) Points {
	c.Data, c.Len = c.Data[lo:], hi-lo
	return c
}

// Axis returns coordinate d of every point.
func (c Points) Axis(d int) []float64 { return c.Data[d*c.Stride:][:c.Len] }

// Gather returns a copy of the listed points, in buf if that is large enough.
func (c Points) Gather(buf []float64, indices []int) Points {
	n := len(indices)
	if cap(buf) < n*c.Dim {
		buf = memory.Make[float64](n * c.Dim)
	}
	out := Points{Data: buf[:n*c.Dim], Len: n, Dim: c.Dim, Stride: n}
	for d := range c.Dim {
		from, to := c.Axis(d), out.Axis(d)
		for k, i := range indices {
			to[k] = from[i]
		}
	}
	return out
}

// Every returns a copy of every step-th point, as Gather does, or c itself if step is 1.
func (c Points) Every(buf []float64, step int) Points {
	if step == 1 {
		return c
	}
	n := c.Len / step
	if cap(buf) < n*c.Dim {
		buf = memory.Make[float64](n * c.Dim)
	}
	out := Points{Data: buf[:n*c.Dim], Len: n, Dim: c.Dim, Stride: n}
	for d := range c.Dim {
		gatherStrided(out.Axis(d), c.Axis(d), step)
	}
	return out
}

type distanceFunc func(dst []float64, ldd int, x []float64, ldx, m int, y []float64, ldy, n int)

// SquaredDistances sets dst[i*ldd+j] to the squared distance between point i
// of x and point j of y.
func SquaredDistances(dst []float64, ldd int, x, y Points) {
	if x.Len == 0 || y.Len == 0 {
		return
	}
	_, _, _ = dst[(x.Len-1)*ldd+y.Len-1], x.Axis(x.Dim-1), y.Axis(x.Dim-1)
	active.distances[min(x.Dim, 3)-1](dst, ldd, x.Data, x.Stride, x.Len, y.Data, y.Stride, y.Len)
	for d := 3; d < x.Dim; d++ {
		active.addDistances(dst, ldd, x.Axis(d), 0, x.Len, y.Axis(d), 0, y.Len)
	}
}

// SquaredDistancesToBox sets dst[i] to the squared distance from point i to the box with
// corners lo and hi.
func SquaredDistancesToBox(dst []float64, x Points, lo, hi []float64) {
	clear(dst[:x.Len])
	for d := range x.Dim {
		active.addBoxDistances(dst, x.Axis(d), lo[d], hi[d])
	}
}

func distances1Go(dst []float64, ldd int, x []float64, _, m int, y []float64, _, n int) {
	for i, from := range x[:m] {
		row := dst[i*ldd:][:n]
		for j, to := range y[:n] {
			row[j] = (to - from) * (to - from)
		}
	}
}

func distances2Go(dst []float64, ldd int, x []float64, ldx, m int, y []float64, ldy, n int) {
	y0, y1 := y[:n], y[ldy:][:n]
	for i := range m {
		row, x0, x1 := dst[i*ldd:][:n], x[i], x[ldx+i]
		for j := range row {
			d0, d1 := y0[j]-x0, y1[j]-x1
			row[j] = d0*d0 + d1*d1
		}
	}
}

func distances3Go(dst []float64, ldd int, x []float64, ldx, m int, y []float64, ldy, n int) {
	y0, y1, y2 := y[:n], y[ldy:][:n], y[2*ldy:][:n]
	for i := range m {
		row, x0, x1, x2 := dst[i*ldd:][:n], x[i], x[ldx+i], x[2*ldx+i]
		for j := range row {
			d0, d1, d2 := y0[j]-x0, y1[j]-x1, y2[j]-x2
			row[j] = d0*d0 + d1*d1 + d2*d2
		}
	}
}

func addDistancesGo(dst []float64, ldd int, x []float64, _, m int, y []float64, _, n int) {
	for i, from := range x[:m] {
		row := dst[i*ldd:][:n]
		for j, to := range y[:n] {
			row[j] += (to - from) * (to - from)
		}
	}
}

func addBoxDistancesGo(dst, x []float64, lo, hi float64) {
	for i, v := range x {
		gap := v - min(max(v, lo), hi)
		dst[i] += gap * gap
	}
}
