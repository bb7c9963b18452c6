// Drag finds the force on a sphere that moves slowly through a viscous fluid, which by
// Stokes's law is 6πμa times its velocity.
//
// The sphere is a rigid shell of small ones. Their forces f give them all its velocity u, so
// M·f = u, where M is their mobility. With a radius of a quarter of their spacing, the shell
// acts very nearly as the sphere through their centres does.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// drag returns the force on a shell of n spheres, with radius, viscosity and velocity 1.
func drag(ctx context.Context, n int) (float64, error) {
	centres := mat.NewDense(n, 3, nil)
	for i := range n { // a Fibonacci lattice
		z := 1 - float64(2*i+1)/float64(n)
		sin, cos := math.Sincos(float64(i) * math.Pi * (3 - math.Sqrt(5)))
		centres.SetRow(i, []float64{math.Sqrt(1-z*z) * cos, math.Sqrt(1-z*z) * sin, z})
	}
	spacing := math.Sqrt(4 * math.Pi / float64(n))
	src, err := kernel.NewBlocks(kernel.RPY(spacing/4), centres)
	if err != nil {
		return 0, err
	}
	mobility, err := h2matrix.Build(ctx, src, nil)
	if err != nil {
		return 0, err
	}
	velocities := slices.Repeat([]float64{0, 0, 1}, n)
	forces, err := solver.Solve(ctx, mobility, velocities, nil)
	if err != nil {
		return 0, err
	}
	return floats.Dot(forces.X, velocities), nil
}

func main() {
	force, err := drag(context.Background(), 3000)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("drag = %.2f, and 6π = %.2f\n", force, 6*math.Pi)
}
