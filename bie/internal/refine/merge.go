package refine

import (
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/internal/num/lagrange"
	"gonum.org/v1/gonum/spatial/r3"
)

// Merge joins the flat triangles that are the halves of a quadrilateral, as a file of triangles
// gives a box's faces, if their panels are alike. The quadrilateral belongs to the first half's
// panel, which the map gives for the second's.
func Merge(elements []element.Element, alike func(a, b int, at r3.Vec) bool) (merged []element.Element, joined map[int]int) {
	type half struct{ index, hypotenuse int }
	waiting, joined := make(map[[2]int]half), make(map[int]int)
	for _, e := range elements {
		if e.Quad || e.Degree > 1 {
			merged = append(merged, e)
			continue
		}
		lengths := make([]float64, 3)
		for k := range lengths {
			lengths[k] = r3.Norm2(r3.Sub(e.Corners[(k+1)%3], e.Corners[k]))
		}
		k := slices.Index(lengths, slices.Max(lengths))
		from, to := e.Vertices[k], e.Vertices[(k+1)%3]
		if other, ok := waiting[[2]int{to, from}]; ok {
			f := &merged[other.index]
			if quad, ok := join(f, other.hypotenuse, &e, (k+2)%3); ok && alike(f.Panel, e.Panel, quad.Middle) {
				joined[e.Panel], *f = f.Panel, quad
				delete(waiting, [2]int{to, from})
				continue
			}
		}
		waiting[[2]int{from, to}], merged = half{len(merged), k}, append(merged, e)
	}
	return merged, joined
}

// join puts a corner of e into a side of f, unless that makes a quadrilateral that is warped or far from square.
func join(f *element.Element, side int, e *element.Element, corner int) (quad element.Element, ok bool) {
	a, b, c := side, (side+1)%3, (side+2)%3
	corners := []r3.Vec{f.Corners[a], e.Corners[corner], f.Corners[b], f.Corners[c]}
	for k, x := range corners {
		before, after := r3.Sub(corners[(k+3)%4], x), r3.Sub(corners[(k+1)%4], x)
		if cos := r3.Cos(before, after); max(cos, -cos) > capCosine || r3.Norm(r3.Sub(r3.Unit(r3.Cross(after, before)), f.Normal)) > flatAngle {
			return quad, false
		}
	}
	quad = element.New(lagrange.Element{Quad: true, Degree: 1}, corners)
	quad.Panel, quad.Vertices = f.Panel, [4]int{f.Vertices[a], e.Vertices[corner], f.Vertices[b], f.Vertices[c]}
	return quad, true
}
