// Package program puts the commands together, for the mosaic command and for the C interface.
package program

import (
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/compare"
	"github.com/mosaic/mosaic/cmd/internal/gpcmd"
	"github.com/mosaic/mosaic/cmd/internal/points"
	"github.com/mosaic/mosaic/cmd/internal/surface"
	"github.com/spf13/cobra"
)

// New is a cli.Program.
func New(c *cli.Console) *cobra.Command {
	root := &cobra.Command{
		Use: "mosaic",
		Long: `Mosaic multiplies by dense kernel matrices and solves with them, solves integral
equations on surface meshes, and fits Gaussian processes, in near-linear time
and memory.`,
		Example: `  mosaic capacitance samples/cube.stl
  mosaic solve samples/points.csv --kernel matern32 --length-scale 0.3 --diagonal 0.01 --rhs samples/values.csv --out u.csv`,
	}
	c.Add(root, new(points.Apply), new(points.Solve), new(points.Build), new(points.Inspect), new(compare.Job))
	c.Add(root, new(surface.Capacitance), new(surface.Potential), new(surface.Scatter), new(surface.Radiate))
	root.AddCommand(gpcmd.New(c))
	return root
}
