package app

import (
	"fmt"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/radial"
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
	Covariances = []string{"gaussian", "rbf", "matern12", "matern32", "matern52"}
	Units       = []string{"km", "m", "cm", "mm", "um", "nm", "ft", "in", "mil"} // for mesh.Metres

	Conditions = map[string]bie.Condition{"dirichlet": bie.Dirichlet, "neumann": bie.Neumann,
		"soft": bie.Dirichlet, "hard": bie.Neumann}
	Sides = map[string]bie.Side{"exterior": bie.Exterior, "interior": bie.Interior}
)

func compressorNamed[T kernel.Scalar](name string) lowrank.Compressor[T] {
	return map[string]lowrank.Compressor[T]{
		"locca": lowrank.LoCCA[T]{}, "aca": lowrank.ACA[T]{}, "si": lowrank.SI[T]{}, "loctsvd": lowrank.LoCTSVD[T]{},
	}[name]
}

// Covariance returns one of the Covariances, with its variance not yet given.
func Covariance(name string, lengths ...float64) gp.Covariance {
	return map[string]func(...float64) gp.Covariance{
		"gaussian": gp.Gaussian, "rbf": gp.Gaussian, "matern12": gp.Matern12, "matern32": gp.Matern32, "matern52": gp.Matern52,
	}[name](lengths...)
}

// A Kernel is a built-in kernel, the value of its parameter, and what is added
// to the diagonal.
type Kernel struct {
	Family          *radial.Family
	Value, Diagonal float64
}

func (k Kernel) String() string {
	s := k.Family.Name
	if k.Family.Parameter != radial.None {
		s += fmt.Sprintf(", %s %g", k.Family.Parameter, k.Value)
	}
	if k.Diagonal != 0 {
		s += fmt.Sprintf(", %g added to the diagonal", k.Diagonal)
	}
	return s
}

// Matrix returns the kernel's matrix between targets and points, or between the
// points and themselves if targets is nil. Only the latter takes the diagonal.
func (k Kernel) Matrix(targets, points *cluster.Points) (Matrix, error) {
	if k.Family.IsComplex() {
		return kernelMatrix[complex128](k, targets, points)
	}
	return kernelMatrix[float64](k, targets, points)
}

func kernelMatrix[T kernel.Scalar](k Kernel, targets, points *cluster.Points) (_ Matrix, err error) {
	var src kernel.Source[T]
	f := kernel.Radial[T](k.Family.With(k.Value))
	if targets != nil {
		src, err = kernel.Between[T](f, targets, points)
	} else {
		src, err = kernel.New[T](f, points)
	}
	if err != nil {
		return nil, err
	}
	if targets == nil && k.Diagonal != 0 {
		src = kernel.AddDiagonal(src, scalar.Join[T](k.Diagonal, 0))
	}
	return NewMatrix(src), nil
}
