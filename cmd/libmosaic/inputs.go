//go:build libmosaic

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode"
	"unsafe"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/kernel"
)

// maxNumbers is more than any memory holds.
const maxNumbers = 1 << 45

// view returns an array that shares the caller's memory.
func view(a C.input) (*table.Array, error) {
	if a == nil {
		return nil, cli.Usagef("an array is NULL")
	}
	v, parts := &table.Array{Rows: int(a.rows), Cols: int(a.cols), Complex: a.is_complex != 0}, 1
	if v.Complex {
		parts = 2
	}
	if size := float64(a.rows) * float64(a.cols); min(a.rows, a.cols) < 0 || size > maxNumbers || size > 0 && a.data == nil {
		return nil, cli.Usagef("an array of %d × %d has no data, or cannot be", a.rows, a.cols)
	}
	v.Data = unsafe.Slice((*float64)(unsafe.Pointer(a.data)), v.Rows*v.Cols*parts)
	return v, nil
}

// viewAs is view for an array that must have a shape.
func viewAs(a C.input, name string, rows, cols int, isComplex bool) (*table.Array, error) {
	v, err := view(a)
	if err == nil && (v.Rows != rows || v.Cols != cols || v.Complex != isComplex) {
		kind := map[bool]string{false: "real", true: "complex"}
		return nil, cli.Usagef("%s is %d × %d and %s, and must be %d × %d and %s", name, v.Rows, v.Cols, kind[v.Complex], rows, cols, kind[isComplex])
	}
	return v, err
}

func points(a C.input) (*cluster.Points, error) {
	v, err := view(a)
	if err != nil {
		return nil, err
	}
	return cli.Points(v)
}

//export mosaic_put_array
func mosaic_put_array(handle C.mosaic_handle, name C.text, array C.input) C.int {
	return do(handle, func(t *task) error {
		v, err := view(array)
		if err == nil {
			t.host.Arrays[C.GoString(name)] = v
		}
		return err
	})
}

//export mosaic_get_array
func mosaic_get_array(handle C.mosaic_handle, name C.text, array *C.mosaic_array) C.int {
	return do(handle, func(t *task) error {
		held, err := cli.Input(t.host.Arrays, C.GoString(name), "table")
		if err != nil {
			return err
		}
		if array != nil && array.data == nil {
			*array = C.mosaic_array{rows: C.int64_t(held.Rows), cols: C.int64_t(held.Cols)}
			if held.Complex {
				array.is_complex = 1
			}
			return nil
		}
		v, err := viewAs(array, "the array", held.Rows, held.Cols, held.Complex)
		if err == nil {
			copy(v.Data, held.Data)
		}
		return err
	})
}

//export mosaic_put_mesh
func mosaic_put_mesh(handle C.mosaic_handle, name C.text, vertices, faces C.input, names C.strings) C.int {
	return do(handle, func(t *task) error {
		x, err := points(vertices)
		corners, facesErr := view(faces)
		if err := cmp.Or(err, facesErr); err != nil {
			return err
		}
		var groups []string
		if names != nil {
			groups = goStrings(names, corners.Rows)
		}
		t.host.Meshes[C.GoString(name)], err = asOBJ(x, corners, groups)
		return err
	})
}

// asOBJ writes a mesh exactly, so that groups and materials apply to it as to a file.
func asOBJ(vertices *cluster.Points, faces *table.Array, names []string) (text []byte, err error) {
	n, dim := vertices.Dims()
	if dim != 3 || faces.Complex || faces.Cols != 3 && faces.Cols != 4 {
		return nil, fmt.Errorf("a vertex needs 3 coordinates and a face 3 or 4 indices, not %d and %d", dim, faces.Cols)
	}
	for i := range n {
		text = fmt.Appendln(text, "v", vertices.At(i, 0), vertices.At(i, 1), vertices.At(i, 2))
	}
	for i := range faces.Rows {
		if names != nil && (i == 0 || names[i] != names[i-1]) {
			if strings.ContainsAny(names[i], `#\`) || strings.ContainsFunc(names[i], unicode.IsControl) {
				return nil, fmt.Errorf(`the name %q has #, \ or a control character`, names[i])
			}
			if names[i] != strings.Join(strings.Fields(names[i]), " ") {
				return nil, fmt.Errorf("the name %q has a blank at an end, or two in a row", names[i])
			}
			text = fmt.Appendln(text, "g", names[i])
		}
		text = append(text, 'f')
		for _, v := range faces.Data[i*faces.Cols:][:faces.Cols] {
			if !(v >= 0 && v < float64(n)) || v != math.Trunc(v) {
				return nil, fmt.Errorf("face %d has the index %v, and the vertices' are from 0 to %d", i+1, v, n-1)
			}
			text = fmt.Append(text, " ", int(v)+1)
		}
		text = append(text, '\n')
	}
	return text, nil
}

// A callback is the source whose entries a mosaic_fill gives.
type callback[T kernel.Scalar] struct {
	rows, cols *cluster.Points
	symmetric  bool
	fill       C.mosaic_fill
	context    unsafe.Pointer
}

func (c callback[T]) Points() (rows, cols *cluster.Points) { return c.rows, c.cols }
func (c callback[T]) Symmetric() bool                      { return c.symmetric }

var errKernel = errors.New("the kernel failed")

func (c callback[T]) Fill(dst []T, rows, cols []int) {
	if len(rows) == 0 || len(cols) == 0 {
		return
	}
	indices := make([]C.int64_t, 0, len(rows)+len(cols))
	for _, list := range [2][]int{rows, cols} {
		for _, i := range list {
			indices = append(indices, C.int64_t(i))
		}
	}
	out := (*C.double)(unsafe.Pointer(&dst[:len(rows)*len(cols)][0]))
	if C.call_fill(c.fill, c.context, out, &indices[0], C.int64_t(len(rows)), &indices[len(rows)], C.int64_t(len(cols))) != 1 {
		panic(errKernel) // which is how a source fails
	}
}

//export mosaic_put_kernel
func mosaic_put_kernel(handle C.mosaic_handle, name C.text, targets, sources C.input, flags C.int, fill C.mosaic_fill, context unsafe.Pointer) C.int {
	return do(handle, func(t *task) error {
		c := callback[float64]{symmetric: flags&C.MOSAIC_SYMMETRIC != 0, fill: fill, context: context}
		var err error
		c.cols, err = points(sources)
		c.rows, t.hasKernel = c.cols, true
		if err == nil && targets != nil {
			c.rows, err = points(targets)
		}
		switch {
		case err != nil:
			return err
		case fill == nil:
			return cli.Usagef("the kernel is NULL")
		case c.symmetric && targets != nil:
			return cli.Usagef("a matrix with targets cannot be symmetric")
		case flags&C.MOSAIC_COMPLEX != 0:
			t.host.Matrices[C.GoString(name)] = app.NewMatrix[complex128](callback[complex128](c))
		default:
			t.host.Matrices[C.GoString(name)] = app.NewMatrix[float64](c)
		}
		return nil
	})
}
