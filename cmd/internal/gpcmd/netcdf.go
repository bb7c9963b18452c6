package gpcmd

import (
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/netcdf"
	"github.com/mosaic/mosaic/internal/base/table"
)

// attributes takes names and texts in turn.
func attributes(words ...string) (all []netcdf.Attribute) {
	for pair := range slices.Chunk(words, 2) {
		all = append(all, netcdf.Attribute{Name: pair[0], Text: pair[1]})
	}
	return all
}

// netCDF returns a grid's predictions by the CF conventions, with the last feature as the first dimension.
func (p *prediction) netCDF() *netcdf.File {
	f := &netcdf.File{Attributes: attributes(
		"Conventions", "CF-1.8", "source", "mosaic gp predict", "covariance", p.model.Covariance().String(),
		"noise", fmt.Sprint(p.model.Noise()), "trend", p.model.Trend().String(),
	)}
	taken, grid := []string{"mean", "std", "draws", "draw"}, []int(nil)
	for d, ticks := range slices.Backward(p.ticks) {
		v := p.coordinate(d)
		v.Name, v.Dimensions = netcdf.Name(columnName(p.data.Columns, d), taken), []int{len(grid)}
		taken, grid = append(taken, v.Name), append(grid, len(grid))
		f.Dimensions, f.Variables = append(f.Dimensions, netcdf.Dimension{Name: v.Name, Len: len(ticks)}), append(f.Variables, v)
	}
	y := columnName(p.data.Columns, len(p.data.Columns)-1)
	add := func(name string, dimensions []int, at func(i int) float64, words ...string) {
		f.Variables = append(f.Variables, netcdf.Variable{Name: name, Dimensions: dimensions, Attributes: attributes(words...), At: at})
	}
	about := []string{"long_name", "predictive mean of " + y}
	if p.std != nil {
		about = append(about, "ancillary_variables", "std")
	}
	add("mean", grid, func(i int) float64 { return p.mean[i] }, about...)
	if p.std != nil {
		add("std", grid, func(i int) float64 { return p.std[i] }, "long_name", "predictive standard deviation of "+y+", without noise")
	}
	if p.draws != nil {
		n, count := p.draws.Dims()
		f.Dimensions = append(f.Dimensions, netcdf.Dimension{Name: "draw", Len: count})
		add("draw", []int{len(grid)}, func(i int) float64 { return float64(i + 1) }, "standard_name", "realization", "units", "1")
		add("draws", slices.Concat([]int{len(grid)}, grid), func(i int) float64 { return p.draws.At(i%n, i/n) },
			"long_name", "conditional simulation of "+y+", without noise")
	}
	return f
}

// coordinate returns the values and the attributes of a feature's axis.
func (p *prediction) coordinate(d int) netcdf.Variable {
	ticks, about := p.ticks[d], []string{"long_name", columnName(p.data.Columns, d)}
	at := func(i int) float64 { return ticks[i] }
	switch lon, lat, found := degreeColumns(p.data); {
	case p.data.Columns[d].Date:
		about = append(about, "standard_name", "time", "units", "seconds since 1970-01-01 00:00:00", "calendar", "proleptic_gregorian")
		at = func(i int) float64 { return float64(table.Time(ticks[i]).UnixMilli()) / 1000 }
	case p.data.Geographic && d == 0, found && d == lon:
		about = append(about, "standard_name", "longitude", "units", "degrees_east", "axis", "X")
	case p.data.Geographic && d == 1, found && d == lat:
		about = append(about, "standard_name", "latitude", "units", "degrees_north", "axis", "Y")
	}
	return netcdf.Variable{Attributes: attributes(about...), At: at}
}
