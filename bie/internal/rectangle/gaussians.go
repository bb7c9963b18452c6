package rectangle

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/quadrature"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A Sum is 1/r ≈ Σ weight·exp(−rate·r²), for the distances between some rectangles.
type Sum struct {
	rates, weights []float64
	tol, cutOff    float64 // a term is negligible where rate·r² exceeds cutOff
	gauss          [maxPoints + 1]struct{ nodes, weights []float64 }
}

// Sum returns that for the rectangles added so far, with a relative error of tol, or nil if
// there are none. It is the trapezoidal rule in ln t for 1/r = (2/√π)∫exp(−t²r²) dt, whose
// error is 2√2·exp(−π²/2h) at the step h.
func (f *Frames) Sum(tol float64) *Sum {
	if len(f.all) == 0 {
		return nil
	}
	diameter, width, gap := f.scales()
	step, first := math.Pi*math.Pi/(2*math.Log(2*math.Sqrt2/tol)), math.Pow(tol, 0.2)/diameter
	last := max(1/(math.Sqrt(tol)*width), gapRate/gap)
	weight, tail := 2*step/math.SqrtPi, 1/math.Expm1(step)

	// One term has the first two moments of all those before the first.
	s := &Sum{rates: []float64{first * first / (tail * math.Expm1(3*step))}, weights: []float64{weight * first * tail}, tol: tol, cutOff: cutOffMargin - math.Log(tol)}
	for t := first; t == first || t < last*math.Exp(step); t *= math.Exp(step) {
		s.rates, s.weights = append(s.rates, t*t), append(s.weights, weight*t)
	}
	s.weights[len(s.weights)-1] *= 1 + tail // from there on, integrals over rectangles fall as 1/t²
	for n := 1; n <= maxPoints; n++ {
		s.gauss[n].nodes, s.gauss[n].weights = quadrature.Legendre(n)
	}
	return s
}

// A factor names the integrals of each Gaussian, or of its derivative, along one axis. They
// are against the monomials of so many degrees on two intervals, the second starting at 0.
type factor struct {
	offset, xLength, yLength float64
	xCount, yCount           int
	derivative               bool
}

var gaussian = radial.Func(kernel.Gaussian(1 / math.Sqrt2))

// terms returns how many of the Gaussians reach across a gap.
func (s *Sum) terms(gap float64) int {
	n, _ := slices.BinarySearch(s.rates, s.cutOff/(gap*gap))
	return max(n, 1)
}

// integrate sets a row of dst for each of the first Gaussians, and a column for each pair of
// monomials. The double integral is a single one over d = x − y, of the Gaussian times the
// monomials' cross-correlation.
func (s *Sum) integrate(scratch *dense.Scratch, dst dense.Mat[float64], f factor) {
	defer scratch.Release(scratch.Mark())
	rates := s.rates[:dst.Rows]
	d, weights := s.differences(scratch, f, 1/math.Sqrt(rates[len(rates)-1]))
	values, correlations := dense.Temp[float64](scratch, len(d), len(rates)), dense.Temp[float64](scratch, len(d), dst.Cols).Zero()
	for k := range d {
		simd.Scale(values.Row(k), d[k]*d[k], rates)
		if f.derivative {
			weights[k] *= -2 * d[k]
		}
		s.correlate(correlations.Row(k), f, d[k], weights[k])
	}
	radial.Apply(values.Data, gaussian, values.Data)
	simd.Gemm(dst.Rows, dst.Cols, len(d), 1, values.Data, 1, values.Stride, correlations.Data, dst.Cols, dst.Zero().Data, dst.Cols)
	for row := 0; row < dst.Rows && f.derivative; row++ {
		simd.Scale(dst.Row(row), rates[row], dst.Row(row))
	}
}

// differences returns a rule for d, on which the cross-correlation is piecewise polynomial.
// It is graded geometrically toward 0, down to a distance over which every Gaussian varies slowly.
func (s *Sum) differences(scratch *dense.Scratch, f factor, finest float64) (d, weights []float64) {
	const room = 512 // beyond which they grow on the heap
	d, weights = scratch.Floats(room)[:0:room], scratch.Floats(room)[:0:room]
	if f.xLength == 0 && f.yLength == 0 {
		return append(d, f.offset), append(weights, 1)
	}
	lo, hi := f.offset-f.yLength, f.offset+f.xLength
	breaks := [5]float64{lo, f.offset, hi - f.yLength, hi, min(max(lo, 0), hi)}
	slices.Sort(breaks[:])
	for k := 1; k < len(breaks); k++ {
		near, far := min(math.Abs(breaks[k-1]), math.Abs(breaks[k])), max(math.Abs(breaks[k-1]), math.Abs(breaks[k]))
		for far > near {
			from := max(near, far/grading)
			if far < finest {
				from = near
			}
			// A Gaussian is bounded within 45° of the axis, where a Bernstein ellipse of this ρ fits.
			ratio := max((far+from)/(far-from), (grading+1)/(grading-1))
			rho := math.Sqrt((ratio*ratio+1)/2) + math.Sqrt((ratio*ratio-1)/2)
			rule := &s.gauss[min(int(math.Log(s.tol)/math.Log(rho)/-2)+(f.xCount+f.yCount+1)/2, maxPoints)]
			for i, t := range rule.nodes {
				d, weights = append(d, math.Copysign(from+t*(far-from), breaks[k-1]+breaks[k])), append(weights, rule.weights[i]*(far-from))
			}
			far = from
		}
	}
	return d, weights
}

// correlate adds weight times the integral of the monomials over x − y = d.
func (s *Sum) correlate(dst []float64, f factor, d, weight float64) {
	shift := d - f.offset // from y to x, each measured from the start of its interval
	from, to := max(0, -shift), min(f.yLength, f.xLength-shift)
	rule := &s.gauss[(f.xCount+f.yCount)/2]
	switch {
	case f.xLength == 0:
		from, to, rule = -shift, -shift, &s.gauss[1]
	case f.yLength == 0:
		from, to, rule = 0, 0, &s.gauss[1]
	default:
		weight *= to - from
	}
	for i, t := range rule.nodes {
		y := from + t*(to-from)
		u, v, xPower := 2*(y+shift)/f.xLength-1, 2*y/f.yLength-1, weight*rule.weights[i] // of no use on a point
		for a := range f.xCount {
			power := xPower
			for b := range f.yCount {
				dst[a*f.yCount+b] += power
				power *= v
			}
			xPower *= u
		}
	}
}
