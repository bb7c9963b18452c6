package gp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// A search minimises minus the profile log likelihood over ln θ, the logarithms of
// the hyperparameters. The noise is fixed, since the best common scale is known.
//
// It is Fisher scoring with the average information for the Hessian (Gilmour,
// Thompson and Cullis, Average information REML, 1995), which is never indefinite
// and needs no factorisations beyond those for the gradient. A BFGS update, a
// barrier and Levenberg damping then modify that Hessian, and the step backtracks.
type search struct {
	ctx      context.Context
	obs      *observations
	start    estimate
	settings Settings
	stage    string
	stopGain float64 // the search ends when it expects to gain less than this

	at          []float64     // the latest point
	latest      *evaluation   // there, until its derivatives are found
	information *mat.SymDense // the latest known, or nil
	hessian     *mat.SymDense // the information after its modifications
	gain        float64       // ½gᵀH⁻¹g, which a Newton step promises

	previous, previousGradient *mat.VecDense // the last iterate, and its gradient

	best                                   estimate
	minimum                                float64
	factorisations, iterations, backtracks int
	err                                    error
}

func newSearch(ctx context.Context, o *observations, from estimate, s Settings, stage string) *search {
	return &search{
		ctx: ctx, obs: o, start: from, settings: s, stage: stage, information: from.information,
		stopGain: stopGain + stopGainPerObservation*o.count(), minimum: math.Inf(1), gain: math.Inf(1),
	}
}

func (s *search) run() error {
	x := Covariance{s.start.expr}.Parameters()
	for i := range x {
		x[i] = math.Log(x[i])
	}
	objective := optimize.Problem{
		Func: s.value, Grad: s.derivatives, Status: s.status,
		Hess: func(dst *mat.SymDense, _ []float64) { dst.CopySym(s.hessian) },
	}
	s.hessian = mat.NewSymDense(len(x), nil)
	_, err := optimize.Minimize(objective, x, &optimize.Settings{Converger: optimize.NeverTerminate{}},
		&optimize.Newton{Linesearcher: &optimize.Backtracking{ContractionFactor: backtrackFactor}})
	s.latest = nil // its factor must not outlive the search
	if s.backtracks > maxBacktracks {
		s.gain /= 10 // even a hundredth of the step failed, so it promised too much
	}
	switch {
	case s.err != nil:
		return s.err
	case math.IsInf(s.minimum, 1):
		return fmt.Errorf("%w: %w", ErrParameter, err)
	// A search that stalls this near has met the likelihood's own error.
	case s.gain > stallFactor*s.stopGain:
		return fmt.Errorf("%w in %d iterations: the likelihood may rise by %.2g more; try other starting values",
			ErrNoConvergence, s.iterations, s.gain)
	}
	return nil
}

func (s *search) status() (optimize.Status, error) {
	switch {
	case s.err != nil:
		return optimize.Failure, s.err
	case s.gain < s.stopGain:
		return optimize.FunctionConvergence, nil
	case s.iterations >= maxIterations || s.backtracks > maxBacktracks:
		return optimize.IterationLimit, nil
	}
	return optimize.NotTerminated, nil
}

func (s *search) progress() func(done float64) {
	if s.iterations == 0 {
		return s.settings.progress(s.stage)
	}
	return s.settings.progress(fmt.Sprintf("%s, iteration %d, log likelihood %.2f", s.stage, s.iterations, -s.minimum))
}

// value is the objective. It is infinite where a step has gone too far.
func (s *search) value(x []float64) float64 {
	t, parameters := s.start.expr.clone()
	for i, p := range parameters {
		*p.value = math.Exp(x[i])
	}
	s.at, s.latest = slices.Clone(x), nil
	s.backtracks++
	err := t.check(s.obs.x.Dim, false)
	if err == nil {
		at := estimate{expr: *t, noise: s.start.noise}
		s.latest, err = s.obs.evaluate(s.ctx, at, defaultAccuracy, s.settings, &s.factorisations, s.progress())
	}
	if err != nil {
		if s.iterations == 0 || !errors.Is(err, ErrIllConditioned) && !errors.Is(err, ErrParameter) {
			s.err = err
		}
		return math.Inf(1)
	}
	f := -s.latest.likelihoodAt(s.latest.bestScale())
	for _, p := range parameters {
		penalty, _ := s.barrier(p)
		f += penalty
	}
	if f < s.minimum {
		s.best, s.minimum = s.latest.estimate(), f
	}
	return f
}

