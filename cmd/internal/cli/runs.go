package cli

import (
	"context"
	"encoding/json"
	"iter"

	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/base/table"
	"gonum.org/v1/gonum/mat"
)

// This file reads and writes tables of which each rank holds a run of rows.

// partOf returns the rows of this rank's points, which have so many each, or nil for all.
func partOf(o app.Options, components int) table.Part {
	if !o.DividesPoints() {
		return nil
	}
	return func(rows int) (lo, hi int) {
		lo, hi = o.Run(rows / components)
		return lo * components, hi * components
	}
}

// readPart is Read for a caller that needs only a part, unless that is nil.
func (f *TableFlags) readPart(c *Console, path string, part table.Part) (*table.Table, error) {
	if part == nil || f.Validate() != nil {
		return f.Read(c, path)
	}
	f.Stdin = c.Stdin
	return table.ReadPart(path, f.Options, part)
}

// keep returns which of the rows that a table gave are in a part, and the number in its file. It prints the
// notes that other ranks have on their parts.
func (c *Console) keep(t *table.Table, rows int, part table.Part) (lo, hi, total int) {
	first, total := t.Loaded(rows)
	if part == nil {
		return 0, rows, total
	}
	own, _ := json.Marshal(t.Notes()) // which holds nothing that could fail
	for _, data := range c.world.Gather(own) {
		var notes []table.Note
		_ = json.Unmarshal(data, &notes)
		c.printNotes(notes)
	}
	lo, hi = part(total)
	return lo - first, hi - first, total
}

// WriteRuns is WriteVectors for those of a matrix, which rank 0 takes from each rank in turn if they are divided.
func (c *Console) WriteRuns(ctx context.Context, path string, v app.Vectors, m app.Summary, o app.Options) error {
	if !o.DividesPoints() {
		return c.WriteVectors(ctx, path, v)
	}
	if err := checkFinite(v); err != nil {
		return err
	}
	for range c.world.Gather(nil) { // so that nothing is written unless every rank has passed
	}
	next, stop := iter.Pull2(c.world.Gather(container.Bytes(v.Data)))
	defer stop()
	rows := &streamed{rows: m.Rows, cols: v.Count, parts: 1, next: next}
	rows.advance() // which is all that the other ranks do
	return c.WriteTable(ctx, path, nil, func(out table.Output) error {
		if v.Complex {
			rows.parts = 2
			return out.WriteComplex(streamedComplex{rows})
		}
		return out.WriteReal(rows)
	})
}

// A streamed is a matrix whose rows come in runs, and must be read in their order.
type streamed struct {
	rows, cols, parts int // the last is 2 if it is complex
	next              func() (rank int, run []byte, ok bool)
	run               []float64
	before            int // the numbers in earlier runs
}

func (s *streamed) advance() bool {
	_, data, ok := s.next()
	s.before, s.run = s.before+len(s.run), make([]float64, len(data)/8)
	copy(container.Bytes(s.run), data)
	return ok
}

// entry returns the parts of an entry.
func (s *streamed) entry(i, j int) []float64 {
	k := (i*s.cols + j) * s.parts
	for k >= s.before+len(s.run) {
		if !s.advance() {
			panic(mat.ErrIndexOutOfRange)
		}
	}
	return s.run[k-s.before:]
}

func (s *streamed) Dims() (rows, cols int) { return s.rows, s.cols }
func (s *streamed) At(i, j int) float64    { return s.entry(i, j)[0] }
func (s *streamed) T() mat.Matrix          { return mat.Transpose{Matrix: s} }

type streamedComplex struct{ *streamed }

func (s streamedComplex) At(i, j int) complex128 { return complex(s.entry(i, j)[0], s.entry(i, j)[1]) }
func (s streamedComplex) T() mat.CMatrix         { return mat.CTranspose{CMatrix: s} }
func (s streamedComplex) H() mat.CMatrix         { return mat.ConjTranspose{CMatrix: s} }
