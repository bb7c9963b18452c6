package mesh

import "gonum.org/v1/gonum/spatial/r3"

// isDegenerate reports whether p is no wider than width, or than the rounding
// error in its coordinates.
func (m *Mesh) isDegenerate(p Panel, width float64) bool {
	c, n := m.corners(p)
	var longest, size float64
	for k := range n {
		longest = max(longest, distance(c[k], c[(k+1)%n]))
		size = max(size, maxNorm(c[k]))
	}
	return 2*r3.Norm(r3.Add(m.areaVectors(p))) <= longest*max(width, roundoff*size)
}

// halves returns the area vectors of the triangles on either side of a
// quadrilateral's diagonal from corner k, which is 0 or 1.
func halves(c [4]r3.Vec, k int) (first, second r3.Vec) {
	return areaVector(c[k], c[k+1], c[k+2]), areaVector(c[k], c[k+2], c[(k+3)%4])
}

// isInteriorDiagonal reports whether both halves have area and face the same way.
func isInteriorDiagonal(c [4]r3.Vec, k int) bool {
	first, second := halves(c, k)
	a, b := r3.Norm(first), r3.Norm(second)
	return min(a, b) > minHalfRatio*max(a, b) && r3.Dot(unit(first), unit(second)) > 0
}

func isConvex(c [4]r3.Vec) bool { return isInteriorDiagonal(c, 0) && isInteriorDiagonal(c, 1) }

// selfIntersects reports whether a quadrilateral is a bow tie: across either
// diagonal, its halves face opposite ways.
func (m *Mesh) selfIntersects(p Panel) bool {
	c, _ := m.corners(p)
	scale := distance(c[0], c[2]) + distance(c[1], c[3])
	folds := func(k int) bool {
		first, second := halves(c, k)
		// Rounded coordinates can tip a triangle without area either way.
		return min(r3.Norm(first), r3.Norm(second)) > minFoldedArea*scale*scale && r3.Dot(unit(first), unit(second)) < 0
	}
	return folds(0) && folds(1)
}

// withInteriorDiagonal rotates a quadrilateral's corners if only the diagonal
// from corner 1 lies inside it.
func (m *Mesh) withInteriorDiagonal(p Panel) Panel {
	if c, _ := m.corners(p); p.Quad && p.Curve == nil && !isInteriorDiagonal(c, 0) && isInteriorDiagonal(c, 1) {
		p.Corners = [4]int{p.Corners[1], p.Corners[2], p.Corners[3], p.Corners[0]}
	}
	return p
}
