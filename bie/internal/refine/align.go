package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Align returns a flat mesh whose sides run exactly along three axes where they did so but for a
// file's rounding, as those of a rotated layout do. Rectangles with the same axes are far cheaper
// than other elements. It returns m itself unless the rounding is under tol times the shortest such side.
func Align(m *mesh.Mesh, tol float64) *mesh.Mesh {
	if m.Order() > 1 {
		return m
	}
	axes, size := fitAxes(m), r3.Norm(m.Bounds().Center())+r3.Norm(m.Bounds().Size())
	misfit, shortest, aligned := 0.0, math.Inf(1), make([]bool, len(m.Vertices))
	eachSide(m, func(from, to int, side r3.Vec) {
		if off := r3.Norm(r3.Cross(side, axes[nearestAxis(axes, side)])); off <= min(maxRounding*size, axisSine*r3.Norm(side)) {
			misfit, shortest, aligned[from], aligned[to] = max(misfit, off), min(shortest, r3.Norm(side)), true, true
		}
	})
	if misfit <= exactRounding*size || misfit > tol*shortest {
		return m
	}
	moved := *m
	moved.Vertices = slices.Clone(m.Vertices)
	var order []int
	for i := range aligned {
		if aligned[i] {
			order = append(order, i)
		}
	}
	for _, axis := range axes {
		if !joinPlanes(moved.Vertices, order, axis, planeSpread*misfit) {
			return m
		}
	}
	if len(moved.Contacts()) > 0 { // a gap was no wider than the rounding
		return m
	}
	return &moved
}

// joinPlanes moves the listed vertices along an axis, so that each run of heights with no gap
// wider than spread has their mean. It reports false if a run is too long to be rounding.
func joinPlanes(vertices []r3.Vec, list []int, axis r3.Vec, spread float64) bool {
	height := func(i int) float64 { return r3.Dot(axis, vertices[i]) }
	slices.SortFunc(list, func(a, b int) int { return cmp.Compare(height(a), height(b)) })
	for len(list) > 0 {
		n, first, rise := 1, height(list[0]), 0.0
		for ; n < len(list) && height(list[n])-height(list[n-1]) <= spread; n++ {
			rise += height(list[n]) - first
		}
		if height(list[n-1])-first > 2*spread {
			return false
		}
		for _, i := range list[:n] {
			vertices[i] = r3.Add(vertices[i], r3.Scale(first+rise/float64(n)-height(i), axis))
		}
		list = list[n:]
	}
	return true
}

// fitAxes starts from the squarest corner of the largest panel, and fits the sides near those
// axes by least squares: the orthogonal Procrustes problem.
func fitAxes(m *mesh.Mesh) (axes [3]r3.Vec) {
	largest := 0
	for i := range m.Panels {
		if m.Area(i) > m.Area(largest) {
			largest = i
		}
	}
	corners, n := m.Corners(largest)
	for k, least := 0, math.Inf(1); k < n; k++ {
		a, b := r3.Sub(corners[(k+1)%n], corners[k]), r3.Sub(corners[(k+n-1)%n], corners[k])
		if cos := math.Abs(r3.Cos(a, b)); cos < least {
			least, axes = cos, [3]r3.Vec{r3.Unit(a), r3.Unit(r3.Cross(r3.Cross(a, b), a)), r3.Unit(r3.Cross(a, b))}
		}
	}
	sums := mat.NewDense(3, 3, nil)
	add := func(k int, v r3.Vec) {
		sums.SetRow(k, []float64{sums.At(k, 0) + v.X, sums.At(k, 1) + v.Y, sums.At(k, 2) + v.Z})
	}
	eachSide(m, func(_, _ int, side r3.Vec) {
		if k := nearestAxis(axes, side); r3.Norm(r3.Cross(side, axes[k])) <= axisSine*r3.Norm(side) {
			add(k, r3.Scale(r3.Dot(side, axes[k])/m.Area(largest), side))
		}
	})
	var svd mat.SVD
	if !svd.Factorize(sums, mat.SVDFull) {
		return axes
	}
	var u, v, nearest mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	nearest.Mul(&u, v.T())
	for k := range axes {
		axes[k] = r3.Vec{X: nearest.At(k, 0), Y: nearest.At(k, 1), Z: nearest.At(k, 2)}
	}
	// A half-space needs heights to stay as they are.
	up := r3.Vec{Z: 1}
	if k := nearestAxis(axes, up); r3.Norm(r3.Cross(up, axes[k])) <= maxRounding {
		level := r3.Unit(r3.Cross(up, axes[(k+1)%3]))
		return [3]r3.Vec{level, r3.Cross(up, level), up}
	}
	return axes
}

func nearestAxis(axes [3]r3.Vec, v r3.Vec) (nearest int) {
	for k, axis := range axes {
		if math.Abs(r3.Dot(v, axis)) > math.Abs(r3.Dot(v, axes[nearest])) {
			nearest = k
		}
	}
	return nearest
}

func eachSide(m *mesh.Mesh, visit func(from, to int, side r3.Vec)) {
	for _, p := range m.Panels {
		for k := range p.Len() {
			from, to := p.Corners[k], p.Corners[(k+1)%p.Len()]
			visit(from, to, r3.Sub(m.Vertices[to], m.Vertices[from]))
		}
	}
}
