package mesh

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"
)

const meshioScript = `
import json, sys, meshio
m = meshio.read(sys.argv[1])
print(json.dumps({
    "Points": m.points.ravel().tolist(),
    "Cells": {c.type: c.data.ravel().tolist() for c in m.cells},
    "Fields": {name: [x for block in blocks for x in block.ravel().tolist()] for name, blocks in m.cell_data.items()},
}))`

// meshioCells prints the number of nodes of each type of cell in a file.
const meshioCells = `
import sys, meshio
print(*(f"{c.type} {c.data.shape[1]}" for c in meshio.read(sys.argv[1]).cells), end="")`

// meshioPython skips without meshio, unless MOSAIC_TEST_PYTHON names the interpreter that has it.
func meshioPython(t *testing.T) string {
	required := os.Getenv("MOSAIC_TEST_PYTHON")
	python := cmp.Or(required, "python3")
	if required == "" && exec.Command(python, "-c", "import meshio").Run() != nil {
		t.Skip("Python's meshio is not installed")
	}
	return python
}

func TestMeshioOpensCurvedPanels(t *testing.T) {
	python := meshioPython(t)
	cubic, quads := CurvedSphere(1, 3), open(t, "testdata/ball-quad8.msh")
	for _, test := range []struct {
		file, want string
		write      func(io.Writer, ...Field) error
	}{{"a.vtk", "triangle6 6", cubic.WriteVTK}, {"a.vtu", "VTK_LAGRANGE_TRIANGLE 10", cubic.WriteVTU}, {"b.vtu", "quad9 9", quads.WriteVTU}} {
		var file strings.Builder
		if err := test.write(&file); err != nil {
			t.Fatal(err)
		}
		if got, err := exec.Command(python, "-c", meshioCells, writeFiles(t, test.file, file.String())).CombinedOutput(); string(got) != test.want {
			t.Errorf("%s: got %s, %v, want %s", test.file, got, err, test.want)
		}
	}
}

func TestMeshioOpensVTK(t *testing.T) {
	python := meshioPython(t)
	type contents struct {
		Points []float64
		Cells  map[string][]int
		Fields map[string][]float64
	}
	m, _ := house()
	long := strings.Repeat("ж", 200) + "1"
	fields := []Field{{"charge density", []float64{1.5, -2}}, {"анод", []float64{1e-300, 3}}, {long, []float64{4, 5}}}
	for _, test := range []struct {
		file  string
		write func(io.Writer, ...Field) error
		names []string
	}{
		{"a.vtk", m.WriteVTK, []string{"charge%20density", "анод", strings.Repeat("ж", 63) + "..." + strings.Repeat("ж", 62) + "1"}},
		{"a.vtu", m.WriteVTU, []string{"charge density", "анод", long}},
	} {
		var file, stderr strings.Builder
		if err := test.write(&file, fields...); err != nil {
			t.Fatal(err)
		}
		cmd := exec.Command(python, "-c", meshioScript, writeFiles(t, test.file, file.String()))
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		var got contents
		if err := errors.Join(err, json.Unmarshal(out, &got)); err != nil {
			t.Fatalf("%s: %v\n%s%s", test.file, err, out, &stderr)
		}
		want := contents{housePoints, map[string][]int{"quad": {0, 1, 2, 3}, "triangle": {3, 2, 4}}, map[string][]float64{}}
		for i, name := range test.names {
			want.Fields[name] = fields[i].Values
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", test.file, got, want)
		}
	}
}
