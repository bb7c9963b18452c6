package main

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
)

// sizes are all that differs between the quick and the full run. A side is the
// number of points along an edge of a square.
type sizes struct {
	sample, trials, repeats int

	separatedSide, vertexSide, vertexOrder     int
	convergenceSide, sensitivitySide, tsvdSide int
	growingSides, timedSides, shapePoints      []int
}

var (
	quickSizes = sizes{
		sample: 500, trials: 12, repeats: 3,
		separatedSide: 160, vertexSide: 120, vertexOrder: 20,
		convergenceSide: 35, sensitivitySide: 60, tsvdSide: 25,
		growingSides: []int{25, 50, 100, 200},
		timedSides:   []int{32, 100, 160, 316},
		shapePoints:  []int{700, 1200},
	}
	paperSizes = sizes{
		sample: 2000, trials: 500, repeats: 5,
		separatedSide: 1000, vertexSide: 707, vertexOrder: 45,
		convergenceSide: 85, sensitivitySide: 125, tsvdSide: 65,
		growingSides: []int{25, 50, 100, 200, 400, 1000},
		timedSides:   []int{32, 100, 316, 1000, 3163},
		shapePoints:  []int{700, 1700, 3200, 5200},
	}
)

// A runner holds what the experiments share. Its methods note the first failure in
// err and carry on, but write no more files.
type runner struct {
	sizes
	out     string
	factors factors // of the latest compression, so that its memory is reused
	err     error
}

func (l *runner) note(err error) { l.err = cmp.Or(l.err, err) }

type (
	block      = lowrank.Block[float64]
	factors    = lowrank.Factors[float64]
	compressor = lowrank.Compressor[float64]

	paperLoCCA = lowrank.PaperLoCCA[float64]
	partialACA = lowrank.PartialACA[float64]
	si         = lowrank.SI[float64]
)

type method struct {
	name string
	compressor
}

// automatic are the compressors that check their own error.
var automatic = []method{
	{"automatic LoCCA", lowrank.LoCCA[float64]{}},
	{"safeguarded ACA", lowrank.ACA[float64]{}},
	{"automatic SI", si{}},
}

// published returns the paper's three methods, with p nodes along each axis.
func published(p int) []method {
	return []method{{"LoCCA", paperLoCCA{Order: p}}, {"ACA", partialACA{}}, {"SI", si{Order: p}}}
}

type namedKernel struct {
	name string
	kernel.Radial[float64]
}

var (
	kernels = [...]namedKernel{
		{"1/r", kernel.Inverse()},
		{"log r", kernel.Log()},
		{"cos(r)/r", kernel.Cos(1)},
		{"exp(−r²)", kernel.Gaussian(math.Sqrt(0.5))},
		{"√(1+r²)", kernel.Multiquadric(1)},
	}
	inverse    = kernels[0]
	tolerances = [...]float64{1e-4, 1e-6, 1e-8}
)

// The paper's p and tolerance, wherever it names no others.
const defaultOrder, defaultTol = 7, 1e-8

// compress sets l.factors, and reports false if there is no result.
func (l *runner) compress(c compressor, b *block, goal lowrank.Goal) bool {
	err := c.Compress(&l.factors, b, goal)
	if !errors.Is(err, lowrank.ErrDeclined) {
		l.note(err)
	}
	return err == nil
}

// block returns the matrix of a kernel between the two sets of points.
func (d domains) block(k namedKernel) *block {
	return lowrank.NewBlock(context.Background(), must(kernel.Between(k.Radial, d[0], d[1])))
}

// must is for calls that fail only if this program's own constants are wrong.
func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}
