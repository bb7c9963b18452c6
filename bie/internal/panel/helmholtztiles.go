package panel

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/spatial/r3"
)

// Each row of a batch but the first is a dot product of some features of the target with some
// of the triangle. So a whole tile of pairs gets its rows from small matrix products.

// targetFeatures returns x, 1, m and m·x, where m is the normal times its coupling.
func (f *filler[T]) targetFeatures() simd.Points {
	return newFeatures(f.x.Len, func(i int) []float64 {
		var m r3.Vec
		if f.normals != nil {
			m = f.normals[i]
		}
		x := f.target(i)
		return []float64{x.X, x.Y, x.Z, 1, m.X, m.Y, m.Z, r3.Dot(m, x)}
	})
}

// triangleFeatures returns the centre c, what featureProducts lists, the area, and the first of minDist2.
func triangleFeatures(triangles []triangle) simd.Points {
	return newFeatures(len(triangles), func(j int) []float64 {
		t := &triangles[j]
		u, v := t.edges()
		c, n := t.centre, t.normal
		return []float64{
			c.X, c.Y, c.Z, -1, u.X, u.Y, u.Z, -r3.Dot(u, c), v.X, v.Y, v.Z, -r3.Dot(v, c), n.X, n.Y, n.Z, -r3.Dot(n, c),
			r3.Norm2(u), 2 * r3.Dot(u, v), r3.Norm2(v), t.area, t.minDist2[0], t.minDist2[1], t.minDist2[2],
		}
	})
}

const normalFeature, areaFeature, minDist2Feature, tiledRules = 4, 19, 20, 3

// featureProducts has, for each row after the first, a factor, where the features of the
// target and of the triangle start, and their number.
var featureProducts = [simd.PairRows - 1]struct {
	factor              float64
	target, triangle, n int
}{
	{-2, 0, 4, 4}, {-2, 0, 8, 4}, {1, 3, 16, 1}, {1, 3, 17, 1}, {1, 3, 18, 1}, // d·d
	{-1, 4, 0, 4}, {-1, 4, 4, 3}, {-1, 4, 8, 3}, // m·d
	{1, 0, 12, 4}, {1, 4, 12, 3}, // n·d and m·n
}

func newFeatures(n int, of func(i int) []float64) simd.Points {
	dim := len(of(0))
	p := simd.Points{Data: make([]float64, n*dim), Len: n, Dim: dim, Stride: n}
	for i := range n {
		for d, value := range of(i) {
			p.Data[d*n+i] = value
		}
	}
	return p
}

// fillHelmholtz is the fast path for that operator. Its tiles run along the block's longer side.
func (q *queue[T]) fillHelmholtz(rows, cols source.Span, byColumns bool) {
	x, y := rows.Points(q.scratch, q.features), cols.Points(q.scratch, q.set.features)
	height, width := min(x.Len, batchPairs), min(y.Len, batchPairs)
	if x.Len > y.Len {
		width = batchPairs / height
	} else {
		height = batchPairs / width
	}
	down, across := source.Strides(rows, cols, byColumns)
	for top := 0; top < x.Len; top += height {
		for left := 0; left < y.Len; left += width {
			t := tile{top, min(top+height, x.Len), left, min(left+width, y.Len), x.Len > y.Len}
			q.addHelmholtzTile(t, x.Slice(t.top, t.bottom), y.Slice(t.left, t.right), rows, cols, down, across)
		}
	}
}

// addHelmholtzTile applies to all of a tile the rule that its middle pair needs, unless that
// is one of the large ones. It queues the pairs that need another.
func (q *queue[T]) addHelmholtzTile(t tile, x, y simd.Points, rows, cols source.Span, down, across int) {
	defer q.scratch.Release(q.scratch.Mark())
	pairs := dense.Temp[float64](q.scratch, simd.PairRows, x.Len*y.Len)
	first, second, pairsDown, pairsAcross := x, y, y.Len, 1
	if t.byColumns {
		first, second, pairsDown, pairsAcross = y, x, 1, x.Len
	}
	squares := pairs.Row(0)
	first.Dim, second.Dim = 3, 3
	simd.SquaredDistances(squares, second.Len, first, second)
	level := q.set.triangles[cols.At(t.left+y.Len/2)].level(squares[x.Len/2*pairsDown+y.Len/2*pairsAcross], 0)
	// The rule is the first that is accurate from one squared distance up to another.
	from, upTo := q.scratch.Filled(y.Len, math.Inf(1)), q.scratch.Filled(y.Len, math.Inf(1))
	var means []T
	if level < tiledRules {
		q.setFeatureProducts(pairs, first, second, t.byColumns)
		means, from = q.helmholtzMeans(&q.rules[level], pairs), y.Axis(minDist2Feature+level)
		if level > 0 {
			upTo = y.Axis(minDist2Feature + level - 1)
		}
	}
	dst, values := scalar.Reals(q.dst), scalar.Reals(means)
	for b, area := range y.Axis(areaFeature) {
		at, k := t.top*down+(t.left+b)*across, b*pairsAcross
		for a := range x.Len {
			if square := squares[k]; square >= from[b] && square < upTo[b] {
				dst[2*at], dst[2*at+1] = dst[2*at]+area*values[2*k], dst[2*at+1]+area*values[2*k+1]
			} else {
				q.add(at, rows.At(t.top+a), cols.At(t.left+b), 0)
			}
			at, k = at+down, k+pairsDown
		}
	}
}

func (q *queue[T]) setFeatureProducts(pairs dense.Mat[float64], first, second simd.Points, trianglesFirst bool) {
	for k, p := range featureProducts {
		if p.target == normalFeature && q.normals == nil {
			continue
		}
		clear(pairs.Row(k + 1))
		a, b := p.target, p.triangle
		if trianglesFirst {
			a, b = b, a
		}
		simd.Gemm(first.Len, second.Len, p.n, p.factor, first.Data[a*first.Stride:], 1, first.Stride,
			second.Data[b*second.Stride:], second.Stride, pairs.Row(k+1), second.Len)
	}
}
