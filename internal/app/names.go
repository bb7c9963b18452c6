package app

import (
	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
)

// The names of the formats, and of the methods of solving.
const (
	H, H2             = "h", "h2"
	GMRES, CG, Direct = "gmres", "cg", "direct"
)

// The names that users may give. Those of kernels are in package radial.
var (
	Formats     = []string{H, H2}
	Methods     = []string{GMRES, CG, Direct}
	Compressors = []string{"locca", "aca", "si", "loctsvd"}
	Covariances = []string{"gaussian", "rbf", "matern12", "matern32", "matern52", "matern", "rational_quadratic"}
	Trends      = []string{"none", "constant", "linear", "quadratic"}                    // in the order of gp.Trend
	Likelihoods = []string{"reml", "ml"}                                                 // and of gp.Likelihood
	Holds       = []string{"variance", "length-scale", "noise", "period", "nu", "alpha"} // and of the bits of gp.Hold
	Units       = []string{"km", "m", "cm", "mm", "um", "nm", "ft", "in", "mil"}         // for mesh.Metres

	Conditions = map[string]bie.Condition{"dirichlet": bie.Dirichlet, "neumann": bie.Neumann,
		"soft": bie.Dirichlet, "hard": bie.Neumann}
	Sides = map[string]bie.Side{"exterior": bie.Exterior, "interior": bie.Interior}
)

var realCompressors, complexCompressors = compressors[float64](), compressors[complex128]() // see scalar.Instance

func compressors[T kernel.Scalar]() map[string]lowrank.Compressor[T] {
	return map[string]lowrank.Compressor[T]{
		"locca": lowrank.LoCCA[T]{}, "aca": lowrank.ACA[T]{}, "si": lowrank.SI[T]{}, "loctsvd": lowrank.LoCTSVD[T]{},
	}
}

func compressorNamed[T kernel.Scalar](name string) lowrank.Compressor[T] {
	return scalar.Instance[map[string]lowrank.Compressor[T]](realCompressors, complexCompressors)[name]
}

// Covariance returns one of the Covariances, with its variance not yet given. nu is for "matern".
func Covariance(name string, nu float64, lengths ...float64) gp.Covariance {
	switch name {
	case "matern":
		return gp.Matern(nu, lengths...)
	case "rational_quadratic":
		return gp.RationalQuadratic(0, lengths...)
	}
	return map[string]func(...float64) gp.Covariance{
		"gaussian": gp.Gaussian, "rbf": gp.Gaussian, "matern12": gp.Matern12, "matern32": gp.Matern32, "matern52": gp.Matern52,
	}[name](lengths...)
}
