package galerkin

import (
	"math"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/bie/internal/cubature"
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/lagrange"
	"github.com/mosaic/mosaic/internal/num/quadrature"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

const methodTol = 1e-7

// gaussNodes returns as many points on a quadrilateral as it has basis functions.
func gaussNodes(degree int) (rule cubature.Nodes) {
	nodes, weights := quadrature.Legendre(degree + 1)
	for i, u := range nodes {
		for j, v := range nodes {
			rule.U, rule.V, rule.W = append(rule.U, u), append(rule.V, v), append(rule.W, weights[i]*weights[j])
		}
	}
	return rule
}

// collocationMatrix returns S at the Gauss nodes. Beyond so many radii of an element, those
// nodes integrate too, which makes it a locally corrected Nyström method.
func collocationMatrix(v *space.Space, radii float64) *mat.Dense {
	a, s, gauss := mat.NewDense(v.Len, v.Len, nil), new(dense.Scratch), gaussNodes(v.Degree)
	rules := &cubature.Rules{Accuracy: cubature.Accuracy{Tol: methodTol}}
	for row := range v.Len {
		k := row % gauss.Len()
		x := v.Elements[row/gauss.Len()].At(r2.Vec{X: gauss.U[k], Y: gauss.V[k]})
		for j := range v.Elements {
			e, nodes := &v.Elements[j], gauss
			if r3.Norm(r3.Sub(x, e.Middle)) < radii*e.Radius {
				nodes = rules.Point(v.Factor(j), x)
			}
			at := e.Sample(s, nodes.U, nodes.V, v.Degree, x)
			kernel := dense.Temp[float64](s, nodes.Len(), 1)
			for i := range nodes.Len() {
				y, _ := at.Point(i)
				kernel.Data[i] = 1 / (4 * math.Pi * r3.Norm(y))
			}
			moments := dense.Product(s, dense.N, at.Weighted(s, v.Reference(j), nodes.W), dense.N, kernel)
			copy(a.RawRowView(row)[v.Indices(j)[0]:], dense.Product(s, dense.N, v.Basis(j), dense.N, moments).Data)
			s.Release(dense.Mark{})
		}
	}
	return a
}

// maxwellMatrix solves by a method, for conductors of so many elements each. It is in units of 4πε₀.
func maxwellMatrix(method string, v *space.Space, count int) *mat.Dense {
	integrals, ones := mat.NewDense(v.Len, count, nil), mat.NewDense(v.Len, count, nil)
	for i, area := range v.Areas {
		integrals.Set(v.Indices(i)[0], i*count/len(v.Areas), area)
		for _, j := range v.Indices(i) {
			ones.Set(j, i*count/len(v.Areas), 1)
		}
	}
	var a *mat.Dense
	if method == "Galerkin" {
		src := testkit.Must(entries([]Term[float64]{{Test: v, Trial: v, Single: 1}}, slices.Repeat([]float64{1}, v.Len), slices.Repeat([]float64{1}, v.Len), methodTol, nil))
		a, ones = mat.NewDense(v.Len, v.Len, testkit.Dense(src).Data), integrals
	} else {
		a = collocationMatrix(v, map[string]float64{"collocation": math.Inf(1), "Nyström": 4}[method])
	}
	var x, c mat.Dense
	_ = x.Solve(a, ones) // it warns of the scaling of graded meshes, and solves all the same
	c.Mul(integrals.T(), &x)
	c.Scale(1/(4*math.Pi), &c)
	return &c
}

// BenchmarkMethods compares the three ways to discretise with the same basis, by dense
// algebra: the error of the first capacitance, and the asymmetry between two conductors.
func BenchmarkMethods(b *testing.B) {
	quads := func(m *mesh.Mesh, level int) *mesh.Mesh {
		return testkit.Must(m.RefineGraded(level, &mesh.GradingSettings{SharpAngle: 1e-9}))
	}
	small := quads(mesh.Cube(1), 1)
	small.Scale(0.1)
	small.Translate(r3.Vec{X: 0.6, Y: 0.2})
	for name, c := range map[string]struct {
		mesh  *mesh.Mesh
		count int
		want  float64
	}{
		"cube":      {quads(mesh.Cube(1), 2), 1, 0.66067815},
		"plate":     {quads(mesh.Plate(1), 3), 1, 0.3667874},
		"two cubes": {mesh.Join(quads(mesh.Cube(1), 1), small), 2, 0},
		"spheres":   {twoSpheres(), 2, 1.1462874419411302},
	} {
		v := space.Discontinuous(testkit.Must(element.FromMesh(c.mesh)), 2)
		for _, method := range []string{"Galerkin", "collocation", "Nyström"} {
			b.Run(name+"/"+method, func(b *testing.B) {
				var got *mat.Dense
				for b.Loop() {
					got = maxwellMatrix(method, v, c.count)
				}
				if c.want > 0 {
					b.ReportMetric(1e6*math.Abs(got.At(0, 0)/c.want-1), "ppm-error")
				}
				if c.count > 1 {
					b.ReportMetric(1e6*math.Abs(got.At(0, 1)/got.At(1, 0)-1), "ppm-asymmetry")
				}
			})
		}
	}
}

// twoSpheres returns unit spheres three apart, each of 24 quadrilaterals of order 8.
func twoSpheres() *mesh.Mesh {
	m := new(mesh.Mesh)
	reference := lagrange.Element{Quad: true, Degree: 8}
	for face := range 48 {
		p := mesh.Panel{Quad: true, Curve: &mesh.Curve{Order: reference.Degree}}
		for k := range reference.Len() {
			var x [3]float64
			at := reference.Node(k)
			x[face%3], x[(face+1)%3], x[(face+2)%3] = float64(face/3%2*2-1), at.X-float64(face/6%2), at.Y-float64(face/12%2)
			if k < 4 {
				p.Corners[k] = len(m.Vertices)
			} else {
				p.Curve.Nodes = append(p.Curve.Nodes, len(m.Vertices))
			}
			m.Vertices = append(m.Vertices, r3.Add(r3.Unit(vec(x[0], x[1], x[2])), vec(float64(3*(face/24)), 0, 0)))
		}
		m.Panels = append(m.Panels, p)
	}
	return m
}
