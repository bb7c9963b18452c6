package gpcmd

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
)

type fitResult struct {
	Rows           int           `json:"rows"`
	Skipped        int           `json:"skipped"`
	LogLikelihood  float64       `json:"log_likelihood"`
	Restricted     *float64      `json:"restricted_log_likelihood,omitempty"`
	Gradient       []float64     `json:"gradient"`
	Covariance     string        `json:"covariance"`
	Variance       float64       `json:"variance"`
	LengthScale    []float64     `json:"length_scale"`
	Nu             float64       `json:"nu,omitempty"`
	Noise          float64       `json:"noise"`
	Jitter         float64       `json:"jitter"`
	Parameters     []parameter   `json:"parameters"`
	Trend          string        `json:"trend"`
	Coefficients   []coefficient `json:"coefficients,omitempty"`
	YMean          float64       `json:"y_mean"`
	YStd           float64       `json:"y_std"`
	Method         string        `json:"method"`
	Converged      bool          `json:"converged"`
	Iterations     int           `json:"iterations"`
	Factorisations int           `json:"factorisations"`
	Subsets        int           `json:"subset_factorisations"`
	FitSeconds     float64       `json:"fit_seconds"`
	Holdout        *app.Score    `json:"holdout,omitempty"`
	LeaveOneOut    *app.Score    `json:"loo,omitempty"`

	estimates []gp.Estimate
}

type parameter struct {
	Name       string   `json:"name"`
	Value      float64  `json:"value"`
	StdErr     *float64 `json:"std_error"` // nil if it is held, or infinite
	Held       bool     `json:"held"`
	Identified bool     `json:"identified"`
}

type coefficient struct {
	Name   string  `json:"name"`
	Value  float64 `json:"value"`
	StdErr float64 `json:"std_error"`
}

func newFitResult(ctx context.Context, m *gp.Model, likelihood gp.Likelihood) (fitResult, error) {
	estimates, err := m.Estimates(ctx)
	if err != nil {
		return fitResult{}, err
	}
	stats := m.Stats()
	r := fitResult{
		Rows: stats.Rows, LogLikelihood: m.LogLikelihood(), Covariance: m.Covariance().String(),
		Variance: estimates[0].Value, Noise: m.Noise(), Jitter: stats.Jitter, Trend: m.Trend().String(), Method: stats.Method.String(),
		estimates: estimates, Iterations: stats.Iterations, Factorisations: stats.Factorisations, Subsets: stats.SubsetFactorisations,
	}
	r.YMean, r.YStd = m.Standardisation()
	if m.Trend() != gp.NoTrend && likelihood == gp.REML {
		r.Restricted = new(m.RestrictedLogLikelihood())
	}
	for _, c := range m.Coefficients() {
		r.Coefficients = append(r.Coefficients, coefficient(c))
	}
	for _, e := range estimates {
		p := parameter{Name: e.Name, Value: e.Value, Held: e.Held, Identified: !e.Unidentified}
		if !e.Held && !math.IsInf(e.StdErr, 1) {
			p.StdErr = &e.StdErr
		}
		r.Parameters = append(r.Parameters, p)
		if e.Term == 0 && e.Kind == gp.HoldLengthScale {
			r.LengthScale = append(r.LengthScale, e.Value)
		} else if e.Term == 0 && e.Kind == gp.HoldSmoothness {
			r.Nu = e.Value
		}
	}
	r.Gradient, err = m.Gradient(ctx)
	return r, err
}

func (p parameter) String() string {
	switch {
	case p.Held:
		return fmt.Sprintf("%.6g", p.Value)
	case p.StdErr == nil:
		return fmt.Sprintf("%.6g ± ∞", p.Value)
	}
	return fmt.Sprintf("%.6g ± %.2g", p.Value, *p.StdErr)
}

var longNumber = regexp.MustCompile(`\d*\.\d{7,}(e[-+]\d+)?`)

// rounded shortens the numbers in a covariance to six digits.
func rounded(covariance string) string {
	return longNumber.ReplaceAllStringFunc(covariance, func(number string) string {
		v, _ := strconv.ParseFloat(number, 64)
		return fmt.Sprintf("%.6g", v)
	})
}

func (j *Fit) describe(r fitResult, m *gp.Model) *report.Text {
	s := new(report.Text)
	s.Line("Data", "%s at %s", report.Counted(r.Rows, "row"), report.Counted(m.Stats().Distinct, "point"))
	if j.name() != "" {
		j.describeTerm(s, r)
	} else {
		s.Line("Covariance", "%s", rounded(r.Covariance))
		for _, p := range r.Parameters[:len(r.Parameters)-1] {
			s.Line("", "%s: %v", p.Name, p)
		}
	}
	s.Line("Noise", "%v (a standard deviation of %.4g in y)", r.Parameters[len(r.Parameters)-1], r.YStd*math.Sqrt(r.Noise))
	label := "Trend"
	for _, c := range r.Coefficients {
		s.Line(label, "%s: %.6g ± %.2g", c.Name, c.Value, c.StdErr)
		label = ""
	}
	if r.Restricted != nil {
		s.Line("Log likelihood", "%.3f; the restricted one is %.3f", r.LogLikelihood, *r.Restricted)
	} else {
		s.Line("Log likelihood", "%.3f", r.LogLikelihood)
	}
	s.Line("Gradient", "%.3g", r.Gradient)
	s.Line("Cost", "%s in %v", report.Counted(r.Factorisations, r.Method+" factorisation"), report.Duration(r.FitSeconds))
	describeScore(s, "Held out", r.Holdout)
	describeScore(s, "Leave-one-out", r.LeaveOneOut)
	s.Wrote(j.out, j.plot)
	return s
}

// describeTerm describes a covariance that is one name.
func (j *Fit) describeTerm(s *report.Text, r fitResult) {
	byKind := map[gp.Hold][]string{}
	for k, e := range r.estimates {
		byKind[e.Kind] = append(byKind[e.Kind], r.Parameters[k].String())
	}
	if j.geographic {
		byKind[gp.HoldLengthScale][0] += " km"
	}
	s.Line("Covariance", "%s", j.name())
	s.Line("Variance", "%v (a standard deviation of %.4g in y)", r.Parameters[0], r.YStd*math.Sqrt(r.Variance))
	s.Line("Length scale", "%s", strings.Join(byKind[gp.HoldLengthScale], ", "))
	for _, nu := range byKind[gp.HoldSmoothness] {
		s.Line("Smoothness ν", "%s", nu)
	}
	for _, alpha := range byKind[gp.HoldShape] {
		s.Line("Shape α", "%s", alpha)
	}
}

func describeScore(s *report.Text, label string, score *app.Score) {
	if score != nil {
		s.Line(label, "%s: RMS error %.4g, CRPS %.4g, and %.1f%% inside the 95%% interval",
			report.Counted(score.Rows, "row"), score.RMSE, score.CRPS, 100*score.Coverage)
	}
}
