package gp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Model is a Gaussian process conditioned on data. It does not change, and is
// safe for concurrent use.
type Model struct {
	*evaluation
	stats Stats
}

// Stats says how a model was made.
type Stats struct {
	Rows, Distinct int     // observations, and the points that they are at
	Method         Method  // Dense or Hierarchical
	Tol            float64 // that the hierarchical method starts from

	// Factorisations counts those on all the data, each the cost of one likelihood,
	// and SubsetFactorisations those on the subset from which Fit starts.
	Factorisations, SubsetFactorisations int
	Iterations                           int // of Fit, on all the data
}

// New conditions a process on data, with the covariance and the noise variance
// as they are given. settings may be nil.
func New(ctx context.Context, data Data, c Covariance, noise float64, settings *Settings) (*Model, error) {
	o, err := newObservations(data)
	if err != nil {
		return nil, err
	}
	return newModel(ctx, o, c.withUnitVariances(), noise, settings.orDefault(), Stats{})
}

func newModel(ctx context.Context, o *observations, t expression, noise float64, s Settings, stats Stats) (*Model, error) {
	if err := cmp.Or(t.check(o.x.Dim, false), checkPositive("noise", noise, false)); err != nil {
		return nil, err
	}
	evaluate := func(a accuracy) (*evaluation, error) {
		return o.evaluate(ctx, estimate{expr: t, noise: noise}, a, s, &stats.Factorisations, s.progress("factoring"))
	}
	e, err := evaluate(defaultAccuracy)
	if err == nil && e.plan.tree != nil && s.Tol == 0 && e.reducedChiSquare() > maxChiSquare {
		e, err = evaluate(defaultAccuracy / accuracy(e.reducedChiSquare()))
	}
	if err != nil {
		return nil, err
	}
	stats.Rows, stats.Distinct, stats.Method = len(o.data.Y), o.x.Len, Dense
	if e.plan.tree != nil {
		stats.Method, stats.Tol = Hierarchical, e.plan.tol
	}
	return &Model{e, stats}, nil
}

// Covariance returns the covariance, with its hyperparameters.
func (m *Model) Covariance() Covariance { return Covariance{m.expr} }

// Noise returns the noise variance.
func (m *Model) Noise() float64 { return m.noise }

// Standardisation returns the mean and std of z = (y - mean)/std.
func (m *Model) Standardisation() (mean, std float64) { return m.obs.mean, m.obs.std }

// Data returns a copy of the data.
func (m *Model) Data() Data { return m.obs.data.clone() }

// Stats says how the model was made.
func (m *Model) Stats() Stats { return m.stats }

// LogLikelihood returns the log marginal likelihood of the standardised y,
// -½(zᵀK⁻¹z + ln det K + n·ln 2π). It is the same with any number of workers.
func (m *Model) LogLikelihood() float64 { return m.likelihood() }

// A problem is observations and a noise, with a plan that nearby covariances share.
type problem struct {
	obs   *observations
	noise float64
	plan  *plan
}

func newProblem(o *observations, t expression, noise float64, a accuracy, s Settings) (problem, error) {
	p, err := newPlan(t, o.x, floats.ScaleTo(make([]float64, o.x.Len), noise, o.noise), a, s)
	return problem{o, noise, p}, err
}

// An evaluation is a problem solved for one covariance.
type evaluation struct {
	problem
	expr              expression
	factor            *factor
	weights           []float64 // α = K⁻¹z
	quadratic, logDet float64   // zᵀK⁻¹z and ln det K, replicates included
}

// evaluate solves a problem that is made for this one estimate.
func (o *observations) evaluate(ctx context.Context, at estimate, a accuracy, s Settings,
	count *int, progress func(float64),
) (*evaluation, error) {
	p, err := newProblem(o, at.expr, at.noise, a, s)
	if err != nil {
		return nil, err
	}
	return p.evaluate(ctx, at.expr, count, progress)
}

func (p problem) evaluate(ctx context.Context, t expression, count *int, progress func(float64)) (*evaluation, error) {
	f, err := p.plan.factor(ctx, t, count, progress)
	if err != nil {
		return nil, err
	}
	o := p.obs
	e := &evaluation{problem: p, expr: t, factor: f, weights: slices.Clone(o.z)}
	f.solve(e.weights, 1)
	e.quadratic = floats.Dot(o.z, e.weights) + o.scatter/p.noise
	e.logDet = f.logDet + o.logDet + (o.count()-float64(o.x.Len))*math.Log(p.noise)
	if l := e.likelihood(); math.IsNaN(l) || math.IsInf(l, 0) {
		return nil, fmt.Errorf("%w: the likelihood overflows; raise the noise", ErrIllConditioned)
	}
	return e, nil
}

// reducedChiSquare returns the mean of residual²/noise, and at least 1; a residual
// is noise·α. It multiplies the error that compression leaves in the likelihood.
func (e *evaluation) reducedChiSquare() float64 {
	var total float64
	for i, w := range e.weights {
		total += w * w * e.plan.noise[i]
	}
	return max(total/float64(len(e.weights)), 1)
}

func (e *evaluation) likelihood() float64 { return e.likelihoodAt(1) }

// likelihoodAt returns the likelihood with the covariance and the noise both
// multiplied by scale.
func (e *evaluation) likelihoodAt(scale float64) float64 {
	return -(e.quadratic/scale + e.logDet + e.obs.count()*math.Log(2*math.Pi*scale)) / 2
}

// bestScale returns zᵀK⁻¹z/n, at which likelihoodAt is greatest: the profile likelihood.
func (e *evaluation) bestScale() float64 { return e.quadratic / e.obs.count() }
