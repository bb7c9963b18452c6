//go:build libmosaic

package main

// #include "bridge.h"
import "C"

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"os"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/gpcmd"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/atomicfile"
	"github.com/mosaic/mosaic/internal/base/cancel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// An object is a matrix or a model.
type object struct {
	matrix   app.Matrix
	model    *gp.Model
	progress *cli.LatestProgress // to which the model reports
}

// modelRowBytes is about what the factors of a covariance take for each observation.
const modelRowBytes = 4000

func (o *object) bytes() int64 {
	if o.model != nil {
		return modelRowBytes * int64(o.model.Stats().Rows)
	}
	s := o.matrix.Summary()
	return s.Bytes + cmp.Or(s.FactorSummary, new(app.FactorSummary)).FactorBytes
}

func matrixOf(handle C.mosaic_handle) (app.Matrix, error) {
	if o := lookUp[*object](&objects, handle); o != nil && o.matrix != nil {
		return o.matrix, nil
	}
	return nil, cli.Usagef("the handle is not that of a matrix")
}

// modelAt returns a model, whose progress becomes the task's, and the points at which it is wanted.
func (t *task) modelAt(handle C.mosaic_handle, x C.input) (*gp.Model, mat.Matrix, error) {
	o := lookUp[*object](&objects, handle)
	if o == nil || o.model == nil {
		return nil, nil, cli.Usagef("the handle is not that of a model")
	}
	o.progress.Set("", 0)
	t.progress.Store(o.progress)
	at, err := points(x)
	return o.model, at, err
}

//export mosaic_put_object
func mosaic_put_object(handle C.mosaic_handle, name C.text, matrix C.mosaic_handle) C.int {
	return do(handle, func(t *task) error {
		a, err := matrixOf(matrix)
		if err == nil {
			t.host.Matrices[C.GoString(name)] = a
		}
		return err
	})
}

//export mosaic_get_object
func mosaic_get_object(handle C.mosaic_handle, name C.text, result *C.mosaic_handle) C.int {
	return do(handle, func(t *task) error {
		key := C.GoString(name)
		o := &object{t.host.Matrices[key], t.host.Models[key], t.host.Progress}
		if result == nil || o.model == nil && (o.matrix == nil || o.matrix.Summary().Format == "") {
			return cli.Usagef("no command has written a matrix or a model as %s", key)
		}
		*result = newHandle(&objects, o)
		return nil
	})
}

//export mosaic_multiply
func mosaic_multiply(handle, matrix C.mosaic_handle, op C.char, x C.input, y *C.mosaic_array) C.int {
	return do(handle, func(*task) error {
		a, err := matrixOf(matrix)
		in, xErr := view(x)
		if err := cmp.Or(err, xErr); err != nil {
			return err
		}
		s := a.Summary()
		switch blas.Transpose(op) {
		case blas.NoTrans:
		case blas.Trans, blas.ConjTrans:
			s.Rows, s.Cols = s.Cols, s.Rows
		default:
			return cli.Usagef("op must be 'N', 'T' or 'C'")
		}
		if in.Rows != s.Cols {
			return cli.Usagef("x has %d rows, and must have %d", in.Rows, s.Cols)
		}
		out, err := viewAs(y, "y", s.Rows, in.Cols, s.Complex || in.Complex)
		if err != nil {
			return err
		}
		return unlocked(func() error {
			a.Mul(out.Data, blas.Transpose(op), cli.Vectors(in))
			return nil
		})
	})
}

//export mosaic_predict
func mosaic_predict(handle, model C.mosaic_handle, x C.input, mean, std *C.mosaic_array) C.int {
	return do(handle, func(t *task) error {
		m, at, err := t.modelAt(model, x)
		if err != nil {
			return err
		}
		return unlocked(func() (err error) {
			var means, deviations []float64
			if std == nil {
				means, err = m.Mean(t.ctx, at)
				return cmp.Or(gpcmd.Worded(err), deliver(mean, "mean", means, 1))
			}
			means, deviations, err = m.Predict(t.ctx, at)
			return cmp.Or(gpcmd.Worded(err), deliver(mean, "mean", means, 1), deliver(std, "std", deviations, 1))
		})
	})
}

// deliver copies real columns to the caller's array.
func deliver(to *C.mosaic_array, name string, values []float64, cols int) error {
	v, err := viewAs(to, name, len(values)/cols, cols, false)
	if err == nil {
		copy(v.Data, values)
	}
	return err
}

//export mosaic_sample
func mosaic_sample(handle, model C.mosaic_handle, x C.input, seed C.uint64_t, draws *C.mosaic_array) C.int {
	return do(handle, func(t *task) error {
		m, at, err := t.modelAt(model, x)
		out, drawsErr := view(draws)
		if err := cmp.Or(err, drawsErr); err != nil {
			return err
		}
		values, err := m.Sample(t.ctx, at, 0, out.Cols, uint64(seed))
		if err != nil {
			return gpcmd.Worded(err)
		}
		return deliver(draws, "draws", mat.DenseCopyOf(values).RawMatrix().Data, out.Cols)
	})
}

//export mosaic_save
func mosaic_save(handle, saved C.mosaic_handle, path C.text) C.int {
	return do(handle, func(t *task) error {
		o := lookUp[*object](&objects, saved)
		if o == nil {
			return cli.Usagef("the handle is not that of a matrix or a model")
		}
		return atomicfile.Write(C.GoString(path), func(w io.Writer) error {
			if o.model != nil {
				return o.model.Save(cancel.Writer(t.ctx, w))
			}
			return o.matrix.Save(cancel.Writer(t.ctx, w))
		})
	})
}

//export mosaic_load
func mosaic_load(handle C.mosaic_handle, path C.text, workers C.int, result *C.mosaic_handle) C.int {
	return do(handle, func(t *task) (err error) {
		if result == nil || workers < 0 || workers > cli.MaxWorkers {
			return cli.Usagef("the handle is NULL, or workers is not from 0 to %d", cli.MaxWorkers)
		}
		o, name := &object{progress: t.host.Progress}, C.GoString(path)
		options := app.Options{Workers: int(workers), Progress: o.progress.Set}
		if isModel(name) {
			o.model, err = gpcmd.Open(t.ctx, name, options)
		} else {
			o.matrix, err = app.Load(t.ctx, name, options)
		}
		if err != nil {
			return err
		}
		if t.result, err = o.describe(); err == nil {
			*result = newHandle(&objects, o)
		}
		return err
	})
}

// isModel reports whether a file starts as JSON does.
func isModel(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start := make([]byte, 8) // which is past any byte-order mark
	n, _ := f.Read(start)
	return bytes.ContainsRune(start[:n], '{')
}

// describe returns those keys of the JSON of build, or of gp fit, that a file has, and the names of a model's inputs.
func (o *object) describe() (json.RawMessage, error) {
	if o.matrix != nil {
		return json.Marshal(o.matrix.Summary())
	}
	data := o.model.Data()
	_, inputs := data.X.Dims()
	names := make([]string, inputs)
	for i := range min(inputs, len(data.Columns)) {
		names[i] = data.Columns[i].Name
	}
	return json.Marshal(struct {
		Inputs        []string `json:"inputs"`
		Covariance    string   `json:"covariance"`
		Noise         float64  `json:"noise"`
		LogLikelihood float64  `json:"log_likelihood"`
	}{names, o.model.Covariance().String(), o.model.Noise(), o.model.LogLikelihood()})
}
