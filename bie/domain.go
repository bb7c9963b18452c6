package bie

import (
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/floats"
)

// A Cell is a smooth, one-to-one image of the unit interval, square or cube. It
// sets x to the image of t, and returns the factor by which it scales lengths,
// areas or volumes there. It must be safe for concurrent use and must not keep
// its arguments, but it may overwrite t.
type Cell func(x, t []float64) (jacobian float64)

// A Domain is a region made of cells that do not overlap. They need not meet
// corner to corner, and the solution may jump between them.
type Domain struct {
	Dim   int // of the cells and of space: 1, 2 or 3
	Cells []Cell
}

// Box returns the box between two corners, in one cell. It panics if their
// lengths differ. Unless they are finite, and differ along every axis, [NystromCells]
// refuses the domain.
func Box(lo, hi []float64) Domain {
	lo, size := slices.Clone(lo), floats.SubTo(make([]float64, len(lo)), hi, lo)
	for d, side := range size {
		if side == 0 || math.IsNaN(side) || math.IsInf(side, 0) {
			return badShape(len(lo), "a box runs from %g to %g along axis %d, and needs a finite extent", lo[d], hi[d], d)
		}
	}
	volume := math.Abs(floats.Prod(size))
	return Domain{len(lo), []Cell{func(x, t []float64) float64 {
		for d := range x {
			x[d] = lo[d] + t[d]*size[d]
		}
		return volume
	}}}
}

// Ball returns an interval, a disc or a ball, with its exact boundary: a box in
// the middle, and a curved cell on each face of that. Unless the centre is finite,
// and the radius positive and finite, [NystromCells] refuses the domain.
func Ball(centre []float64, radius float64) Domain {
	if !(radius > 0) || math.IsInf(radius, 0) {
		return badShape(len(centre), "the radius of a ball is %g, and must be positive and finite", radius)
	}
	if dense.NonFinite(centre) >= 0 {
		return badShape(len(centre), "the centre of a ball is %v, and must be finite", centre)
	}
	centre = slices.Clone(centre)
	core, lo, hi := 0.35*radius, slices.Clone(centre), slices.Clone(centre)
	floats.AddConst(-core, lo)
	floats.AddConst(core, hi)
	ball := Box(lo, hi)
	for face := range 2 * ball.Dim {
		axis, sign := face/2, float64(1-face%2*2)
		ball.Cells = append(ball.Cells, func(x, t []float64) float64 {
			// The cell runs out along the rays through a face of [-1, 1]^Dim.
			var square float64
			for d := range x {
				x[d] = 2*t[d] - 1
				if d == axis {
					x[d] = sign
				}
				square += x[d] * x[d]
			}
			depth := radius/math.Sqrt(square) - core
			scale, jacobian := core+t[axis]*depth, depth
			for d := range x {
				x[d] = centre[d] + scale*x[d]
				if d != axis {
					jacobian *= 2 * scale
				}
			}
			return jacobian
		})
	}
	return ball
}

// A shapeError says why a Box or a Ball is none.
type shapeError struct{ error }

// badShape returns a domain whose one cell panics with a shapeError, which the
// solver returns. So the cause follows the cell into any domain that is made of it.
func badShape(dim int, format string, args ...any) Domain {
	err := shapeError{fmt.Errorf("%w: %s", ErrProblem, fmt.Sprintf(format, args...))}
	return Domain{dim, []Cell{func(_, _ []float64) float64 { panic(err) }}}
}

// Split returns the domain with each cell cut into n parts along every axis. It
// panics if n < 1.
func (d Domain) Split(n int) Domain {
	if n < 1 {
		panic("bie: a cell must be split into at least one part")
	}
	if d.check() != nil {
		return d // for the solver to report
	}
	fine, parts := Domain{Dim: d.Dim}, int(math.Pow(float64(n), float64(d.Dim)))
	for _, whole := range d.Cells {
		for part := range parts {
			var offset [3]float64
			for axis, rest := 0, part; axis < d.Dim; axis, rest = axis+1, rest/n {
				offset[axis] = float64(rest % n)
			}
			fine.Cells = append(fine.Cells, func(x, t []float64) float64 {
				for axis, v := range t {
					t[axis] = (offset[axis] + v) / float64(n)
				}
				return whole(x, t) / float64(parts)
			})
		}
	}
	return fine
}

func (d Domain) check() error {
	if d.Dim < 1 || d.Dim > 3 || len(d.Cells) == 0 || slices.ContainsFunc(d.Cells, func(c Cell) bool { return c == nil }) {
		return fmt.Errorf("%w: a domain needs 1, 2 or 3 dimensions, and cells that are not nil", ErrProblem)
	}
	return nil
}
