package picture

import (
	"image"
	"image/color"
	imagedraw "image/draw"
	"iter"
	"math"
	"strconv"

	"github.com/mosaic/mosaic/hmatrix"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var (
	denseColour = color.RGBA{226, 96, 63, 255}
	zeroColour  = color.RGBA{244, 244, 242, 255}
)

// A blockPlot is the blocks of a matrix, and the range of their ranks.
type blockPlot struct {
	rows, cols      int
	blocks          iter.Seq[hmatrix.Block]
	lowest, highest int
}

// Blocks draws the mosaic of a matrix. A low-rank block is shaded by its rank,
// which is written in it where there is room.
func Blocks(rows, cols int, blocks iter.Seq[hmatrix.Block]) *Picture {
	const side, key = 620, 34
	t := blockPlot{rows: rows, cols: cols, blocks: blocks, lowest: math.MaxInt}
	for b := range blocks {
		if !b.Dense {
			t.lowest, t.highest = min(t.lowest, b.Rank), max(t.highest, b.Rank)
		}
	}
	return &Picture{width: side, height: side + key, draw: func(c draw.Canvas) {
		t.draw(draw.Crop(c, 0, 0, key, 0))
		t.drawKey(c)
	}}
}

func (t blockPlot) colours(b hmatrix.Block) (area, digits color.Color) {
	if b.Dense {
		return denseColour, nil
	}
	level := float64(b.Rank-t.lowest) / float64(max(t.highest-t.lowest, 1))
	if level > 0.45 {
		return sequential.at(level), color.White
	}
	return sequential.at(level), sequential.at(1)
}

func (t blockPlot) draw(c draw.Canvas) {
	// A large matrix has millions of blocks, which would make a useless SVG.
	// Those too small to outline are painted in an image beneath the rest.
	const smallest, pixels = 2, 1240
	dx, dy := c.Size().X/vg.Length(t.cols), c.Size().Y/vg.Length(t.rows)
	pixel := func(i, n int) int { return int(int64(i) * pixels / int64(n)) }
	raster := image.NewRGBA(image.Rect(0, 0, pixels, pixels))
	var outlined []hmatrix.Block
	painted := false
	for b := range t.blocks {
		if min(dx*vg.Length(b.Cols), dy*vg.Length(b.Rows)) >= smallest {
			outlined = append(outlined, b)
			continue
		}
		r := image.Rect(pixel(b.Col, t.cols), pixel(b.Row, t.rows), pixel(b.Col+b.Cols, t.cols), pixel(b.Row+b.Rows, t.rows))
		colour, _ := t.colours(b)
		imagedraw.Draw(raster, r, image.NewUniform(colour), image.Point{}, imagedraw.Src)
		painted = true
	}
	fill(c, c.Rectangle, zeroColour)
	if painted {
		c.DrawImage(c.Rectangle, raster)
	}
	for _, b := range outlined {
		width, height := dx*vg.Length(b.Cols), dy*vg.Length(b.Rows)
		x, y := c.Min.X+dx*vg.Length(b.Col), c.Max.Y-dy*vg.Length(b.Row)-height
		gutter := min(0.45, min(width, height)/25)
		colour, digits := t.colours(b)
		fill(c, box(x+gutter, y+gutter, width-2*gutter, height-2*gutter), colour)
		rank := strconv.Itoa(b.Rank)
		if size := min(0.45*height, 0.9*width/vg.Length(max(len(rank), 2)), 20); !b.Dense && size >= 5 {
			c.FillText(style(size, digits, draw.XCenter), vg.Point{X: x + width/2, Y: y + height/2}, rank)
		}
	}
}

// drawKey sets the meaning of the colours along the foot of c.
func (t blockPlot) drawKey(c draw.Canvas) {
	const swatch, steps = 12, 32
	x, y := c.Min.X, c.Min.Y
	write := func(s string, gap vg.Length) {
		s10 := style(10, ink, draw.XLeft)
		c.FillText(s10, vg.Point{X: x, Y: y + swatch/2}, s)
		x += s10.Width(s) + gap
	}
	for _, entry := range []struct {
		name   string
		colour color.RGBA
	}{{"dense", denseColour}, {"zero", zeroColour}} {
		fill(c, box(x, y, swatch, swatch), entry.colour)
		x += swatch + 5
		write(entry.name, 22)
	}
	if t.highest < t.lowest {
		return
	}
	write("rank "+strconv.Itoa(t.lowest), 5)
	for i := range steps {
		fill(c, box(x, y, 5, swatch), sequential.at(float64(i)/(steps-1)))
		x += 4
	}
	x += 6
	write(strconv.Itoa(t.highest), 0)
}
