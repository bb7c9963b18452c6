package surface

import (
	"context"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"gonum.org/v1/gonum/spatial/r3"
)

// Scatter is the command "mosaic scatter".
type Scatter struct {
	soundFlags
	boundary string
}

func (j *Scatter) Define(cmd cli.Command) {
	cmd.Use = "scatter MESH (--wavenumber k | --frequency F)"
	cmd.Short = "Scatter sound from bodies and screens"
	cmd.Long = `Scatter finds the wave that MESH scatters from the plane wave exp(ik d·x), or from a
point source exp(ikr)/4πr, and its cross-section. The total wave vanishes on a soft
surface, and its normal derivative on a hard one. An open surface is a thin screen,
and a closed one around the source is a room. Lengths are in the mesh's unit, and
k is 2π over the wavelength. Time goes as exp(-iωt).`
	cmd.Example = `  mosaic scatter samples/sphere.stl --wavenumber 3 --boundary hard --plot pattern.png
  mosaic scatter samples/sphere.stl --frequency 20:200:10 --admittance 0.5 --point-source 0,0,1.5 --targets samples/probes.csv --out response.csv`
	j.defineFrequencies(cmd)
	cmd.Choice(&j.boundary, "boundary", "soft", "the `KIND` of surface; with --admittance the default is hard", "soft", "hard")
	cmd.Flags().Var(vectors{&j.sound.Directions, parseDirection}, "direction", "a plane wave along `X,Y,Z` (default 0,0,1); repeat it for more")
	cmd.Flags().Var(vectors{&j.sound.Sources, parsePoint}, "point-source", "a point source at `X,Y,Z`; repeat it for more")
	j.define(cmd, "the wave")
}

func (j *Scatter) Run(ctx context.Context, c *cli.Console, path string) error {
	j.sound.Soft = j.boundary == "soft" && (len(j.sound.Admittance) == 0 || c.Given("boundary"))
	if len(j.sound.Directions)+len(j.sound.Sources) == 0 {
		j.sound.Directions = []r3.Vec{{Z: 1}}
	}
	return j.run(ctx, c, path)
}
