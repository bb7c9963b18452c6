package app

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// A UniformField E has the potential -E·x. Package bie solves for the disturbance
// of it, which vanishes far away.
type UniformField r3.Vec

// At returns the field's potential.
func (e UniformField) At(x r3.Vec) float64 { return -r3.Dot(r3.Vec(e), x) }

// Disturbance turns boundary data for the whole potential into the disturbance's.
func (e UniformField) Disturbance(data []float64, conditions []bie.Condition) func(panel int, x, normal r3.Vec) float64 {
	return func(panel int, x, normal r3.Vec) float64 {
		if conditions[panel] == bie.Dirichlet {
			return data[panel] - e.At(x)
		}
		return data[panel] - e.At(normal) // ∂/∂n of a linear function
	}
}

// Add returns the whole potential on each panel, and its flux if that is known.
func (e UniformField) Add(ctx context.Context, m *mesh.Mesh, u *bie.Harmonic) (potential, flux []float64, err error) {
	potential, flux = slices.Clone(u.Value), slices.Clone(u.Flux)
	if m.Order() == 1 {
		for i := range potential {
			potential[i] += e.At(m.Centroid(i))
		}
		for i := range flux {
			flux[i] += e.At(m.Normal(i))
		}
		return potential, flux, nil
	}
	constants, err := bie.NewSpace(m, 0) // on curved panels, a mean is not the value at the centroid
	if err != nil {
		return nil, nil, err
	}
	addMeans := func(dst []float64, f func(x, normal r3.Vec) float64) error {
		c, err := bie.Project(ctx, constants, f)
		if err == nil {
			floats.Add(dst, bie.PanelMeans(constants, c)[:len(dst)])
		}
		return err
	}
	return potential, flux, errors.Join(
		addMeans(potential, func(x, _ r3.Vec) float64 { return e.At(x) }),
		addMeans(flux, func(_, normal r3.Vec) float64 { return e.At(normal) }))
}

// Gradient returns that of the whole potential at some points, and NaN where its value is.
func (e UniformField) Gradient(ctx context.Context, u *bie.Harmonic, points mat.Matrix, values []float64) ([]float64, error) {
	gradient, err := u.Gradient(ctx, points)
	for k := range gradient {
		if gradient[k] -= [3]float64{e.X, e.Y, e.Z}[k%3]; math.IsNaN(values[k/3]) {
			gradient[k] = math.NaN()
		}
	}
	return gradient, err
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

// Mask sets to NaN the values at points that are neither on a closed mesh nor on the given
// side of it, and counts them.
func Mask(ctx context.Context, values []float64, points mat.Matrix, m *mesh.Mesh, side bie.Side, o Options) (n int, err error) {
	b := Builder[float64]{Options: o, Stage: "locating points"}
	on, err := bie.OnSide(ctx, m, points, side, b.BIESettings())
	if errors.Is(err, mesh.ErrNotClosed) {
		return 0, nil
	}
	for i := range on {
		if !on[i] {
			values[i] = math.NaN()
			n++
		}
	}
	return n, err
}

// WithoutInterfaces returns the mesh of the other panels, which shares the vertices of m.
func WithoutInterfaces(m *mesh.Mesh) *mesh.Mesh {
	part := &mesh.Mesh{Vertices: m.Vertices, Groups: m.Groups}
	for i, p := range m.Panels {
		if m.GroupOf(i).Kind != mesh.Dielectric {
			part.Panels = append(part.Panels, p)
		}
	}
	return part
}

// OnConductors returns the values that f gives the mesh without its interfaces, and zero on those.
func OnConductors(m *mesh.Mesh, f func(*mesh.Mesh) ([]float64, error)) ([]float64, error) {
	values, err := f(WithoutInterfaces(m))
	all := make([]float64, len(m.Panels))
	for i := 0; i < len(all) && err == nil; i++ {
		if m.GroupOf(i).Kind != mesh.Dielectric {
			all[i], values = values[0], values[1:]
		}
	}
	return all, err
}
