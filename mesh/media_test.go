package mesh

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// mediaParts returns the sections that the lists of TestMedia use.
func mediaParts() (sections string) {
	only := func(m *Mesh, keep func(centroid r3.Vec) bool) *Mesh {
		m.Panels = slices.DeleteFunc(m.Panels, func(p Panel) bool {
			c, _ := m.corners(p)
			return !keep(triangleCentroid(c[0], c[1], c[2]))
		})
		return m
	}
	big := func(n int) *Mesh { return placed(Cube(n), 4, 0, 0, 0) }
	// A cube with a deep dent in its top, which no one point sees all of from within.
	dented := big(4)
	for i, v := range dented.Vertices {
		if v == (r3.Vec{Z: 2}) {
			dented.Vertices[i].Z = -1
		}
	}
	mirrored := big(1) // so that its left face has the triangles of the shell's right one
	for i := range mirrored.Vertices {
		mirrored.Vertices[i].X *= -1
	}
	for name, m := range map[string]*Mesh{
		"mirrored": mirrored,
		"cube":     Cube(1), "plate": Plate(1), "shell": big(1), "outer": placed(Cube(1), 8, 0, 0, 0), "dented": dented,
		"sheet": placed(Plate(2), 20, 0, 0, 0), "small": placed(Plate(1), 3, 0, 0, 0), "floor": placed(Plate(3), 4, 0, 0, -2),
		"upper":   only(Cube(2), func(c r3.Vec) bool { return c.Z > 0 }),
		"lower":   only(Cube(2), func(c r3.Vec) bool { return c.Z < 0 }),
		"cup":     only(big(1), func(c r3.Vec) bool { return c.Z > -1.9 }),
		"ring":    only(placed(Plate(3), 3, 0, 0, 0), func(c r3.Vec) bool { return maxNorm(c) > 0.5 }),
		"patched": Join(only(big(2), func(c r3.Vec) bool { return c.Z > -1.9 }), placed(Plate(3), 4, 0, 0, -2)),
	} {
		sections += "File " + name + "\n" + asText(m, FastCap, "x")
	}
	return sections
}

