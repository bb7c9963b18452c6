package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/mesh"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/spatial/r3"
)

// boundaryFlags give the boundary data of Laplace's equation.
type boundaryFlags struct {
	boundary string
	values   namedValues
	data     vectorFlags
	field    r3.Vec // far away the potential is -field·x
}

func (f *boundaryFlags) register(cmd *cobra.Command) {
	f.boundary, f.values = "dirichlet", namedValues{}
	choiceFlag(cmd, &f.boundary, "boundary", "the `KIND` of data", "dirichlet", "neumann")
	cmd.Flags().Var(f.values, "value", "constant `DATA`: V, or NAME=V,NAME=V for named parts; a bare V serves the rest")
	f.data.register(cmd, "data", "a value for each panel")
	vectorFlag(cmd, &f.field, "field", "apply the uniform field `X,Y,Z`, whose potential is -field·x")
	cmd.MarkFlagsMutuallyExclusive("value", "data")
}

func (f *boundaryFlags) given() bool {
	return len(f.values) > 0 || f.data.path != "" || f.field != r3.Vec{}
}

func (f *boundaryFlags) condition() bie.Condition {
	if f.boundary == "neumann" {
		return bie.Neumann
	}
	return bie.Dirichlet
}

// applied returns the applied field's potential and normal derivative on a panel.
func (f *boundaryFlags) applied(m *mesh.Mesh, i int) (value, flux float64) {
	return -r3.Dot(f.field, m.Centroid(i)), -r3.Dot(f.field, m.Normal(i))
}

// onPanels returns the data less the applied field's share of them.
func (f *boundaryFlags) onPanels(c *console, tables *tableFlags, m *mesh.Mesh) (data []float64, err error) {
	switch {
	case f.data.path != "":
		v, err := readVectors[float64](c, tables, f.data, len(m.Panels), "panel")
		if err != nil {
			return nil, err
		}
		data = v.data
		if v.count != 1 {
			return nil, fmt.Errorf("%s must give one real column; choose it with --data-columns", f.data.path)
		}
	case len(f.values) > 0:
		if data, err = f.values.onPanels(m); err != nil {
			return nil, err
		}
	default:
		data = make([]float64, len(m.Panels))
	}
	for i := range data {
		if value, flux := f.applied(m, i); f.condition() == bie.Dirichlet {
			data[i] -= value
		} else {
			data[i] -= flux
		}
	}
	return data, nil
}

// withField returns the potential on each panel, and the flux if it is known,
// with the applied field's put back.
func (f *boundaryFlags) withField(m *mesh.Mesh, u *bie.Harmonic) []mesh.Field {
	potential, flux := slices.Clone(u.Value), slices.Clone(u.Flux)
	for i := range potential {
		value, derivative := f.applied(m, i)
		potential[i] += value
		if flux != nil {
			flux[i] += derivative
		}
	}
	if flux == nil {
		return []mesh.Field{{Name: "potential", Values: potential}}
	}
	return []mesh.Field{{Name: "potential", Values: potential}, {Name: "flux", Values: flux}}
}

// parts divides a mesh by its names, or else into bodies. Here nothing is a
// dielectric interface, so every panel belongs to a part.
func parts(m *mesh.Mesh) (part []int, names []string) {
	plain := *m
	plain.Groups = nil
	for _, g := range m.Groups {
		plain.Groups = append(plain.Groups, mesh.Group{Name: g.Name, Kind: min(g.Kind, mesh.Conductor)})
	}
	return plain.Conductors()
}

// namedValues is a flag that gives numbers to parts of a mesh. The empty name
// stands for all that are not named.
type namedValues map[string]float64

func (namedValues) String() string { return "" }
func (namedValues) Type() string   { return "values" }

func (n namedValues) Set(s string) error {
	for item := range strings.SplitSeq(s, ",") {
		cut := strings.LastIndex(item, "=")
		name := strings.TrimSpace(item[:max(cut, 0)])
		v, err := strconv.ParseFloat(strings.TrimSpace(item[cut+1:]), 64)
		if err != nil || !(math.Abs(v) < 1e100) {
			return errors.New("it must be a number, or a list such as left=1,right=0")
		}
		if _, repeated := n[name]; repeated {
			return errors.New("it gives a part two values")
		}
		n[name] = v
	}
	return nil
}

func (n namedValues) onPanels(m *mesh.Mesh) ([]float64, error) {
	part, names := parts(m)
	for name := range n {
		if name != "" && !slices.Contains(names, name) {
			return nil, fmt.Errorf("--value names %q, and the mesh's parts are %q", name, names)
		}
	}
	data := make([]float64, len(part))
	for i := range data {
		var ok bool
		if data[i], ok = n[names[part[i]]]; !ok {
			data[i], ok = n[""]
		}
		if !ok {
			return nil, fmt.Errorf("--value gives nothing for %q; name it, or add a bare number for the rest", names[part[i]])
		}
	}
	return data, nil
}
