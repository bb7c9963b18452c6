package app

import (
	"slices"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestPanelValues(t *testing.T) {
	type values = map[string]float64
	for _, test := range []struct {
		groups []string // of separate plates
		given  values
		want   []float64
		says   string
	}{
		{[]string{"ground left", "signal", "ground"}, values{"ground": 1, "signal": 2}, []float64{1, 2, 1}, ""},
		{[]string{"ground left", "signal", "ground"}, values{"ground left": 3, "ground": 1, "": 2}, []float64{3, 2, 1}, ""},
		{[]string{"plate", "plate 2"}, values{"plate": 1, "": 2}, []float64{1, 2}, ""},
		{[]string{"mesh", "mesh"}, values{"mesh": 1}, []float64{1, 1}, ""},
		{[]string{"a", "b", "a"}, values{"body 3": 1, "": 0}, []float64{0, 0, 1}, ""},
		{[]string{"a b", "c"}, values{"a": 1, "b": 2, "c": 3}, nil, `gives "a b" two values`},
		{[]string{"a", "b"}, values{"a": 1}, nil, `nothing for "b"`},
		{[]string{"a", "b"}, values{"a": 1, "c": 2}, nil, `names "c"`},
	} {
		m := new(mesh.Mesh)
		for _, name := range test.groups {
			plate := mesh.Plate(1)
			plate.Panels, plate.Groups = plate.Panels[:1], []mesh.Group{{Name: name}}
			m.Translate(r3.Vec{Z: 1})
			m = mesh.Join(m, plate)
		}
		got, err := PanelValues(m, test.given)
		if (err != nil) != (test.says != "") || err != nil && !strings.Contains(err.Error(), test.says) || err == nil && !slices.Equal(got, test.want) {
			t.Errorf("%v on %q: %v, %v", test.given, test.groups, got, err)
		}
	}
}
