package bie_test

import (
	"math"
	"runtime"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestCapacitanceMatchesDenseReferences(t *testing.T) {
	for name, want := range map[string]float64{
		"meshes/plate_holes.STL": 97.1738998, "meshes/1002_tray_bottom.STL": 121.689487,
		"meshes/quadknot.obj": 79.4861827, "meshes/fixed_top.ply": 39.8063662, "meshes/ballA.off": 6.94045526,
		"meshes/spheres.msh": 74.2609531, "fastcap/cube_n5.qui": 73.2579e-12 / farad,
	} {
		t.Run(name, func(t *testing.T) {
			m := open(t, name).Flat() // as the references are
			if len(m.Panels) > 1500 {
				skipIfShort(t)
			}
			c := capacitance(t, m, nil)
			within(t, "total", c.Total/farad, want, 1e-5)
		})
	}
}

func matrixWithin(t *testing.T, got mat.Matrix, unit float64, want []float64, tol float64) {
	t.Helper()
	n, _ := got.Dims()
	if n*n != len(want) {
		t.Fatalf("%d conductors for %d entries", n, len(want))
	}
	for k, v := range want {
		within(t, "entry", got.At(k/n, k%n)/unit, v, tol)
	}
}

func TestMaxwellMatricesMatchDenseReferences(t *testing.T) {
	const self, beside, across = 247.5750, -84.8471, -48.4747
	matrixWithin(t, capacitance(t, open(t, "fastcap/bus2x2_n5.qui"), nil).Matrix, 1e-12, []float64{
		self, beside, across, across, beside, self, across, across,
		across, across, self, beside, across, across, beside, self,
	}, 1e-5)

	c := capacitance(t, open(t, "meshes/spheres.msh", "sphere_a", "sphere_b").Flat(), &bie.CapacitanceSettings{Unit: 0.01})
	within(t, "C11", c.Matrix.At(0, 0)/farad, 0.0107631762, 1e-5)
	within(t, "C22", c.Matrix.At(1, 1)/farad, 0.0213075065, 1e-5)
	within(t, "C12", (c.Matrix.At(0, 1)+c.Matrix.At(1, 0))/2/farad, -0.0042347796, 1e-4)
}

func TestRefinementCoversItsError(t *testing.T) {
	most := 2500
	if *long {
		most = 14000
	}
	for _, shape := range []struct {
		name string
		mesh *mesh.Mesh
		want float64
		good int // the level from which the limit has four digits
	}{
		{"cube", mesh.Cube(1), 0.66067815, 3}, {"plate", mesh.Plate(1), 0.3667874, 5},
		{"cube of 3", mesh.Cube(3), 0.66067815, 3}, {"plate of 4", mesh.Plate(4), 0.3667874, 4},
		{"tetrahedron", tetrahedron(), 0.3567973, 5},
	} {
		for level := 1; len(shape.mesh.Panels)<<(2*level) < most; level++ {
			c := capacitance(t, shape.mesh, &bie.CapacitanceSettings{Refine: level})
			got, bound := c.Limit.Total/farad, c.Limit.TotalError/farad
			t.Logf("%s, level %d: %d panels, order %.2f, finest off by %.2g, limit by %.2g, estimate %.2g",
				shape.name, level, c.Panels, c.Limit.Order, c.Total/farad/shape.want-1, got/shape.want-1, bound/shape.want)
			if !(math.Abs(got-shape.want) <= bound) || c.Limit.MatrixError.At(0, 0) != c.Limit.TotalError {
				t.Errorf("%s, level %d: %.8f ± %.2g does not cover %.8f", shape.name, level, got, bound, shape.want)
			}
			if level >= shape.good {
				within(t, shape.name, got, shape.want, 1e-4)
				below(t, "estimate", bound/shape.want, 5e-4)
			}
		}
	}
}

func tetrahedron() *mesh.Mesh {
	m := &mesh.Mesh{Vertices: []r3.Vec{{X: 1, Y: 1, Z: 1}, {X: 1, Y: -1, Z: -1}, {X: -1, Y: 1, Z: -1}, {X: -1, Y: -1, Z: 1}}}
	for i := range 4 {
		m.Panels = append(m.Panels, mesh.Panel{Corners: [4]int{i, (i + 1) % 4, (i + 2) % 4}})
	}
	m.Scale(1 / math.Sqrt(8))
	return repaired(m)
}

// Each estimate must cover the limit of a deeper refinement, entry by entry.
func TestRefinementCoversMatrixEntries(t *testing.T) {
	skipUnlessLong(t)
	lid, slab := mesh.Plate(1), mesh.Cube(1)
	lid.Translate(r3.Vec{X: 0.3, Z: 0.7})
	floor := mesh.Plate(1)
	floor.Translate(r3.Vec{Z: -0.8})
	slab.Groups = []mesh.Group{{Kind: mesh.Dielectric, Back: 4}}
	for _, m := range []*mesh.Mesh{mesh.Join(lid, mesh.Cube(1)), mesh.Join(lid, floor, slab)} {
		deepest := 4
		if *long {
			deepest = 5
		}
		truth := capacitance(t, m, &bie.CapacitanceSettings{Refine: deepest}).Limit
		for level := 1; level < deepest; level++ {
			l := capacitance(t, m, &bie.CapacitanceSettings{Refine: level}).Limit
			for k := range 4 {
				below(t, "error over estimate", math.Abs(l.Matrix.At(k/2, k%2)-truth.Matrix.At(k/2, k%2))/l.MatrixError.At(k/2, k%2), 1)
			}
		}
	}
}

// roundLimit returns the Maxwell matrix for round spheres. Facets cost an error
// of second order, which two meshes remove; -long solves one fine mesh instead.
func roundLimit(t *testing.T, spheres func(n int) *mesh.Mesh, s *bie.CapacitanceSettings) mat.Matrix {
	if *long {
		return capacitance(t, spheres(28), s).Matrix
	}
	coarse, fine := capacitance(t, spheres(3), s).Matrix, capacitance(t, spheres(6), s).Matrix
	fine.Apply(func(i, j int, v float64) float64 { return v + (v-coarse.At(i, j))/3 }, fine)
	return fine
}

func TestTwoSpheresMatchTheirSeries(t *testing.T) {
	got := roundLimit(t, func(n int) *mesh.Mesh { return mesh.Join(sphere(n, 1, r3.Vec{}), sphere(n, 2, r3.Vec{X: 5})) }, nil)
	matrixWithin(t, got, farad, []float64{1.1059339776, -0.4444944336, -0.4444944336, 2.1853619673}, 1e-3)
}

func TestCoatedSphereMatchesItsClosedForm(t *testing.T) {
	skipIfShort(t)
	const background = 1.5
	for _, coat := range []float64{4, 1000} {
		got := roundLimit(t, func(n int) *mesh.Mesh {
			return mesh.Join(sphere(n, 1, r3.Vec{}, mesh.Group{Front: coat, Back: coat}), sphere(n, 2, r3.Vec{}, mesh.Group{Kind: mesh.Dielectric, Back: coat}))
		}, &bie.CapacitanceSettings{Permittivity: background})
		matrixWithin(t, got, farad, []float64{1 / (0.5/coat + 0.5/background)}, 1e-3)
	}
}

// The quadrilaterals of a cube blown up to a sphere are not flat. Unless Gauss's
// law holds on them, a high permittivity magnifies the error without limit.
func TestWarpedInterfaceKeepsGaussLaw(t *testing.T) {
	const coat = 1000
	cube := &mesh.Mesh{Groups: []mesh.Group{{Kind: mesh.Dielectric, Back: coat}}}
	for i := range 8 {
		cube.Vertices = append(cube.Vertices, r3.Vec{X: float64(i&1) - 0.5, Y: float64(i>>1&1) - 0.5, Z: float64(i>>2) - 0.5})
	}
	for _, corners := range [][4]int{{0, 2, 3, 1}, {4, 5, 7, 6}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 4, 6, 2}, {1, 3, 7, 5}} {
		cube.Panels = append(cube.Panels, mesh.Panel{Corners: corners, Quad: true})
	}
	ball := testkit.Must(cube.Refine(3))
	for i, v := range ball.Vertices {
		ball.Vertices[i] = r3.Scale(2, r3.Unit(v))
	}
	c := capacitance(t, mesh.Join(sphere(6, 1, r3.Vec{}, mesh.Group{Front: coat, Back: coat}), ball), nil)
	within(t, "total", c.Total, farad/(0.5/coat+0.5), 0.01)
}

