package charge

import (
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/spatial/r3"
)

// moments returns those of one function on the conductors and another on the interfaces, as a column.
func moments[T scalar.Type](s *System, onConductors, onInterfaces func(space.Point) float64) dense.Mat[T] {
	column := dense.New[T](s.Len(), 1)
	for _, p := range s.Parts {
		f := onConductors
		if p.Interface {
			f = onInterfaces
		}
		for k, v := range space.Moments(p.Space, f) {
			column.Set(p.Start+k, 0, dense.From[T](v))
		}
	}
	return column
}

// polarising returns the right-hand side that a uniform field gives an interface.
func polarising(field r3.Vec) func(space.Point) float64 {
	return func(x space.Point) float64 { return -r3.Dot(field, x.Normal) }
}

// polarisation returns the right-hand side of the system's Field, and the functional that gives the
// interfaces' dipole moment along it.
func polarisation[T scalar.Type](s *System) (data, functional dense.Mat[T]) {
	zero, centre := func(space.Point) float64 { return 0 }, s.Parts[len(s.Parts)-1].Bounds().Center()
	arm := func(x space.Point) float64 { return r3.Dot(s.Field, r3.Sub(x.X, centre)) }
	return moments[T](s, zero, polarising(s.Field)), moments[T](s, zero, arm)
}
