package main

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/gp"
)

type gpFitResult struct {
	Rows           int        `json:"rows"`
	Skipped        int        `json:"skipped"`
	LogLikelihood  float64    `json:"log_likelihood"`
	Gradient       []float64  `json:"gradient"`
	Variance       float64    `json:"variance"`
	LengthScale    []float64  `json:"length_scale"`
	Noise          float64    `json:"noise"`
	YMean          float64    `json:"y_mean"`
	YStd           float64    `json:"y_std"`
	Method         string     `json:"method"`
	Converged      bool       `json:"converged"`
	Iterations     int        `json:"iterations"`
	Factorisations int        `json:"factorisations"`
	Trials         int        `json:"subset_factorisations"`
	FitSeconds     seconds    `json:"fit_seconds"`
	Holdout        *gpHoldout `json:"holdout,omitempty"`

	distinct    int
	kernel, out string
}

func newGPFitResult(m *gp.Model, j *gpFitJob) gpFitResult {
	stats, parameters := m.Stats(), m.Covariance().Parameters()
	r := gpFitResult{
		Rows: stats.Rows, LogLikelihood: m.LogLikelihood(), Variance: parameters[0], LengthScale: parameters[1:], Noise: m.Noise(),
		Method: stats.Method.String(), Iterations: stats.Iterations, Factorisations: stats.Factorisations, Trials: stats.SubsetFactorisations,
		distinct: stats.Distinct, kernel: j.kernel, out: j.out,
	}
	r.YMean, r.YStd = m.Standardisation()
	return r
}

func (r gpFitResult) describe(s *sheet) {
	s.line("Data", "%s at %s", counted(r.Rows, "row"), counted(r.distinct, "point"))
	s.line("Covariance", "%s", r.kernel)
	s.line("Variance", "%.6g (a standard deviation of %.4g in y)", r.Variance, r.YStd*math.Sqrt(r.Variance))
	s.line("Length scale", "%s", listed(r.LengthScale))
	s.line("Noise", "%.6g (a standard deviation of %.4g in y)", r.Noise, r.YStd*math.Sqrt(r.Noise))
	s.line("Log likelihood", "%.3f", r.LogLikelihood)
	s.line("Gradient", "%.3g", r.Gradient)
	s.line("Cost", "%s in %v", counted(r.Factorisations, r.Method+" factorisation"), r.FitSeconds)
	if h := r.Holdout; h != nil {
		s.line("Held out", "%s: RMS error %.4g, and %.1f%% inside the 95%% interval", counted(h.Rows, "row"), h.RMSE, 100*h.Coverage)
	}
	s.wrote(r.out)
}

// A gpHoldout says how well a model predicts rows that it has not seen.
type gpHoldout struct {
	Rows     int     `json:"rows"`
	RMSE     float64 `json:"rmse"`
	Coverage float64 `json:"coverage"` // of the 95% interval, with noise
}

// interval95 is the half-width of a normal 95% interval, in standard deviations.
const interval95 = 1.959963984540054

func score(ctx context.Context, m *gp.Model, test gp.Data) (*gpHoldout, error) {
	mean, std, err := m.Predict(ctx, test.X)
	if err != nil {
		return nil, err
	}
	_, scale := m.Standardisation()
	var squares, inside float64
	for i, y := range test.Y {
		noise, miss := m.Noise(), y-mean[i]
		if test.RowNoise != nil {
			noise *= test.RowNoise[i]
		}
		squares += miss * miss
		if math.Abs(miss) <= interval95*math.Hypot(std[i], scale*math.Sqrt(noise)) {
			inside++
		}
	}
	n := float64(len(test.Y))
	return &gpHoldout{len(test.Y), math.Sqrt(squares / n), inside / n}, nil
}
