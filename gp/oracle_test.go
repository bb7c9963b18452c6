package gp

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// formula is a covariance by its definition.
func formula(t expression, x, y []float64) float64 {
	if t.isCompound() {
		total := formula(t.Parts[0], x, y)
		for _, part := range t.Parts[1:] {
			if t.Kind == sum {
				total += formula(part, x, y)
			} else {
				total *= formula(part, x, y)
			}
		}
		return total
	}
	var r float64
	for d := range x {
		delta := x[d] - y[d]
		if t.Kind == periodic {
			delta = 2 * math.Sin(math.Pi*delta/t.Period)
		}
		r = math.Hypot(r, delta/t.Lengths[d%len(t.Lengths)])
	}
	switch t.Kind {
	case matern12:
		return t.Variance * math.Exp(-r)
	case matern32:
		return t.Variance * (1 + math.Sqrt(3)*r) * math.Exp(-math.Sqrt(3)*r)
	case matern52:
		return t.Variance * (1 + math.Sqrt(5)*r + 5*r*r/3) * math.Exp(-math.Sqrt(5)*r)
	case rational:
		return t.Variance * math.Pow(1+r*r/(2*t.Alpha), -t.Alpha)
	}
	return t.Variance * math.Exp(-r*r/2)
}

func matrix(t expression, x, y mat.Matrix) *mat.Dense {
	a, b := mat.DenseCopyOf(x), mat.DenseCopyOf(y)
	k := mat.NewDense(a.RawMatrix().Rows, b.RawMatrix().Rows, nil)
	k.Apply(func(i, j int, _ float64) float64 { return formula(t, a.RawRowView(i), b.RawRowView(j)) }, k)
	return k
}

// An oracle is the textbook's regression, by gonum, with no rows merged.
type oracle struct {
	data                  Data
	expr                  expression
	cholesky              mat.Cholesky
	weights               mat.VecDense
	mean, std, likelihood float64
}

func newOracle(t *testing.T, data Data, c expression, noise float64) *oracle {
	o, n := &oracle{data: data, expr: c}, len(data.Y)
	o.mean, o.std = stat.PopMeanStdDev(data.Y, nil)
	if !(o.std > 1e-12) {
		o.std = 1
	}
	k, z := matrix(c, data.X, data.X), mat.NewVecDense(n, nil)
	for i, y := range data.Y {
		own := noise
		if data.RowNoise != nil {
			own *= data.RowNoise[i]
		}
		k.Set(i, i, k.At(i, i)+own)
		z.SetVec(i, (y-o.mean)/o.std)
	}
	if !o.cholesky.Factorize(mat.NewSymDense(n, k.RawMatrix().Data)) {
		t.Fatal("the oracle's matrix is singular")
	}
	check(t, o.cholesky.SolveVecTo(&o.weights, z))
	o.likelihood = -(mat.Dot(z, &o.weights) + o.cholesky.LogDet() + float64(n)*math.Log(2*math.Pi)) / 2
	return o
}

// posterior returns the mean and the covariance at x.
func (o *oracle) posterior(t *testing.T, x mat.Matrix) ([]float64, *mat.Dense) {
	cross, covariance := matrix(o.expr, x, o.data.X), matrix(o.expr, x, x)
	var mean mat.VecDense
	var solved, explained mat.Dense
	mean.MulVec(cross, &o.weights)
	check(t, o.cholesky.SolveTo(&solved, cross.T()))
	explained.Mul(cross, &solved)
	covariance.Sub(covariance, &explained)
	covariance.Scale(o.std*o.std, covariance)
	for i := range mean.Len() {
		mean.SetVec(i, o.mean+o.std*mean.AtVec(i))
	}
	return mean.RawVector().Data, covariance
}

// agree checks the likelihood and the predictions of both methods.
func agree(t *testing.T, data Data, c Covariance, noise float64, x mat.Matrix) {
	t.Helper()
	o := newOracle(t, data, c.withUnitVariances(), noise)
	wantMean, covariance := o.posterior(t, x)
	wantStd := make([]float64, len(wantMean))
	for i := range wantStd {
		wantStd[i] = math.Sqrt(max(covariance.At(i, i), 0))
	}
	for path, method := range methods {
		m := must(New(t.Context(), data, c, noise, &Settings{Method: method}))
		mean, std, err := m.Predict(t.Context(), x)
		check(t, err)
		within(t, path+" likelihood per row", math.Abs(m.LogLikelihood()-o.likelihood)/float64(len(data.Y)), 1e-6)
		within(t, path+" mean", furthest(mean, wantMean)/o.std, 1e-4)
		within(t, path+" std", furthest(std, wantStd)/o.std, 1e-4)
	}
}

func uniform(seed uint64, n, dim int) *mat.Dense {
	random, x := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(n, dim, nil)
	x.Apply(func(int, int, float64) float64 { return random.Float64() }, x)
	return x
}

// waves returns a smooth function of x, with noise of standard deviation 0.1.
func waves(x *mat.Dense) Data {
	n, dim := x.Dims()
	random, y := rand.New(rand.NewPCG(7, 0)), make([]float64, n)
	for i := range y {
		y[i] = 5 + math.Sin(9*x.At(i, 0)) + x.At(i, dim-1) + 0.1*random.NormFloat64()
	}
	return Data{X: x, Y: y}
}
