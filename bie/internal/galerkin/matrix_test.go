package galerkin

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/spatial/r3"
)

var long = flag.Bool("long", false, "run the costly tests too")

// exactRows returns some elements' rows of a term's matrix, with every pair integrated on its own.
func exactRows(t *Term[complex128], tol float64) map[int][]complex128 {
	rows, g, supports := make(map[int][]complex128), &integrator[complex128]{discreteTerm: discreteTerm[complex128]{Term: t, tol: tol}}, t.Test.Supports()
	for row := 0; row < t.Test.Len; row += 1 + t.Test.Len/4 {
		rows[row] = make([]complex128, t.Trial.Len)
		for _, piece := range supports.Of(row) {
			for j := range t.Trial.Elements {
				for b, entry := range g.block(int(piece.Element), j).Row(int(piece.Row)) {
					rows[row][t.Trial.Indices(j)[b]] += entry
				}
				g.scratch.Release(dense.Mark{})
			}
		}
	}
	return rows
}

// errorOf returns the relative error of those rows of the equilibrated matrix.
func errorOf(a *Matrix[complex128], rows map[int][]complex128) float64 {
	var errSquared, size float64
	m, n := a.Dims()
	for i, want := range rows {
		unit, got := make([]complex128, m), make([]complex128, n)
		unit[i] = 1
		a.Mul(got, blas.Trans, unit, 1)
		for j := range got {
			errSquared += math.Pow(a.Left[i]*a.Right[j]*dense.Abs(got[j]-want[j]), 2)
			size += math.Pow(a.Left[i]*a.Right[j]*dense.Abs(want[j]), 2)
		}
	}
	return math.Sqrt(errSquared / size)
}

// needles returns a box that is cut into triangles a thousand times longer than wide.
func needles() *mesh.Mesh {
	m := mesh.Cube(1)
	for i := range m.Vertices {
		m.Vertices[i].X *= 1000
	}
	return m
}

func TestMatricesMeetTheTolerance(t *testing.T) {
	for _, c := range []struct {
		name   string
		mesh   *mesh.Mesh
		order  int
		k, tol float64
	}{
		{"sphere", mesh.CurvedSphere(2, 3), 0, 1, 1e-6}, {"sphere", mesh.CurvedSphere(2, 2), 2, 3, 1e-3},
		{"cube", mesh.Cube(3), 1, 2, 1e-5}, {"graded", testkit.Must(mesh.Cube(1).RefineGraded(1, nil)), 1, 2, 1e-4},
		{"needles", needles(), 0, 1e-3, 1e-3},
	} {
		elements := testkit.Must(element.FromMesh(c.mesh))
		flux, trace := space.Discontinuous(elements, c.order), testkit.Must(space.Continuous(elements, c.order+1, space.ZeroRim))
		for operator, term := range map[string]Term[complex128]{
			"S":             {Test: flux, Trial: flux, Single: 1},
			"Calderón":      {Test: flux, Trial: trace, Identity: 0.5, Double: 1, Wavenumber: c.k},
			"Burton–Miller": {Test: trace, Trial: trace, Identity: 0.5, Double: -1, Hyper: -0.5i, Wavenumber: c.k},
		} {
			t.Run(fmt.Sprint(c.name, " ", c.order, " ", operator), func(t *testing.T) {
				if (term.Hyper != 0 || term.Double != 0 && c.order > 0) && c.name != "cube" && !*long {
					t.Skip("needs -long")
				}
				want := exactRows(&term, c.tol/30)
				for _, points := range []hmatrix.Format[complex128]{new(h2matrix.Settings[complex128]), nil} {
					s := &Settings[complex128]{Tol: c.tol, Points: points, Entries: new(hmatrix.Settings[complex128])}
					a := testkit.Must(Assemble(t.Context(), []Term[complex128]{term}, s))
					if err := errorOf(a, want); !(err <= c.tol) {
						t.Errorf("through %T: the error is %.2g times the tolerance", points, err/c.tol)
					}
					checkProducts(t, a)
				}
			})
		}
	}
}

