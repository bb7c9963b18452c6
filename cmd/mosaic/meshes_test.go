package main

import (
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mesh"
)

func TestPoorMeshesAreRefinedOrWarnedOf(t *testing.T) {
	skipUnlessLong(t)
	s := newShell(t)
	s.mesh("cube.stl", mesh.Cube(1))
	slab := mesh.Cube(1)
	for i := range slab.Vertices {
		slab.Vertices[i].Z /= 5
	}
	s.mesh("slab.stl", slab)
	for _, line := range []string{
		"potential slab.stl --field 0,0,1 --boundary neumann",
		"scatter slab.stl --wavenumber 0.4 --boundary hard",
	} {
		s.exits(cli.ExitDone, line+" --max-panels 0", "do not trust", "--max-edge")
		s.exits(cli.ExitDone, line+" --max-panels 20", "do not trust")
		s.within(s.json(line+" --max-edge 2"), "mesh_error", app.MaxMeshError, 1)
		s.within(s.json(line), "mesh_error", 1e-3, app.MaxMeshError)
		s.holds(s.stderr, "refining to")
	}
	s.about(s.json("capacitance cube.stl --max-edge 1"), "panels", 24, 1e-9)
	s.exits(cli.ExitFailed, "capacitance cube.stl --max-edge 1e-6", "too many panels")
}

func TestPanelsAreCountedFromOne(t *testing.T) {
	s := newShell(t)
	s.write("crossed.obj", "v 1 0 0\nv -1 1 0\nv 0 -1 0\nv 0 0 1\nv 0 1 -1\nv 0 -1 0\nf 1 2 3\nf 4 5 6\n")
	s.exits(cli.ExitFailed, "capacitance crossed.obj", "panels 1 and 2")
}
