package gp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Covariance is a stationary covariance function with its hyperparameters. Those
// that are zero are unknown: Fit takes starting values for them from the data.
//
// Most are a function of r, the distance between two points after each feature is
// divided by its length scale. They take one length scale for each feature or one
// for all; none stands for an unknown one for each. As in package kernel, Times
// gives a variance. Without it the variance is unknown to Fit, and elsewhere 1.
type Covariance struct{ expr expression }

// An expression is a tree of sums and products of kernels, as the model file holds it.
type expression struct {
	Kind     string       `json:"kind"`
	Variance float64      `json:"variance,omitempty"`
	Lengths  []float64    `json:"length_scale,omitempty"`
	Alpha    float64      `json:"alpha,omitempty"`
	Period   float64      `json:"period,omitempty"`
	Parts    []expression `json:"parts,omitempty"`
}

const (
	gaussian = "gaussian"
	matern12 = "matern12"
	matern32 = "matern32"
	matern52 = "matern52"
	rational = "rational_quadratic"
	periodic = "periodic"
	sum      = "sum"
	product  = "product"
)

// Gaussian returns exp(-r²/2).
func Gaussian(lengths ...float64) Covariance { return isotropic(gaussian, lengths) }

// Matern12 returns exp(-r).
func Matern12(lengths ...float64) Covariance { return isotropic(matern12, lengths) }

// Matern32 returns (1 + t)·exp(-t), where t = √3·r.
func Matern32(lengths ...float64) Covariance { return isotropic(matern32, lengths) }

// Matern52 returns (1 + t + t²/3)·exp(-t), where t = √5·r.
func Matern52(lengths ...float64) Covariance { return isotropic(matern52, lengths) }

// RationalQuadratic returns (1 + r²/2α)^-α.
func RationalQuadratic(alpha float64, lengths ...float64) Covariance {
	c := isotropic(rational, lengths)
	c.expr.Alpha = alpha
	return c
}

// Periodic returns exp(-2·Σ sin²(π·Δ/period)/length²), summed over the difference
// Δ in each feature. The length has no unit. Even Fit needs a period to start from.
func Periodic(period, length float64) Covariance {
	return Covariance{expression{Kind: periodic, Lengths: []float64{length}, Period: period}}
}

// Times returns the covariance multiplied by a variance. Zero makes that unknown.
func (c Covariance) Times(variance float64) Covariance {
	t, all := c.expr.clone()
	for _, p := range all {
		if p.role == amplitude {
			*p.value = cmp.Or(*p.value, 1) * variance
		}
	}
	return Covariance{*t}
}

// withUnitVariances returns the expression with 1 for each unknown variance.
func (c Covariance) withUnitVariances() expression {
	t, _ := c.expr.clone()
	t.eachLeaf(func(leaf *expression) { leaf.Variance = cmp.Or(leaf.Variance, 1) })
	return *t
}

// Sum returns the sum of covariances.
func Sum(parts ...Covariance) Covariance { return combine(sum, parts) }

// Product returns the product of covariances.
func Product(parts ...Covariance) Covariance { return combine(product, parts) }

func isotropic(kind string, lengths []float64) Covariance {
	return Covariance{expression{Kind: kind, Lengths: slices.Clone(lengths)}}
}

func combine(kind string, parts []Covariance) Covariance {
	t := expression{Kind: kind}
	for _, part := range parts {
		t.Parts = append(t.Parts, part.expr)
	}
	return Covariance{t}
}

// Parameters returns the hyperparameters: the variance, the length scales, and then
// α or the period if there is one. A sum or a product lists those of its parts in turn.
func (c Covariance) Parameters() []float64 {
	var values []float64
	_, all := c.expr.clone()
	for _, p := range all {
		values = append(values, *p.value)
	}
	return values
}

// String returns the covariance as Go code, such as Matern32(0.1).Times(2).
func (c Covariance) String() string {
	t, name := c.expr, ""
	for word := range strings.SplitSeq(t.Kind, "_") {
		name += strings.ToUpper(word[:min(1, len(word))]) + word[min(1, len(word)):]
	}
	var arguments []string
	for _, part := range t.Parts {
		arguments = append(arguments, Covariance{part}.String())
	}
	numbers := t.Lengths
	if t.Kind == rational || t.Kind == periodic {
		numbers = append([]float64{cmp.Or(t.Alpha, t.Period)}, numbers...)
	}
	for _, v := range numbers {
		arguments = append(arguments, fmt.Sprint(v))
	}
	name += "(" + strings.Join(arguments, ", ") + ")"
	if t.Variance != 0 {
		name += fmt.Sprintf(".Times(%v)", t.Variance)
	}
	return name
}

// A role says how a hyperparameter enters the covariance.
type role int

