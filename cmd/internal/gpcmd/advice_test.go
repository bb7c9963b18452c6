package gpcmd

import (
	"testing"

	"github.com/mosaic/mosaic/gp"
	"gonum.org/v1/gonum/mat"
)

func TestDegreeColumns(t *testing.T) {
	for _, c := range []struct {
		first, second string
		x             []float64
		want          bool
	}{
		{"Lon", "Lat", []float64{1, 2, 3, 4}, true},
		{"LATITUDE", "LONGITUDE", []float64{40, -120, 41, -119}, true},
		{"decimalLongitude", "decimalLatitude", []float64{1, 2, 3, 4}, true},
		{"site_lng", "lat (deg)", []float64{1, 2, 3, 4}, true},
		{"", "", []float64{179, 2, -178, 4}, true},
		{"a", "b", []float64{359, 2, 1, 4}, true},
		{"lon", "lat", []float64{5e5, 4e6, 6e5, 4e6}, false},
		{"along", "lateral", []float64{1, 2, 3, 4}, false},
		{"x", "y", []float64{10, 20, 200, 40}, false},
	} {
		d := gp.Data{X: mat.NewDense(2, 2, c.x), Columns: []gp.Column{{Name: c.first}, {Name: c.second}, {}}}
		if _, _, got := degreeColumns(d); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
