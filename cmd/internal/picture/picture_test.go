package picture

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/plot/vg"
)

func render(t *testing.T, p *Picture) image.Image {
	var file bytes.Buffer
	if err := p.Write(&file, ".png"); err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	return img
}

func TestBlocksLieAsInTheMatrix(t *testing.T) {
	blocks := []hmatrix.Block{
		{Row: 0, Col: 500, Rows: 500, Cols: 500, Rank: 9},
		{Row: 500, Col: 0, Rows: 500, Cols: 500, Rank: 3},
	}
	for i := range 500 { // too thin to outline
		blocks = append(blocks, hmatrix.Block{Row: i, Rows: 1, Cols: 500, Dense: true})
	}
	p := Blocks(1000, 1000, slices.Values(blocks))
	img := render(t, p)
	for _, c := range []struct {
		row, col float64
		want     color.RGBA
	}{{0.1, 0.1, denseColour}, {0.1, 0.9, sequential.at(1)}, {0.9, 0.1, sequential.at(0)}, {0.9, 0.9, zeroColour}} {
		x, y := margin+vg.Length(c.col)*p.width, margin+heading+vg.Length(c.row)*p.width
		if got := img.At(int(2*x), int(2*y)); color.RGBAModel.Convert(got) != c.want {
			t.Errorf("row %g, column %g is %v, want %v", c.row, c.col, got, c.want)
		}
	}
}

func TestSlicePointsRunFromTheTopLeft(t *testing.T) {
	points := NewSlice(mesh.Cube(1), "xz", 3).Points()
	if x := points.RawRowView(0); x[0] > -1.49 || x[1] != 0 || x[2] < 1.49 || points.At(1, 0) <= x[0] {
		t.Errorf("the first point is %v", x)
	}
}

func TestPaintTakesFlatAndMissingValues(t *testing.T) {
	for _, v := range []float64{0, 1, -1e-90, math.NaN()} {
		img, _, lowest, highest := paint([]float64{v, v, math.NaN()})
		if !(lowest < highest) || v < lowest || v > highest || img.RGBAAt(2, 0) != maskColour {
			t.Errorf("%g has the range %g to %g", v, lowest, highest)
		}
	}
}

func TestTicksAreRound(t *testing.T) {
	var labels []string
	ticks(-0.31, 0.65, func(_ vg.Length, label string) { labels = append(labels, label) })
	if want := []string{"-0.2", "0", "0.2", "0.4", "0.6"}; !slices.Equal(labels, want) {
		t.Errorf("got %q, want %q", labels, want)
	}
}
