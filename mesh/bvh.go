package mesh

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// bvh is a bounding-volume hierarchy on the triangles of closed shells, for
// point-in-polyhedron tests by ray casting: a point is inside the shells that a
// ray from it crosses an odd number of times. Nodes are split lazily, since most
// meshes need only a few rays.
type bvh struct {
	mesh  *Mesh
	boxes []r3.Box // of each shell
	root  *bvhNode
}

type bvhTriangle struct {
	corners [3]int
	shell   int
	centre  [3]float64
}

type bvhNode struct {
	box r3.Box
	// shellBounds is the union of the boxes of the shells below. A shell that does
	// not fit in it is inside none of them, which prunes nearly every search
	// among separate bodies.
	shellBounds r3.Box
	left, right *bvhNode
	triangles   []bvhTriangle // in a leaf
}

func newBVH(m *Mesh, shells [][]int) *bvh {
	t := &bvh{mesh: m, boxes: slices.Repeat([]r3.Box{emptyBox}, len(shells))}
	triangles := make([]bvhTriangle, 0, len(m.Panels))
	for s, panels := range shells {
		for _, i := range panels {
			p := m.Panels[i]
			t.boxes[s] = m.extend(t.boxes[s], p.Corners[:p.Len()])
			for k := 2; k < p.Len(); k++ {
				corners := [3]int{p.Corners[0], p.Corners[k-1], p.Corners[k]}
				triangles = append(triangles, bvhTriangle{corners, s, coordinates(m.facetCentroid(p))})
			}
		}
	}
	t.root = t.leaf(triangles)
	return t
}

func (t *bvh) leaf(triangles []bvhTriangle) *bvhNode {
	node := &bvhNode{box: emptyBox, shellBounds: emptyBox, triangles: triangles}
	for _, tri := range triangles {
		node.box = t.mesh.extend(node.box, tri.corners[:])
		node.shellBounds = boxUnion(node.shellBounds, t.boxes[tri.shell])
	}
	return node
}

// split halves a leaf across its longest axis.
func (t *bvh) split(node *bvhNode) {
	size := coordinates(node.box.Size())
	axis := slices.Index(size[:], slices.Max(size[:]))
	slices.SortFunc(node.triangles, func(a, b bvhTriangle) int { return cmp.Compare(a.centre[axis], b.centre[axis]) })
	half := len(node.triangles) / 2
	node.left, node.right, node.triangles = t.leaf(node.triangles[:half]), t.leaf(node.triangles[half:]), nil
}

// overlapping yields the triangles of the leaves whose boxes meet the given one.
func (t *bvh) overlapping(box r3.Box) iter.Seq[r3.Triangle] {
	return func(yield func(r3.Triangle) bool) {
		for waiting := []*bvhNode{t.root}; len(waiting) > 0; waiting = waiting[1:] {
			node, v := waiting[0], t.mesh.Vertices
			if a, b := r3.Sub(node.box.Min, box.Max), r3.Sub(box.Min, node.box.Max); max(a.X, a.Y, a.Z, b.X, b.Y, b.Z) > 0 {
				continue
			}
			if len(node.triangles) > bvhLeafSize {
				t.split(node)
			}
			if node.left != nil {
				waiting = append(waiting, node.left, node.right)
			}
			for _, tri := range node.triangles {
				if !yield(r3.Triangle{v[tri.corners[0]], v[tri.corners[1]], v[tri.corners[2]]}) {
					return
				}
			}
		}
	}
}

// enclosing returns the set of other shells that hold both point and the
// bounding box of shell.
func (t *bvh) enclosing(point r3.Vec, shell int) map[int]bool {
	odd := make(map[int]bool)
	// Directions that no regular arrangement of panels favours.
	for _, direction := range []r3.Vec{
		{X: 0.7373, Y: 0.5407, Z: 0.4051}, {X: -0.3821, Y: 0.8161, Z: 0.4337},
		{X: 0.4657, Y: -0.3119, Z: -0.8281}, {X: -0.6113, Y: -0.7457, Z: 0.2647},
	} {
		clear(odd)
		if t.cast(odd, t.root, ray{point, direction}, shell) {
			break
		}
	}
	return odd
}

// cast toggles in odd each candidate shell that r crosses. It reports whether
// r stayed clear of the triangles' edges, where a crossing may be miscounted.
func (t *bvh) cast(odd map[int]bool, node *bvhNode, r ray, shell int) (reliable bool) {
	bounds := t.boxes[shell]
	if boxUnion(node.shellBounds, bounds) != node.shellBounds || !r.hitsBox(node.box) {
		return true
	}
	if len(node.triangles) > bvhLeafSize {
		t.split(node)
	}
	if node.left != nil {
		left := t.cast(odd, node.left, r, shell)
		return t.cast(odd, node.right, r, shell) && left
	}
	reliable = true
	for _, tri := range node.triangles {
		if box := t.boxes[tri.shell]; box == bounds || boxUnion(box, bounds) != box {
			continue
		}
		v := t.mesh.Vertices
		margin := r.minBarycentric(v[tri.corners[0]], v[tri.corners[1]], v[tri.corners[2]])
		reliable = reliable && math.Abs(margin) > rayTol
		switch {
		case margin <= 0:
		case odd[tri.shell]:
			delete(odd, tri.shell)
		default:
			odd[tri.shell] = true
		}
	}
	return reliable
}

// ray is a half-line that is parallel to no coordinate plane.
type ray struct{ origin, direction r3.Vec }

// hitsBox is the slab test. It errs toward true, so that rounding loses no crossing.
func (r ray) hitsBox(box r3.Box) bool {
	lo, hi := coordinates(r3.Sub(box.Min, r.origin)), coordinates(r3.Sub(box.Max, r.origin))
	enter, leave := 0.0, math.Inf(1)
	for k, d := range coordinates(r.direction) {
		a, b := lo[k]/d, hi[k]/d
		enter, leave = max(enter, min(a, b)), min(leave, max(a, b))
	}
	return enter <= leave*(1+rayTol)
}

// minBarycentric returns the least barycentric coordinate of the point where r meets
// the plane of a triangle: positive inside it, and −1 if there is no such point.
func (r ray) minBarycentric(a, b, c r3.Vec) float64 {
	ab, ac, offset := r3.Sub(b, a), r3.Sub(c, a), r3.Sub(r.origin, a)
	normal := r3.Cross(ab, ac)
	slope := r3.Dot(r.direction, normal)
	if slope == 0 || r3.Dot(offset, normal)/slope >= 0 {
		return -1
	}
	u := r3.Dot(r.direction, r3.Cross(offset, ac)) / slope
	v := r3.Dot(r.direction, r3.Cross(ab, offset)) / slope
	return min(u, v, 1-u-v)
}