const (
	amplitude role = iota // a variance; together these scale the covariance
	cofactor              // a variance that multiplies an amplitude
	length
	shape // a number without a unit
	period
)

// allFeatures is the feature of a length scale that they all share.
const allFeatures = -1

type hyperparameter struct {
	value   *float64
	role    role
	feature int // of a length
}

// clone returns a deep copy of t, and pointers to the copy's hyperparameters.
func (t expression) clone() (*expression, []hyperparameter) { return &t, t.cloneInto(nil, amplitude) }

// cloneInto gives t slices of its own, and appends its hyperparameters to list.
func (t *expression) cloneInto(list []hyperparameter, variance role) []hyperparameter {
	t.Lengths, t.Parts = slices.Clone(t.Lengths), slices.Clone(t.Parts)
	for i := range t.Parts {
		list = t.Parts[i].cloneInto(list, variance)
		if t.Kind == product {
			variance = cofactor
		}
	}
	if t.isCompound() {
		return list
	}
	list = append(list, hyperparameter{value: &t.Variance, role: variance})
	if t.Kind == periodic {
		return append(list, hyperparameter{value: &t.Lengths[0], role: shape}, hyperparameter{&t.Period, period, allFeatures})
	}
	for d := range t.Lengths {
		p := hyperparameter{&t.Lengths[d], length, d}
		if len(t.Lengths) == 1 {
			p.feature = allFeatures
		}
		list = append(list, p)
	}
	if t.Kind == rational {
		list = append(list, hyperparameter{value: &t.Alpha, role: shape})
	}
	return list
}

// eachLeaf visits the kernels: the nodes that are neither sums nor products.
func (t *expression) eachLeaf(visit func(*expression)) {
	if !t.isCompound() {
		visit(t)
	}
	for i := range t.Parts {
		t.Parts[i].eachLeaf(visit)
	}
}

func (t expression) isCompound() bool { return t.Kind == sum || t.Kind == product }

// variance returns the covariance of a point with itself.
func (t expression) variance() float64 {
	if !t.isCompound() {
		return t.Variance
	}
	total := t.Parts[0].variance()
	for _, part := range t.Parts[1:] {
		if t.Kind == sum {
			total += part.variance()
		} else {
			total *= part.variance()
		}
	}
	return total
}

// check returns an error unless t suits dim features. Hyperparameters may be zero
// if unknown is set.
func (t expression) check(dim int, unknown bool) error {
	if t.isCompound() {
		if len(t.Parts) == 0 {
			return fmt.Errorf("%w: a %s has no parts", ErrParameter, t.Kind)
		}
		for _, part := range t.Parts {
			if err := part.check(dim, unknown); err != nil {
				return err
			}
		}
		return checkPositive("variance of a "+t.Kind, t.variance(), unknown)
	}
	if !slices.Contains([]string{gaussian, matern12, matern32, matern52, rational, periodic}, t.Kind) || len(t.Parts) > 0 {
		return fmt.Errorf("%w: %q is not a covariance", ErrParameter, t.Kind)
	}
	n := len(t.Lengths)
	perFeature := t.Kind != periodic && (n == dim || n == 0 && unknown)
	if n != 1 && !perFeature {
		return fmt.Errorf("%w: %d length scales for %d inputs", ErrParameter, n, dim)
	}
	var errs []error
	for _, l := range t.Lengths {
		errs = append(errs, checkPositive("length scale", l, unknown))
	}
	errs = append(errs, checkPositive("variance", t.Variance, unknown))
	switch t.Kind {
	case rational:
		errs = append(errs, checkPositive("α", t.Alpha, unknown))
	case periodic:
		errs = append(errs, checkPositive("period", t.Period, false))
	}
	return cmp.Or(errs...)
}

// maxMagnitude bounds data and hyperparameters, so that their ratios can be squared.
const maxMagnitude = 1e60

func checkPositive(name string, v float64, unknown bool) error {
	if v >= 1/maxMagnitude && v <= maxMagnitude || v == 0 && unknown {
		return nil
	}
	return fmt.Errorf("%w: the %s is %g, not between %g and %g", ErrParameter, name, v, 1/maxMagnitude, maxMagnitude)
}

// metric returns, for each of dim features, the shortest distance over which the
// covariance changes.
func (t expression) metric(dim int) []float64 {
	shortest := slices.Repeat([]float64{math.Inf(1)}, dim)
	t.eachLeaf(func(leaf *expression) {
		for d := range shortest {
			l := leaf.Lengths[d%len(leaf.Lengths)]
			if leaf.Kind == periodic {
				l = leaf.Period
			}
			shortest[d] = min(shortest[d], l)
		}
	})
	return shortest
}
