package mesh

import (
	"fmt"
	"strings"
)

// readOBJ reads the polygonal part of Wavefront's format.
func readOBJ(raw []byte) (*Mesh, error) {
	s := scanText(raw)
	s.src = joinContinuedLines(s.src)
	b := &builder{firstIndex: 1}
	var object, name string
	var groups []objGroup
	groupIndex := make(map[objGroup]int)
	group := -1 // made at its first face, since files name many that have none
	for s.nextLine("#") {
		switch keyword := s.word(); keyword {
		case "v":
			b.Vertices = append(b.Vertices, s.point()) // a weight or a colour may follow
		case "f", "fo":
			for n := 0; n < 3 || s.more(); n++ {
				b.faceCorners = append(b.faceCorners, objCorner(s, len(b.Vertices)))
			}
			if group < 0 {
				group = intern(&groups, groupIndex, objGroup{object, name})
			}
			b.endFace(group)
		case "o":
			object = objName(s)
			name, group = object, -1
		case "g":
			name, group = objName(s), -1
			if object != "" && (name == "" || isPlaceholder(name)) {
				name = object
			}
		case "surf", "call":
			return nil, fmt.Errorf("%w: OBJ %q statements are not read; export polygons in a single file", ErrFormat, keyword)
		case "vt", "vn", "vp", "vc", "vw", "p", "l", "s", "mg", "usemtl", "mtllib", "usemap", "maplib",
			"bevel", "c_interp", "d_interp", "lod", "shadow_obj", "trace_obj", "ctech", "stech", "csh",
			"cstype", "deg", "bmat", "step", "curv", "curv2", "parm", "trim", "hole", "scrv", "sp", "end", "con":
			// Appearance, points and curves are no part of a surface.
		default:
			s.unexpected(keyword, "an OBJ statement")
		}
	}
	b.Groups = nameOBJGroups(groups)
	return b.result(s.err)
}

// An objGroup belongs to one object, since exporters may name groups after a
// material that several objects have.
type objGroup struct{ object, name string }

// nameOBJGroups calls a group object/name where the name alone is ambiguous.
func nameOBJGroups(list []objGroup) (groups []Group) {
	uses := make(map[string]int)
	for _, g := range list {
		uses[g.name]++
	}
	for _, g := range list {
		if uses[g.name] > 1 && g.object != "" && g.object != g.name {
			g.name = g.object + "/" + g.name
		}
		groups = append(groups, Group{Name: g.name})
	}
	return groups
}

// objCorner reads v, v/vt, v//vn or v/vt/vn and returns v counted from zero.
// A negative v counts back from the vertices read so far.
func objCorner(s *scanner, vertices int) int {
	word, _, _ := strings.Cut(s.word(), "/")
	v := s.parseInt(word)
	switch {
	case v > 0:
		return v - 1
	case v == 0:
		s.fail("vertex 0: OBJ numbers them from 1")
	case v < -vertices:
		s.fail("vertex %d, but only %d come before", v, vertices)
	}
	return vertices + v
}

// objName reads the rest of the line. A # that is not set apart belongs to
// the name, or "Part #1" and "Part #2" would become one.
func objName(s *scanner) string {
	s.end = s.lineEnd()
	name, _, _ := strings.Cut(" "+s.rest(), " # ")
	return s.checkName(strings.Join(strings.Fields(name), " "))
}

// joinContinuedLines joins each line that ends in a backslash to the next,
// except where the backslash is likelier to end a Windows path.
func joinContinuedLines(src string) string {
	if !strings.Contains(src, "\\\n") {
		return src
	}
	var b strings.Builder
	b.Grow(len(src))
	for line := range strings.Lines(src) {
		head, continued := strings.CutSuffix(line, "\\\n")
		if continued && !strings.Contains(line, "#") && !strings.HasPrefix(line, "mtllib") {
			line = head + " " + joinedLine
		}
		b.WriteString(line)
	}
	return b.String()
}
