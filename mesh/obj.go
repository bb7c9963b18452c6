package mesh

import (
	"fmt"
	"regexp"
	"strings"
)

// readOBJ reads the polygonal part of Wavefront's format. Faces go to the
// selected groups that they are in, if any are selected.
func readOBJ(raw []byte, selected []string) (*Mesh, error) {
	s := scanText(raw)
	s.src = joinContinuedLines(s.src)
	b := newTextBuilder(s)
	b.firstIndex = 1
	var object, name string
	var groups []objGroup
	var declared []string
	groupIndex := make(map[objGroup]int)
	group := -1 // made at its first face, since files name many that have none
	for s.nextLine("#") {
		if s.src[s.pos] == 'v' || s.src[s.pos] == 'f' {
			s.cutComment()
		}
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
			name, group, declared = object, -1, append(declared, object)
		case "g":
			name, group = objName(s), -1
			declared = append(declared, name)
			if object != "" && (name == "" || isPlaceholder(name)) {
				name = object
			}
		case "p", "l", "curv":
			b.lines++
		case "surf", "call":
			return nil, fmt.Errorf("%w: OBJ %q statements are not read; export polygons in a single file", ErrFormat, keyword)
		case "vt", "vn", "vp", "vc", "vw", "s", "mg", "usemtl", "mtllib", "usemap", "maplib",
			"bevel", "c_interp", "d_interp", "lod", "shadow_obj", "trace_obj", "ctech", "stech", "csh",
			"cstype", "deg", "bmat", "step", "curv2", "parm", "trim", "hole", "scrv", "sp", "end", "con":
			// Appearance and the details of curves are no part of a surface.
		default:
			s.unexpected(keyword, "an OBJ statement")
		}
	}
	m, err := b.result(s.err)
	if err != nil {
		return nil, err
	}
	sets := newOBJGroups(groups, m.Panels)
	if len(selected) > 0 {
		return m, sets.nameSelected(m, selected)
	}
	sets.nameAll(m, declared)
	return m, nil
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

var objGeometry = regexp.MustCompile(`^[ \t]*[vf][ \t]+[-+.0-9]`)

// joinContinuedLines joins each line that ends in a backslash to the next, except
// where the backslash is likelier to end a Windows path: in a comment or a
// library's name, or before a vertex or a face.
func joinContinuedLines(src string) string {
	if !strings.Contains(src, `\`) {
		return src
	}
	var b strings.Builder
	b.Grow(len(src))
	for line := range strings.Lines(src) {
		src = src[len(line):]
		head, continued := strings.CutSuffix(strings.TrimRight(line, " \t\n"), `\`)
		if continued && !strings.Contains(line, "#") && !strings.HasPrefix(line, "mtllib") && !objGeometry.MatchString(src) {
			line = head + " " + joinedLine
		}
		b.WriteString(line)
	}
	return b.String()
}
