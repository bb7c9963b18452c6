package surface

import (
	"context"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/cli"
)

// Radiate is the command "mosaic radiate".
type Radiate struct{ soundFlags }

func (j *Radiate) Define(cmd cli.Command) {
	cmd.Use = "radiate MESH --velocity [NAME=]V (--frequency F | --wavenumber k)"
	cmd.Short = "Find the sound of a vibrating surface"
	cmd.Long = `Radiate finds the pressure, the level, the power and the directivity of MESH when
parts of it vibrate: ∂p/∂n = iωρV, where n points into the air and time goes as
exp(-iωt). The rest is rigid, unless it has an --admittance. Velocities and
pressures are peak values, and levels are in dB re 20 µPa rms.

An open surface is a thin screen, whose two sides move together. If the targets are
inside a closed one, it is a room.`
	cmd.Example = `  mosaic radiate samples/loudspeaker.obj --unit mm --velocity cone=0.1 --frequency 1000 --plot directivity.png
  mosaic radiate samples/loudspeaker.obj --unit mm --velocity cone=0.1 --frequency 50:1500:12 --log --out power.csv`
	j.sound.Velocity = make(map[string]complex128)
	cmd.Flags().Var(velocities(j.sound.Velocity), "velocity", "the normal `VELOCITY` in m/s: V, or NAME=V,… for named parts; it may be complex")
	cmd.Require("velocity")
	j.defineFrequencies(cmd)
	cmd.Number(&j.sound.Medium.Density, "density", bie.Air().Density, "the fluid's density `RHO` in kg/m³", 1e-12, 1e12)
	vectorFlag(cmd, &j.axis, "direction", "the axis `X,Y,Z` of the directivity (default the mean normal of what vibrates)")
	j.define(cmd, "the sound")
}

func (j *Radiate) Run(ctx context.Context, c *cli.Console, path string) error {
	return j.run(ctx, c, path)
}