func TestMedia(t *testing.T) {
	const coat, substrate = "D shell 1 4 0 0 0 0 0 0 -;", "D sheet 1 4 0 0 0 0 0 9;"
	parts := mediaParts()
	for name, test := range map[string]struct{ list, says string }{
		"coated":               {coat + "C cube 4 0 0 0;C cube 1 4 0 0", ""},
		"rounded":              {coat + "C cube 4.00001 0 0 0", ""},
		"nested":               {"C cube 4 0 0 0;D shell 2 4 0 0 0 0 0 0 -;D outer 2 1 0 0 0 0 0 0", ""},
		"T-junctions":          {"C cube 4 0 0 0;D patched 1 4 0 0 0 0 0 0 -", ""},
		"resting":              {coat + "C cube 1 0.3 0.1 2.5", ""},
		"resting face to face": {"D cube 1 4 0 0 0 0 0 0 -;C cube 1 0 0 1", ""},
		"half immersed":        {coat + "C upper 1 0 0 2 +;C lower 4 0 0 2", ""},
		"on a ground sheet":    {"D cup 1 4 0 0 0 0 0 0 -;C floor 4 0 0 0;C cube 4 0 0 0;C cube 1 0 0 -2.6", ""},
		"filled trough":        {"C cup 4 0 0 0;D floor 1 4 0 0 0 0 0 -9", ""},
		"thick shield":         {"C cube 4 0 0 0;C shell 4 0 0 0 +;C outer 1 0 0 0;C cube 1 9 0 0", ""},
		"open substrate":       {substrate + "C cube 1 0 0 1;C cube 4 0 0 -1;C cube 1 15 0 1;C cube 4 15 0 -1", ""},
		"unequal layers":       {"D sheet 4 7 0 0 0 0 0 9;D small 1 4 0 0 1 0 0 9;C cube 1 0 0 2;C cube 1 5 0 2", ""},
		"open box":             {"D cup 1 4 0 0 0 0 0 0 -;C cube 4 0 0 0;C cube 1 0 0 -4", ""},
		"not star-shaped":      {"C cube 1 9 0 0;D dented 1 4 0 0 0 1.7 0.1 1.1 -", ""},
		"seen from outside":    {"C cube 4 0 0 0;D shell 1 4 0 0 0 5 0 2", ""},
		"boxes side by side":   {coat + "C cube 4 0 0 0;C cube 2 4 0 0;D mirrored 1 2 4 0 0 4 0 0 -", ""},
		"like boxes":           {coat + "C cube 4 0 0 0;D patched 1 4 0 0 4 0 0 4 -", ""},
		"strip on a sheet":     {"D ring 1 4 0 0 0 0 0 9;B plate 1 4 0 0 0 0 0 9", ""},
		"window in a frame":    {"D plate 1 4 0 0 0 0 0 9;C ring 1 0 0 0;C cube 4 0 0 -1;C cube 1 0 0 1", ""},

		"wrong medium":             {coat + "C cube 1 0 0 0", "line 3 (C cube) gives permittivity 1 "},
		"wrong for two":            {coat + "C cube 1 0.6 0 0;C cube 1 -0.6 0 0", "line 2 (D shell) gives it 4"},
		"wrong sheet":              {coat + "C plate 1 0 0 0", "line 3 (C plate)"},
		"wrong loss":               {coat + "C cube 4-j0.001 0 0 0", "4-j0.001"},
		"outside the coat":         {coat + "C cube 4 50 0 0", "line 3 (C cube)"},
		"across the coat":          {coat + "C cube 1 0 0 2", "line 3 (C cube)"},
		"sides swapped":            {"C cube 4 0 0 0;D shell 1 4 0 0 0 0 0 0", "line 3 (D shell) gives it 1"},
		"point outside":            {"C cube 4 0 0 0;D shell 1 4 0 0 0 5 0 0 -", "line 3 (D shell) has both"},
		"point below a patch":      {"C cube 4 0 0 0;D patched 1 4 0 0 0 0 0 -3 -", "line 3 (D patched) has both"},
		"point said to be outside": {"C cube 1 9 0 0;D dented 1 4 0 0 0 1.7 0.1 1.1", "line 3 (D dented) gives it 4"},
		"shells disagree":          {"C cube 4 0 0 0;D shell 2 4 0 0 0 0 0 0 -;D outer 1 3 0 0 0 0 0 0 -", "(D outer)"},
		"neighbours disagree":      {coat + "C cube 4 0 0 0;D cube 2 5 50 0 0 50 0 0 -", "line 4 (D cube)"},
		"wrong shield":             {"C cube 4 0 0 0;D shell 2 4 0 0 0 0 0 0 -;C outer 1 0 0 0", "line 4 (C outer)"},
		"substrate upside down":    {"D sheet 1 4 0 0 0 0 0 -9;C plate 1 0 0 1", "line 3 (C plate)"},
		"neither medium":           {substrate + "C cube 7 0 0 1", "line 3 (C cube)"},
		"layers disagree":          {substrate + "D sheet 1 3 0 0 1 0 0 9;C cube 1 0 0 2", "(D sheet)"},

		"no interface":   {"C cube 1 0 0 0;C cube 4 500 0 0", "doubt: no interface"},
		"split":          {"C upper 1 0 0 0 +;C lower 4 0 0 0", "doubt: line 2 (C upper) and line 3 (C lower) meet"},
		"two split":      {"C upper 1 0 0 0 +;C lower 4 0 0 0;C upper 1 3 0 0 +;C lower 4 3 0 0", "doubt: line"},
		"split and coat": {coat + "C upper 1 4 0 0 +;C lower 7 4 0 0", "doubt: line 4 (C lower) gives permittivity 7 "},
		"unequal faces":  {coat + "C cube 4 0 0 0;D patched 1 2 0 0 4 0 0 4 -", "doubt: the interfaces of"},
	} {
		m := read(t, FastCap, "*\n"+strings.ReplaceAll(test.list, ";", "\n")+"\n"+parts)
		eachPose(t, m, func(m *Mesh) {
			doubts, err := m.CheckMedia(1)
			doubt, doubtful := strings.CutPrefix(test.says, "doubt: ")
			ok := err == nil && doubts == nil
			if doubtful {
				ok = err == nil && len(doubts) == 1 && strings.Contains(doubts[0], doubt)
			} else if test.says != "" {
				ok = errors.Is(err, ErrMedia) && strings.Contains(err.Error(), test.says)
			}
			if !ok {
				t.Errorf("%s: got %v and doubts %q, want %q", name, err, doubts, test.says)
			}
		})
	}
}
