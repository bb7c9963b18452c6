package main

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// blocks writes the surface of unit cubes at the given corners as a panel file, without
// the faces whose centres are in omit. With points, each panel names its cube's centre.
func (s *shell) blocks(path string, points bool, corners []r3.Vec, omit ...r3.Vec) {
	axes, text := []r3.Vec{{X: 0.5}, {Y: 0.5}, {Z: 0.5}}, "0 blocks\n"
	xyz := func(v r3.Vec) string { return fmt.Sprintf(" %g %g %g", v.X, v.Y, v.Z) }
	for _, corner := range corners {
		centre := r3.Add(corner, r3.Vec{X: 0.5, Y: 0.5, Z: 0.5})
		for k := range 6 {
			out, u, v := r3.Scale(float64(k%2*2-1), axes[k/2]), axes[(k/2+1)%3], axes[(k/2+2)%3]
			face := r3.Add(centre, out)
			if slices.Contains(corners, r3.Add(corner, r3.Scale(2, out))) || slices.Contains(omit, face) {
				continue
			}
			text += "Q b"
			for range 4 {
				text += xyz(r3.Add(face, r3.Add(u, v)))
				u, v = v, r3.Scale(-1, u)
			}
			if points {
				text += xyz(centre)
			}
			text += "\n"
		}
	}
	s.write(path, text)
}

// total returns the capacitance of a list whose lines are parted by semicolons.
func (s *shell) total(list string) float64 {
	s.Helper()
	s.write("a.lst", "*\n"+strings.ReplaceAll(list, ";", "\n"))
	return s.number(s.json("capacitance a.lst --tol 1e-10"), "total_farad")
}

func TestListsThatMeanTheSame(t *testing.T) {
	s := newShell(t)
	core := mesh.Cube(1)
	core.Scale(0.4)
	s.mesh("core.stl", core)
	one, u := []r3.Vec{{}}, []r3.Vec{{}, {X: 1}, {X: 2}, {Y: 1}, {X: 2, Y: 1}}
	s.blocks("box", false, one)
	s.blocks("open", false, one, r3.Vec{X: 1, Y: 0.5, Z: 0.5})
	s.blocks("long", false, []r3.Vec{{}, {X: 1}})
	s.blocks("u", false, u)
	s.blocks("u_points", true, u)
	s.write("right", "0\n"+strings.Replace(s.text("box"), "Q b 0 1 1 0 0 1 0 0 0 0 1 0\n", "", 1))
	s.write("wall", "0\nQ b 1 0 0 1 1 0 1 1 1 1 0 1\n")
	const in, left, right = "C core.stl 4 .5 .5 .5;", " 0 0 0 .5 .5 .5 -;", " 1 0 0 1.5 .5 .5 -;"
	for name, lists := range map[string][2]string{
		"boxes that share a face": {"D box 1 4" + left + "D box 1 2" + right, "D open 1 4" + left + "D right 1 2" + right + "D wall 2 4" + left},
		"like boxes":              {"D box 1 4" + left + "D box 1 4" + right, "D long 1 4" + left},
		"a point inside a U":      {"D u 1 4" + left, "D u_points 1 4" + left},
		"a point outside a U":     {"D u 1 4 0 0 0 1.5 2 .5", "D u_points 1 4" + left},
	} {
		if got, want := s.total(in+lists[0]), s.total(in+lists[1]); !(got > want*(1-1e-7) && got < want*(1+1e-7)) {
			t.Errorf("%s: %g, want %g", name, got, want)
		}
	}
	s.total(in + "D u 1 4" + left)
	s.holds(s.stderr, "line 3 of a.lst", "inside or outside")
}

// No field line crosses a plane of symmetry, so the interface there has no charge.
func TestConductorSplitBetweenMedia(t *testing.T) {
	s := newShell(t)
	s.blocks("upper", false, []r3.Vec{{}}, r3.Vec{X: 0.5, Y: 0.5})
	s.blocks("lower", false, []r3.Vec{{Z: -1}}, r3.Vec{X: 0.5, Y: 0.5})
	const pair = "C upper 1 0 0 0 +;C lower %d 0 0 0;C upper 1 3 0 0 +;C lower %[1]d 3 0 0"
	if ratio := s.total(fmt.Sprintf(pair, 1)) / s.total(fmt.Sprintf(pair, 4)); !(ratio > 0.4-1e-8 && ratio < 0.4+1e-8) {
		t.Errorf("the ratio is %g, want 1/2.5", ratio)
	}
	s.holds(s.stderr, "warning", "no interface")
}

func TestLossyChargeInVTK(t *testing.T) {
	s := newShell(t)
	s.blocks("cube", false, []r3.Vec{{}})
	s.write("lossy.lst", "*\nC cube 3-j0.6 0 0 0\n")
	total := s.number(s.json("capacitance lossy.lst"), "total_farad")
	s.exits(cli.ExitDone, "capacitance lossy.lst --vtk q.vtk")
	for heading, want := range map[string]float64{"LOOKUP_TABLE default\n": total / 6, "imaginary 1 6 double\n": -0.2 * total / 6} {
		_, values, _ := strings.Cut(s.text("q.vtk"), heading)
		var got float64
		s.check(binary.Read(strings.NewReader(values), binary.BigEndian, &got))
		if !(got/want > 1-1e-5 && got/want < 1+1e-5) {
			t.Errorf("after %q the first panel has %g, want %g", heading, got, want)
		}
	}
}
