package app

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// A UniformField E has the potential -E·x. Package bie solves for the disturbance
// of it, which vanishes far away.
type UniformField r3.Vec

// At returns the field's potential.
func (e UniformField) At(x r3.Vec) float64 { return -r3.Dot(r3.Vec(e), x) }

// Subtract turns boundary data for the whole potential into the disturbance's.
func (e UniformField) Subtract(data []float64, m *mesh.Mesh, condition bie.Condition) {
	for i := range data {
		if condition == bie.Dirichlet {
			data[i] -= e.At(m.Centroid(i))
		} else {
			data[i] -= e.At(m.Normal(i)) // ∂/∂n of a linear function
		}
	}
}

// Add returns the whole potential on each panel, and its flux if that is known.
func (e UniformField) Add(m *mesh.Mesh, u *bie.Harmonic) (potential, flux []float64) {
	potential, flux = slices.Clone(u.Value), slices.Clone(u.Flux)
	for i := range potential {
		potential[i] += e.At(m.Centroid(i))
	}
	for i := range flux {
		flux[i] += e.At(m.Normal(i))
	}
	return potential, flux
}

// Parts divides a mesh by its names, or else into bodies. Here nothing is a
// dielectric interface, so every panel belongs to a part.
func Parts(m *mesh.Mesh) (part []int, names []string) {
	plain := *m
	plain.Groups = nil
	for _, g := range m.Groups {
		plain.Groups = append(plain.Groups, mesh.Group{Name: g.Name, Kind: min(g.Kind, mesh.Conductor)})
	}
	return plain.Conductors()
}

// A PartSummary sums up a potential on one of a mesh's Parts.
type PartSummary struct {
	Name    string   `json:"name"`
	Area    float64  `json:"area"`
	Lowest  float64  `json:"min_potential"`
	Highest float64  `json:"max_potential"`
	Flux    *float64 `json:"flux,omitempty"` // ∫∂u/∂n; unknown on an open surface
}

// SummariseParts takes the potential on each panel, and the flux or nil.
func SummariseParts(m *mesh.Mesh, potential, flux []float64) (summaries []PartSummary) {
	part, names := Parts(m)
	for _, name := range names {
		p := PartSummary{Name: name, Lowest: math.Inf(1), Highest: math.Inf(-1)}
		if flux != nil {
			p.Flux = new(float64)
		}
		summaries = append(summaries, p)
	}
	for i, v := range potential {
		p := &summaries[part[i]]
		p.Area, p.Lowest, p.Highest = p.Area+m.Area(i), min(p.Lowest, v), max(p.Highest, v)
		if flux != nil {
			*p.Flux += m.Area(i) * flux[i]
		}
	}
	return summaries
}

// Mask sets to NaN the values at points that are not on the given side of a
// closed mesh, and counts them.
func Mask(ctx context.Context, values []float64, points mat.Matrix, m *mesh.Mesh, side bie.Side, o Options) (n int, err error) {
	b := Builder[float64]{Options: o, Stage: "locating points"}
	sides, err := bie.Sides(ctx, m, points, b.BIESettings())
	if errors.Is(err, mesh.ErrNotClosed) {
		return 0, nil
	}
	for i := range sides {
		if sides[i] != side {
			values[i] = math.NaN()
			n++
		}
	}
	return n, err
}
