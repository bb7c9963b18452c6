package app

import (
	"errors"
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/app/sysmem"
	"github.com/mosaic/mosaic/internal/base/atomicfile"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const size = 301

// A problem is a compressed matrix, and its entries by formula.
type problem struct {
	Matrix
	entry func(i, j int) complex128
}

// newProblem takes matern12 or helmholtz, on points in a square of the given side.
func newProblem(t *testing.T, name string, side, diagonal float64, o Options) problem {
	x := testkit.Volume(2)(testkit.Rand(1), size)
	x.Scale(side, x)
	k := Kernel{Name: name, Value: side, Diagonal: diagonal}
	formula := func(r float64) complex128 { return complex(math.Exp(-r/side), 0) }
	atZero := 1.0
	if name == "helmholtz" {
		k.Value, atZero = 2/side, 0
		formula = func(r float64) complex128 { return cmplx.Rect(1/(4*math.Pi*r), 2*r/side) }
	}
	a := testkit.Must(k.Matrix(nil, testkit.Must(cluster.NewPoints(x))))
	if err := a.Compress(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	return problem{a, func(i, j int) complex128 {
		if i == j {
			return complex(atZero+diagonal, 0)
		}
		return formula(floats.Distance(x.RawRowView(i), x.RawRowView(j), 2))
	}}
}

func randomVectors(isComplex bool) Vectors {
	v := Vectors{testkit.Vector[float64](testkit.Rand(2), 4*size), 2, isComplex}
	if !isComplex {
		v.Count = 4
	}
	return v
}

func entries(v Vectors) []complex128 {
	if v.Complex {
		return scalar.FromReals[complex128](v.Data)
	}
	var z []complex128
	for _, x := range v.Data {
		z = append(z, complex(x, 0))
	}
	return z
}

// productError returns the relative distance of y from the dense product with x.
func (p problem) productError(x, y Vectors) float64 {
	in, want := entries(x), make([]complex128, size*x.Count)
	for i := range size {
		for j := range size {
			entry := p.entry(i, j)
			for k := range x.Count {
				want[i*x.Count+k] += entry * in[j*x.Count+k]
			}
		}
	}
	return testkit.RelativeError(entries(y), want)
}

func TestApplyAndSolveMixRealAndComplex(t *testing.T) {
	for _, c := range []struct {
		name           string
		side, diagonal float64
		format, method string
	}{
		{"matern12", 1, 1, H, GMRES},
		{"matern12", 1e-30, 1, H2, CG},
		{"matern12", 1e30, 1, H, Direct},
		{"helmholtz", 1e-20, 30e20, H2, GMRES},
		{"helmholtz", 1e20, 30e-20, H, Direct},
	} {
		o := Options{Tol: 1e-10, Format: c.format, Method: c.method}
		p := newProblem(t, c.name, c.side, c.diagonal, o)
		for _, isComplex := range []bool{false, true} {
			f := randomVectors(isComplex)
			y, _ := p.Apply(f)
			if e := p.productError(f, y); !(e <= 1e-9) || y.Complex != (isComplex || c.name == "helmholtz") {
				t.Errorf("%v: the product has the error %g, and complex is %v", c, e, y.Complex)
			}
			u := testkit.Must(p.Solve(t.Context(), f, o))
			err := p.Verify(t.Context(), u, f, o)
			if e := p.productError(u.X, f); err != nil || !(e <= 1e-8) || !u.Converged || u.Doubtful || u.Useless {
				t.Errorf("%v: the residual is %g, with %v and %+v", c, e, err, u.Convergence)
			}
		}
	}
}

func TestVerifyJudgesTheExactResidual(t *testing.T) {
	o, f := Options{Tol: 1e-8}, randomVectors(false)
	p := newProblem(t, "matern12", 1, 1, o)
	solution := testkit.Must(p.Solve(t.Context(), f, o)).X
	for _, residual := range []float64{1e-3, 2} {
		u := &Solution{X: solution}
		u.X.Data = floats.ScaleTo(slices.Clone(solution.Data), 1+residual, solution.Data)
		err := p.Verify(t.Context(), u, f, o)
		if err != nil || math.Abs(*u.ExactResidual/residual-1) > 0.3 || !u.Doubtful || u.Useless != (residual > 1) {
			t.Errorf("a residual of %g is %g: %v, doubtful %v, useless %v", residual, *u.ExactResidual, err, u.Doubtful, u.Useless)
		}
	}
}

func TestFactoriseFallsBackOnLU(t *testing.T) {
	for _, o := range []Options{{Tol: 1e-10}, {Tol: 1e-10, Format: H2}} {
		for diagonal, name := range map[float64]string{0.1: "Cholesky", -1000: "LU"} {
			p := newProblem(t, "matern12", 1, diagonal, o)
			if err := p.Factorise(t.Context(), o); err != nil {
				t.Fatal(err)
			}
			dense := mat.NewDense(size, size, nil)
			dense.Apply(func(i, j int, _ float64) float64 { return real(p.entry(i, j)) }, dense)
			logDet, sign := mat.LogDet(dense)
			if got := p.Summary().FactorSummary; got.Factorisation != name || math.Abs(got.LogDet-logDet) > 1e-6 || got.Phase != math.Acos(sign) {
				t.Errorf("format %q: got %+v, want %s, %g and the sign %g", o.Format, got, name, logDet, sign)
			}
		}
	}
}

func TestTheBudgetCountsTheMatrixAndItsFactors(t *testing.T) {
	o := Options{Tol: 1e-6, Memory: 1e9}
	p := newProblem(t, "matern12", 1, 1, o)
	if left := o.budget(4e8); left != 6e8 || o.budget(2e9) != 1 {
		t.Errorf("%d bytes are left, and %d past the budget", left, o.budget(2e9))
	}
	o.Memory = sysmem.Size(p.Summary().Bytes + 100)
	e, ok := errors.AsType[*hmatrix.MemoryError](p.Factorise(t.Context(), o))
	if !ok || e.Budget != int64(o.Memory) || e.Needed <= e.Budget {
		t.Errorf("got %v for a budget of %d", e, o.Memory)
	}
}

func TestABundleKeepsEveryPart(t *testing.T) {
	path, f := filepath.Join(t.TempDir(), "a"+BundleExtension), randomVectors(false)
	for _, name := range []string{"matern12", "helmholtz"} {
		for _, format := range Formats {
			o := Options{Tol: 1e-8, Format: format}
			p := newProblem(t, name, 1, 30, o)
			if format == H {
				testkit.Must(0, p.Factorise(t.Context(), o))
			}
			testkit.Must(0, atomicfile.Write(path, p.Save))
			loaded := testkit.Must(Load(t.Context(), path, Options{}))
			testkit.Must(0, loaded.EstimateError(t.Context(), o))
			y, _ := loaded.Apply(f)
			s := loaded.Summary()
			if e := p.productError(f, y); !(e <= 1e-7) || s.Format != format || s.ErrorEstimate == nil || (s.FactorSummary != nil) != (format == H) {
				t.Errorf("%s, %s: the error is %g, with %+v", name, format, e, s)
			}
			if _, err := Load(t.Context(), path, Options{Memory: 100}); !errors.As(err, new(*hmatrix.MemoryError)) {
				t.Errorf("%s, %s: a small budget gave %v", name, format, err)
			}
		}
	}
}

func TestEveryNameStandsForSomething(t *testing.T) {
	for _, name := range Compressors {
		if compressorNamed[float64](name) == nil {
			t.Errorf("no compressor %s", name)
		}
	}
	for _, name := range Covariances {
		if got := Covariance(name, 1, 3).Times(2).Parameters(); !slices.Equal(got[:2], []float64{2, 3}) {
			t.Errorf("%s has the parameters %v", name, got)
		}
	}
	for _, name := range Units {
		if _, err := mesh.Metres(name); err != nil {
			t.Error(err)
		}
	}
}

// The estimate is beside the true error, from a dense factorisation, wherever either is near the threshold.
func TestLogDetError(t *testing.T) {
	const n = 1500
	for _, c := range []struct {
		dim      int
		diagonal float64
		format   string
	}{{2, 1e-4, H}, {2, 1e-1, H}, {1, 1e-4, H}, {3, 3e-5, H}, {2, 3e-5, H2}} {
		x, exact := testkit.Volume(c.dim)(testkit.Rand(1), n), mat.NewSymDense(n, nil)
		for i := range n {
			for j := range i {
				exact.SetSym(i, j, math.Exp(-math.Pow(floats.Distance(x.RawRowView(i), x.RawRowView(j), 2)/0.3, 2)/2))
			}
			exact.SetSym(i, i, 1+c.diagonal)
		}
		var root mat.Cholesky
		root.Factorize(exact)
		o := Options{Tol: 1e-6, Format: c.format}
		a := testkit.Must(Kernel{Name: "gaussian", Value: 0.3, Diagonal: c.diagonal}.Matrix(nil, testkit.Must(cluster.NewPoints(x))))
		if err := errors.Join(a.Compress(t.Context(), o), a.Factorise(t.Context(), o)); err != nil {
			t.Fatal(err)
		}
		got, want := testkit.Must(a.LogDetError(t.Context(), o)), math.Abs(a.Summary().LogDet-root.LogDet())
		t.Log(c, got, want)
		if max(got, want) > MaxLogDetError && (got < want/5 || got > 5*want) {
			t.Errorf("%v: the estimate is %.2g, and the error %.2g", c, got, want)
		}
	}
}
