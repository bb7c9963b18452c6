package surface

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
)

// mediaFlags say what surrounds the conductors.
type mediaFlags struct{ halfSpace *bie.HalfSpace }

func (f *mediaFlags) define(cmd cli.Command, mesh *MeshFlags) {
	cli.ParsedFlag(cmd, &f.halfSpace, "ground-plane", nil, "an infinite grounded plane z = `Z`", func(s string) (*bie.HalfSpace, error) {
		z, ok := finite(s)
		if !ok {
			return nil, errors.New("it must be a number")
		}
		return &bie.HalfSpace{Z: z}, nil
	})
	cli.ParsedFlag(cmd, &f.halfSpace, "substrate", nil, "a dielectric half-space `Z:EPS` below z = Z", func(s string) (*bie.HalfSpace, error) {
		height, permittivity, _ := strings.Cut(s, ":")
		z, okZ := finite(height)
		eps, ok := finite(permittivity)
		if !okZ || !ok || eps <= 0 {
			return nil, errors.New("it must be a height and a positive permittivity, such as 0:11.45")
		}
		return &bie.HalfSpace{Z: z, Permittivity: eps}, nil
	})
	cmd.MarkFlagsMutuallyExclusive("ground-plane", "substrate")
	mesh.materials = namedValues{}
	cmd.Flags().Var(mesh.materials, "material", "make dielectrics of physical volumes or closed groups: `NAME=EPS,…`")
}

func finite(s string) (float64, bool) {
	v, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	return v, err == nil && math.Abs(v) < 1e100
}

func (f *mediaFlags) describe(s *report.Text) {
	switch h := f.halfSpace; {
	case h == nil:
	case h.Permittivity == 0:
		s.Line("Ground", "the plane z = %g", h.Z)
	default:
		s.Line("Substrate", "permittivity %g below z = %g", h.Permittivity, h.Z)
	}
}
