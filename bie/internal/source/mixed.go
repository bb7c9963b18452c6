package source

import (
	"github.com/mosaic/mosaic/internal/entries"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// MixRows returns the matrix whose row i is that of sources[choice[i]], or zero
// if the choice is negative. The sources must have the same points.
func MixRows(choice []int, sources ...kernel.Source[float64]) kernel.Source[float64] {
	m := &mixed{choice: choice, sources: sources}
	m.Rows, m.Cols = sources[0].Points()
	m.Orderer = m
	return m
}

type mixed struct {
	Base[float64]
	choice  []int
	sources []kernel.Source[float64]
}

func (m *mixed) Order(rows, cols entries.Order) entries.Filler[float64] {
	f := &mixedFiller{choice: entries.Sorted(rows, m.choice)}
	for _, src := range m.sources {
		f.fillers = append(f.fillers, entries.NewFiller[float64](src, rows, cols))
	}
	return f
}

type mixedFiller struct {
	choice  []int
	fillers []entries.Filler[float64]
}

func (f *mixedFiller) Fill(scratch *dense.Scratch, dst []float64, rows, cols entries.Span, byColumns bool) {
	clear(dst[:rows.Len()*cols.Len()])
	down, across := entries.Strides(rows, cols, byColumns)
	places, offsets := scratch.Ints(rows.Len()), scratch.Ints(rows.Len())
	for c, filler := range f.fillers {
		n := 0
		for a := range rows.Len() {
			if i := rows.At(a); f.choice[i] == c {
				places[n], offsets[n] = a, i-rows.Lo
				n++
			}
		}
		if n == rows.Len() {
			filler.Fill(scratch, dst, rows, cols, byColumns)
			return
		}
		if n == 0 {
			continue
		}
		some, part := rows.Only(offsets[:n]), scratch.Floats(n*cols.Len())
		filler.Fill(scratch, part, some, cols, byColumns)
		partDown, partAcross := entries.Strides(some, cols, byColumns)
		for k, a := range places[:n] {
			for b := range cols.Len() {
				dst[a*down+b*across] = part[k*partDown+b*partAcross]
			}
		}
	}
}