// barrier returns the penalty (n/4)·((θ/max)² + (min/θ)²) and its derivative in ln θ;
// the second derivative is 4 times the penalty. At the limit its slope n/2 matches
// that of the likelihood of noise-free data, and well inside it is negligible.
func (s *search) barrier(p hyperparameter) (penalty, slope float64) {
	unit, limit := 1.0, maxHyperparameter
	switch p.role {
	case amplitude:
		unit, limit = s.start.noise*s.obs.typicalNoise(), maxSignalToNoise
	case length, period:
		unit = s.obs.extent(p.feature)
	}
	weight, ratio := s.obs.count()/4, *p.value/unit
	above, below := weight*math.Pow(ratio/limit, 2), weight*math.Pow(minHyperparameter/ratio, 2)
	return above + below, 2 * (above - below)
}

// derivatives sets the gradient at x, the Hessian and the gain.
func (s *search) derivatives(gradient, x []float64) {
	if !slices.Equal(x, s.at) {
		s.value(x)
	}
	clear(gradient)
	e := s.latest
	if e == nil {
		return
	}
	s.iterations++
	s.latest, s.at, s.backtracks = nil, nil, 0
	nearby := func(t expression) (*evaluation, error) { return e.evaluate(s.ctx, t, &s.factorisations, s.progress()) }
	if s.information, s.err = e.score(gradient, s.information, 4*s.stopGain, nearby); s.err != nil {
		return
	}
	s.hessian.CopySym(s.information)
	s.updateBFGS(gradient, x)
	_, parameters := e.expr.clone()
	for i, p := range parameters {
		penalty, slope := s.barrier(p)
		gradient[i] += slope
		s.hessian.SetSym(i, i, s.hessian.At(i, i)*(1+1e-9)+4*penalty+s.stopGain) // strictly positive definite
	}
	s.dampLevenberg(gradient, parameters)
}

// updateBFGS adds yyᵀ/sᵀy - (Hs)(Hs)ᵀ/sᵀHs to H, where s is the last step and y the
// change of the gradient over it. Without that, convergence would be linear on data
// that the model could not have drawn.
func (s *search) updateBFGS(gradient, x []float64) {
	n := len(x)
	here, g := mat.NewVecDense(n, slices.Clone(x)), mat.NewVecDense(n, slices.Clone(gradient))
	if s.previous != nil {
		var step, y, hs mat.VecDense
		step.SubVec(here, s.previous)
		y.SubVec(g, s.previousGradient)
		hs.MulVec(s.hessian, &step)
		observed, expected := mat.Dot(&step, &y), mat.Dot(&step, &hs)
		if step.Norm(2) < 1 && observed > expected/maxCurvatureRatio && observed < maxCurvatureRatio*expected {
			s.hessian.SymRankOne(s.hessian, -1/expected, &hs)
			s.hessian.SymRankOne(s.hessian, 1/observed, &y)
		}
	}
	s.previous, s.previousGradient = here, g
}

// dampLevenberg adds to the diagonal of H until the step H⁻¹g is within maxStep,
// and sets the gain from that step.
func (s *search) dampLevenberg(gradient []float64, parameters []hyperparameter) {
	g := mat.NewVecDense(len(gradient), gradient)
	s.gain = math.Inf(1)
	for shift := firstDamping; shift < maxMagnitude; shift *= dampingGrowth {
		var cholesky mat.Cholesky
		var step mat.VecDense
		short := cholesky.Factorize(s.hessian) && cholesky.SolveVecTo(&step, g) == nil
		for i, p := range parameters {
			short = short && math.Abs(step.AtVec(i)) <= maxStep*s.obs.stepScale(p)
		}
		if short {
			s.gain = mat.Dot(g, &step) / 2
			return
		}
		for i, p := range parameters {
			s.hessian.SetSym(i, i, s.hessian.At(i, i)+shift/math.Pow(s.obs.stepScale(p), 2))
		}
	}
}