// Each side of a sheet between two dielectrics feels its own.
func TestSheetBetweenDielectrics(t *testing.T) {
	got := roundLimit(t, func(n int) *mesh.Mesh {
		return mesh.Join(sphere(n, 1, r3.Vec{}, mesh.Group{Front: 3, Back: 3}), sphere(n, 2, r3.Vec{}, mesh.Group{Back: 3}))
	}, nil)
	matrixWithin(t, got, farad, []float64{6, -6, -6, 8}, 2e-3)
}

func TestDensityAndUnits(t *testing.T) {
	for _, radius := range []float64{1e-9, 1, 1e7} {
		c := capacitance(t, sphere(4, radius, r3.Vec{X: 1000 * radius}), &bie.CapacitanceSettings{Unit: 1e-3, Permittivity: 2})
		within(t, "total", c.Total, 2*farad*radius*1e-3, 0.02)
		var charge float64
		for i := range c.Mesh.Panels {
			charge += c.Density.At(i, 0) * c.Mesh.Area(i) * 1e-6
		}
		within(t, "charge", charge, c.Total, 1e-12)
	}
}

// BenchmarkCapacitance solves a sphere of 100,820 triangles.
func BenchmarkCapacitance(b *testing.B) {
	m := mesh.Sphere(71)
	for b.Loop() {
		c := testkit.Must(bie.Capacitance(b.Context(), m, nil))
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.Sys)/1e6, "process-MB")
		b.ReportMetric(float64(c.Stats.Bytes)/1e6, "matrix-MB")
		b.ReportMetric(float64(c.Stats.Evaluations)/1e6, "million-entries")
		b.ReportMetric(float64(c.Iterations), "iterations")
		b.ReportMetric(1e6*math.Abs(c.Total/farad-1), "error-ppm")
	}
}

// In each case the levels change by much less than their error.
func TestRefinementCoversWhatLevelsDoNotShow(t *testing.T) {
	core := block(mesh.Group{Front: 1e4, Back: 1e4}, -0.2, -0.2, -0.2, 0.2, 0.2, 0.2)
	coated := mesh.Join(core, block(mesh.Group{Kind: mesh.Dielectric, Back: 1e4}, -0.5, -0.5, -0.5, 0.5, 0.5, 0.5))
	for name, c := range map[string]struct {
		mesh   *mesh.Mesh
		levels int
		want   float64
	}{
		"a chance agreement": {coated, 1, 0.66067815}, // the coat is as good as a conductor
		"a high contrast":    {coated, 3, 0.66067815},
		"curved panels":      {mesh.CurvedSphere(1, 3), 2, 1},
	} {
		got := capacitance(t, c.mesh, &bie.CapacitanceSettings{Refine: c.levels})
		below(t, name+": the limit's error over its claim", math.Abs(got.Limit.Total-c.want*farad)/got.Limit.TotalError, 1)
		if got.MatrixError != nil {
			below(t, name+": the level's error over its claim", math.Abs(got.Total-c.want*farad)/got.TotalError, 1)
		}
	}
}
