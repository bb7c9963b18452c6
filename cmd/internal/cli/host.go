package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/mat"
)

// A Host is a program that runs commands within its own process. It holds in memory the inputs and
// outputs whose names start with @, and keeps what a terminal would show.
type Host struct {
	Arrays   map[string]*table.Array
	Meshes   map[string][]byte // as OBJ
	Matrices map[string]app.Matrix
	Models   map[string]*gp.Model

	Notes    []Note
	Progress *LatestProgress
}

// A Note is what a command would print on standard error.
type Note struct {
	Text    string `json:"text"`
	Warning bool   `json:"warning"`
}

// NewHost returns one that holds nothing.
func NewHost() *Host {
	return &Host{
		Arrays: map[string]*table.Array{}, Meshes: map[string][]byte{}, Matrices: map[string]app.Matrix{}, Models: map[string]*gp.Model{},
		Progress: new(LatestProgress),
	}
}

// Run carries out a command line, and returns its JSON. That may come with an error, as a best iterate does.
func (h *Host) Run(ctx context.Context, p Program, args []string) (json.RawMessage, error) {
	var stdout bytes.Buffer
	c := NewConsole(strings.NewReader(""), &stdout, io.Discard)
	c.host, c.latest = h, h.Progress
	root := p(c)
	c.json = true
	err := execute(ctx, c, root, args)
	c.host = nil // a model keeps the console, for its progress
	if !c.printed {
		return nil, err
	}
	return stdout.Bytes(), err
}

// A LatestProgress keeps the last report, for another goroutine to read.
type LatestProgress struct{ last atomic.Pointer[progress] }

type progress struct {
	stage string
	done  float64
}

// Set reports the fraction of a stage that is done.
func (p *LatestProgress) Set(stage string, done float64) {
	if !(done > 0) {
		done = 0
	}
	p.last.Store(&progress{stage, min(done, 1)})
}

// Get returns the last report, or an empty one.
func (p *LatestProgress) Get() (stage string, done float64) {
	if last := p.last.Load(); last != nil {
		return last.stage, last.done
	}
	return "", 0
}

// Held returns the host if a name stands for something in its memory, and otherwise nil.
func (c *Console) Held(name string) *Host {
	if strings.HasPrefix(name, "@") {
		return c.host
	}
	return nil
}

// Input returns the one of a host's inputs that has a name.
func Input[V any](inputs map[string]V, name, kind string) (V, error) {
	v, ok := inputs[name]
	if !ok {
		return v, Usagef("no %s was given as %s", kind, name)
	}
	return v, nil
}

// pointRun returns a host's array as points.
func (h *Host) pointRun(name string) (app.PointRun, error) {
	a, err := Input(h.Arrays, name, "array")
	if err != nil {
		return app.PointRun{}, err
	}
	points, err := Points(a)
	if err != nil {
		return app.PointRun{}, fmt.Errorf("%s: %w", name, err)
	}
	return app.PointRun{Own: points, Total: a.Rows, Dim: a.Cols}, nil
}

// Points returns a copy of the rows of an array.
func Points(a *table.Array) (*cluster.Points, error) {
	switch {
	case a.Complex:
		return nil, errors.New("points must be real")
	case len(a.Data) == 0:
		return nil, cluster.ErrEmpty
	}
	return cluster.NewPoints(mat.NewDense(a.Rows, a.Cols, a.Data))
}

// Vectors returns the columns of an array, which share its memory.
func Vectors(a *table.Array) app.Vectors {
	return app.Vectors{Data: a.Data, Count: a.Cols, Complex: a.Complex}
}

// vectors returns a host's array as columns that have a row for each of n things.
func (h *Host) vectors(name string, n int, noun string) (app.Vectors, error) {
	a, err := Input(h.Arrays, name, "array")
	switch {
	case err != nil:
		return app.Vectors{}, err
	case a.Rows != n:
		return app.Vectors{}, rowsError(name, a.Rows, n, noun)
	case a.Cols == 0:
		return app.Vectors{}, fmt.Errorf("%s has no columns", name)
	}
	if k := dense.NonFinite(a.Data); k >= 0 {
		return app.Vectors{}, fmt.Errorf("%s, row %d: %v is not a finite number", name, k/(len(a.Data)/n)+1, a.Data[k])
	}
	return Vectors(a), nil
}
