package galerkin

import (
	"math"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/bie/internal/cubature"
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/rectangle"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// farRules makes the far rules of several spaces. Those on the same element have the same
// points to the last bit, where the kernel is zero, rather than points that nearly coincide.
type farRules struct {
	accuracy cubature.Accuracy
	degree   int
	origin   r3.Vec // of the points' coordinates
	rules    []*farRule
	frames   rectangle.Frames
}

// A farRule is the far rule of every element of a surface.
type farRule struct {
	elements   []element.Element
	rectangles []rectangle.Rectangle // the same, if any is one
	reach      []float64             // from each element's middle, beyond which its rule is accurate
	starts     []int                 // of each element's points
	nodes      cubature.Nodes
	points     simd.Points // oriented

	clusterPoints func() (*cluster.Points, error)
}

// on returns the rule for some elements.
func (all *farRules) on(elements []element.Element) *farRule {
	for _, r := range all.rules {
		if slices.EqualFunc(r.elements, elements, func(e, f element.Element) bool { return sameElement(&e, &f) }) {
			return r
		}
	}
	r := &farRule{elements: elements, reach: make([]float64, len(elements)), starts: make([]int, len(elements)+1)}
	for i := range elements {
		r.reach[i] = all.accuracy.AppendFar(&r.nodes, cubature.Factor{Element: &elements[i], Degree: all.degree})
		r.starts[i+1] = r.nodes.Len()
	}
	r.rectangles = all.frames.Add(elements)
	n, s := r.nodes.Len(), new(dense.Scratch)
	r.points = simd.Points{Data: memory.Make[float64](element.Rows * n), Len: n, Dim: element.Rows, Stride: n}
	for i := range elements {
		nodes := r.nodesOf(i)
		copyPoints(r.pointsOf(i), elements[i].Sample(s, nodes.U, nodes.V, 0, all.origin).Points)
		s.Release(dense.Mark{})
	}
	r.clusterPoints = sync.OnceValues(func() (*cluster.Points, error) { return clusterPoints(r.points) })
	all.rules = append(all.rules, r)
	return r
}

func clusterPoints(x simd.Points) (*cluster.Points, error) {
	return cluster.NewPoints(mat.NewDense(3, x.Len, x.Data[:3*x.Len]).T())
}

func copyPoints(dst, src simd.Points) {
	for d := range src.Dim {
		copy(dst.Axis(d), src.Axis(d))
	}
}

func (r *farRule) nodesOf(i int) cubature.Nodes { return r.nodes.Slice(r.starts[i], r.starts[i+1]) }
func (r *farRule) pointsOf(i int) simd.Points   { return r.points.Slice(r.starts[i], r.starts[i+1]) }

// isNear reports whether the far rules are inaccurate between element i of r and j of other.
func (r *farRule) isNear(i int, other *farRule, j int) bool {
	e, f := &r.elements[i], &other.elements[j]
	return f.Distance(e.Middle) < r.reach[i] || e.Distance(f.Middle) < other.reach[j]
}

// scale returns a factor for the points of element i, with which a kernel that has so many
// derivatives is about as large on small elements as on large ones.
func (r *farRule) scale(i, derivatives int) float64 {
	return math.Pow(r.elements[i].Radius, float64(1+derivatives)/2) / float64(r.starts[i+1]-r.starts[i])
}

// pointScales returns the scale of each point.
func pointScales[T scalar.Type](r *farRule, derivatives int) []T {
	scales := make([]T, 0, r.points.Len)
	for i := range r.elements {
		for scale := dense.From[T](r.scale(i, derivatives)); len(scales) < r.starts[i+1]; {
			scales = append(scales, scale)
		}
	}
	return scales
}

// A sampling is the matrix P: a form's u·dA for the basis functions of a space, at the
// points of a far rule.
type sampling struct {
	*space.Space
	starts     []int // of each element's points
	components int
	blocks     [][]float64
	scales     []float64 // that the compressed kernel has, on each element
}

func newSampling[T scalar.Type](f form[T], v *space.Space, r *farRule) *sampling {
	n, s := len(v.Elements), new(dense.Scratch)
	p := &sampling{v, r.starts, f.components(), make([][]float64, n), make([]float64, n)}
	for i := range v.Elements {
		p.scales[i] = r.scale(i, f.kernel.derivatives())
		nodes := r.nodesOf(i)
		at := v.Elements[i].Sample(s, nodes.U, nodes.V, v.Degree, r3.Vec{})
		p.blocks[i] = make([]float64, len(v.Indices(i))*p.components*nodes.Len())
		realTimes(p.block(i), 1, dense.N, v.Basis(i), f.weighted(s, &at, v.Reference(i), nodes.W))
		s.Release(dense.Mark{})
	}
	return p
}

func (p *sampling) points() int { return p.starts[len(p.Elements)] }

// block returns a row for each function on element i.
func (p *sampling) block(i int) dense.Mat[float64] {
	return dense.Wrap(p.blocks[i], len(p.Indices(i)), p.components*(p.starts[i+1]-p.starts[i]))
}

// multiplySampling adds P·x to values, or if op is T, Pᵀ·values to x, over the scales. A
// row of values has each component of all the vectors in turn.
func multiplySampling[T scalar.Type](s *dense.Scratch, p *sampling, op dense.Op, values, x dense.Mat[T]) {
	for i := range p.Elements {
		mark, block, own := s.Mark(), p.block(i), values.RowRange(p.starts[i], p.starts[i+1])
		local := dense.Temp[T](s, block.Rows, x.Cols).Zero()
		if op == dense.N {
			gatherRows(local, x, p.Indices(i))
		}
		for d := range p.components * min(block.Rows, 1) {
			u, part := block.ColRange(d*own.Rows, (d+1)*own.Rows), own.ColRange(d*x.Cols, (d+1)*x.Cols)
			if op == dense.N {
				realTimes(part, 1/p.scales[i], dense.T, u, local)
			} else {
				realTimes(local, 1/p.scales[i], dense.N, u, part)
			}
		}
		if op == dense.T {
			scatterRows(x, local, p.Indices(i))
		}
		s.Release(mark)
	}
}

// gatherRows sets dst to the listed rows of x.
func gatherRows[T scalar.Type, I int | int32](dst, x dense.Mat[T], rows []I) {
	for k, i := range rows {
		if x.Cols == 1 {
			dst.Data[k*dst.Stride] = x.Data[int(i)*x.Stride]
		} else {
			copy(dst.Row(k), x.Row(int(i)))
		}
	}
}

// scatterRows adds x to the listed rows of dst.
func scatterRows[T scalar.Type, I int | int32](dst, x dense.Mat[T], rows []I) {
	for k, i := range rows {
		if x.Cols == 1 {
			dst.Data[int(i)*dst.Stride] += x.Data[k*x.Stride]
		} else {
			simd.Axpy(scalar.Reals(dst.Row(int(i))), 1, scalar.Reals(x.Row(k)))
		}
	}
}
