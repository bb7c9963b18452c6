package kernel

import (
	"math"

	"github.com/mosaic/mosaic/internal/num/radial"
)

// Every built-in kernel is defined here and nowhere else, as a function of the
// squared distance s and a rate a. Saved files hold the numbers, which therefore
// never change. The command lists the names in this order.

// Inverse returns 1/r.
func Inverse() Radial[float64] { return Radial[float64](inverse.With(0)) }

var inverse = radial.Register(radial.Family{
	Name: "inverse", Number: 0, Singular: true,
	Real:  func(s, _ float64) float64 { return 1 / math.Sqrt(s) },
	Slope: func(s, _ float64) float64 { return -1 / s / math.Sqrt(s) },
})

// Laplace returns 1/(4πr).
func Laplace() Radial[float64] { return Inverse().Times(laplace.Amplitude) }

var laplace = inverse.Alias("laplace", 1/(4*math.Pi))

// Log returns ln r.
func Log() Radial[float64] { return Radial[float64](logarithm.With(0)) }

var logarithm = radial.Register(radial.Family{
	Name: "log", Number: 1, Singular: true, Amplitude: 0.5,
	Real:  func(s, _ float64) float64 { return math.Log(s) },
	Slope: func(s, _ float64) float64 { return 2 / s },
})

// Cos returns cos(kr)/r.
func Cos(k float64) Radial[float64] { return Radial[float64](cosine.With(k)) }

var cosine = radial.Register(radial.Family{
	Name: "cos", Number: 2, Singular: true, Parameter: radial.Wavenumber,
	Real:  func(s, a float64) float64 { return math.Cos(a*math.Sqrt(s)) / math.Sqrt(s) },
	Slope: func(s, a float64) float64 { return real(waveSlope(s, a)) },
})

// Helmholtz returns exp(ikr)/(4πr).
func Helmholtz(k float64) Radial[complex128] { return Radial[complex128](helmholtz.With(k)) }

var helmholtz = radial.Register(radial.Family{
	Name: "helmholtz", Number: 9, Singular: true, Parameter: radial.Wavenumber, Amplitude: 1 / (4 * math.Pi),
	Complex: func(s, a float64) complex128 {
		r := math.Sqrt(s)
		sin, cos := math.Sincos(a * r)
		return complex(cos/r, sin/r)
	},
	ComplexSlope: waveSlope,
})

// waveSlope returns (iar − 1)·exp(iar)/r³.
func waveSlope(s, a float64) complex128 {
	r := math.Sqrt(s)
	sin, cos := math.Sincos(a * r)
	return complex(-(cos+a*r*sin)/s/r, (a*r*cos-sin)/s/r)
}

// Yukawa returns exp(-kr)/(4πr).
func Yukawa(k float64) Radial[float64] { return Radial[float64](yukawa.With(k)) }

var yukawa = radial.Register(radial.Family{
	Name: "yukawa", Number: 3, Singular: true, Parameter: radial.Wavenumber, Amplitude: 1 / (4 * math.Pi),
	Real:  func(s, a float64) float64 { return radial.ExpNeg(a*math.Sqrt(s)) / math.Sqrt(s) },
	Slope: func(s, a float64) float64 { return -radial.ExpNeg(a*math.Sqrt(s)) * (a + 1/math.Sqrt(s)) / s },
})

// Gaussian returns exp(-r²/2ℓ²).
func Gaussian(length float64) Radial[float64] { return Radial[float64](gaussian.With(length)) }

var gaussian = radial.Register(radial.Family{
	Name: "gaussian", Number: 4, Parameter: radial.LengthScale,
	Rate:  func(l float64) float64 { return 0.5 / (l * l) },
	Real:  func(s, a float64) float64 { return radial.ExpNeg(a * s) },
	Slope: func(s, a float64) float64 { return -2 * a * radial.ExpNeg(a*s) },
})

var _ = gaussian.Alias("rbf", 1)

// Multiquadric returns √(1 + r²/ℓ²).
func Multiquadric(length float64) Radial[float64] { return Radial[float64](multiquadric.With(length)) }

var multiquadric = radial.Register(radial.Family{
	Name: "multiquadric", Number: 5, Parameter: radial.LengthScale,
	Rate:  func(l float64) float64 { return 1 / (l * l) },
	Real:  func(s, a float64) float64 { return math.Sqrt(1 + a*s) },
	Slope: func(s, a float64) float64 { return a / math.Sqrt(1+a*s) },
})

// Matern12 returns exp(-r/ℓ).
func Matern12(length float64) Radial[float64] { return Radial[float64](matern12.With(length)) }

var matern12 = radial.Register(radial.Family{
	Name: "matern12", Number: 6, Cusp: true, Parameter: radial.LengthScale,
	Rate:  func(l float64) float64 { return 1 / l },
	Real:  func(s, a float64) float64 { return radial.ExpNeg(a * math.Sqrt(s)) },
	Slope: func(s, a float64) float64 { return -a * radial.ExpNeg(a*math.Sqrt(s)) / math.Sqrt(s) },
})

// Matern32 returns (1 + t)·exp(-t), where t = √3·r/ℓ.
func Matern32(length float64) Radial[float64] { return Radial[float64](matern32.With(length)) }

var matern32 = radial.Register(radial.Family{
	Name: "matern32", Number: 7, Parameter: radial.LengthScale,
	Rate: func(l float64) float64 { return math.Sqrt(3) / l },
	Real: func(s, a float64) float64 {
		t := min(a*math.Sqrt(s), expUnderflow)
		return (1 + t) * radial.ExpNeg(t)
	},
	Slope: func(s, a float64) float64 { return -a * a * radial.ExpNeg(a*math.Sqrt(s)) },
})

// Matern52 returns (1 + t + t²/3)·exp(-t), where t = √5·r/ℓ.
func Matern52(length float64) Radial[float64] { return Radial[float64](matern52.With(length)) }

var matern52 = radial.Register(radial.Family{
	Name: "matern52", Number: 8, Parameter: radial.LengthScale,
	Rate: func(l float64) float64 { return math.Sqrt(5) / l },
	Real: func(s, a float64) float64 {
		t := min(a*math.Sqrt(s), expUnderflow)
		return (1 + t + t*t/3) * radial.ExpNeg(t)
	},
	Slope: func(s, a float64) float64 { return -a * a / 3 * matern32.Real(s, a) },
})

// At expUnderflow, exp(-t) is zero. Capping t there keeps ∞·0 out of products.
const expUnderflow = 750