// Two surfaces at a distance have only admissible blocks between them. The slabs' faces are long
// and near, so their rules are graded.
func TestAdmissibleBlocksMatchTheirEntries(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
	slab := func(z float64) []element.Element {
		m := mesh.Cube(3)
		for i, x := range m.Vertices {
			m.Vertices[i] = r3.Vec{X: 20 * x.X, Y: x.Y, Z: z + x.Z}
		}
		return testkit.Must(element.FromMesh(m))
	}
	lower, upper := space.Discontinuous(slab(2), 2), space.Discontinuous(slab(9), 1)
	near, far := testkit.Must(space.Continuous(slab(3.5), 2, space.ZeroRim)), testkit.Must(space.Continuous(slab(12), 1, space.ZeroRim))
	terms := []Term[complex128]{
		{Test: lower, Trial: near, Wavenumber: 0.3, Single: 1, Double: 2i}, {Test: upper, Trial: near, Wavenumber: 0.3, Adjoint: 1},
		{Test: lower, Trial: far.Mirrored(0), Wavenumber: 0.3, Single: -1}, {Test: far, Trial: near, Wavenumber: 0.3, Hyper: 1},
	}
	rows, cols := layoutOf(terms).Dims()
	left, right := slices.Repeat([]float64{3}, rows), slices.Repeat([]float64{1e-3}, cols)
	want := testkit.Dense(testkit.Must(entries(terms, left, right, 1e-8, nil)))
	for _, tol := range []float64{1e-3, 1e-6} {
		src := testkit.Must(entries(terms, left, right, tol, nil))
		rowPoints, colPoints := src.Points()
		small := &cluster.Settings{LeafSize: 30}
		h := testkit.Must(hmatrix.Build(t.Context(), src, &hmatrix.Settings[complex128]{
			Tol: tol, RowTree: cluster.NewTree(rowPoints, small), ColTree: cluster.NewTree(colPoints, small),
		}))
		got := dense.New[complex128](rows, cols)
		h.Mul(got.Data, blas.NoTrans, dense.Identity[complex128](new(dense.Scratch), cols).Data, cols)
		if err := testkit.RelativeError(got.Data, want.Data); !(err <= tol) || h.Stats().LowRankBlocks < 20 {
			t.Errorf("the error is %.2g times %g, with %d low-rank blocks", err/tol, tol, h.Stats().LowRankBlocks)
		}
	}
}

// checkProducts checks that yᴴ(Ax) = (Aᴴy)ᴴx, with x as the last of many vectors.
func checkProducts(t *testing.T, a *Matrix[complex128]) {
	const count = maxVectors + 2
	m, n := a.Dims()
	rng := testkit.Rand(1)
	x, y := dense.Wrap(testkit.Vector[complex128](rng, n*count), n, count), testkit.Vector[complex128](rng, m)
	ax, ay := dense.New[complex128](m, count), make([]complex128, n)
	a.Mul(ax.Data, blas.NoTrans, x.Data, count)
	a.Mul(ay, blas.ConjTrans, y, 1)
	got, want := simd.Dot(y, ax.Column(make([]complex128, m), count-1)), simd.Dot(ay, x.Column(make([]complex128, n), count-1))
	if !(dense.Abs(got-want) <= 1e-7*dense.Abs(want)) {
		t.Errorf("the product gives %v, and its adjoint %v", got, want)
	}
}

func TestThePreconditionerInvertsASystemOfBlocks(t *testing.T) {
	elements := testkit.Must(element.FromMesh(mesh.Cube(3)))
	flux, trace := space.Discontinuous(elements, 1), testkit.Must(space.Continuous(elements, 2, space.ZeroRim))
	a := testkit.Must(Assemble(t.Context(), []Term[float64]{
		{Test: flux, Trial: flux, Single: 1}, {Test: flux, Trial: trace, Double: -1},
		{Test: trace, Trial: flux, Adjoint: 1}, {Test: trace, Trial: trace, Identity: 1, Hyper: -1},
	}, &Settings[float64]{Tol: 1e-4, Points: new(h2matrix.Settings[float64])}))
	inverse := testkit.Must(a.Equilibrated.Precondition(t.Context(), &hmatrix.FactorSettings{Tol: 1e-3}))
	x := testkit.Vector[float64](testkit.Rand(1), len(a.Left))
	b, got := make([]float64, len(x)), make([]float64, len(x))
	a.Equilibrated.Apply(b, x)
	if inverse.Apply(got, b); !(testkit.RelativeError(got, x) < 0.01) {
		t.Errorf("the error is %.2g", testkit.RelativeError(got, x))
	}
}
