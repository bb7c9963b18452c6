package mesh

import (
	"fmt"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// panelFile is a file in what the FastCap user's guide calls generic format.
type panelFile struct {
	*Mesh
	// references holds the panels that end in a reference point of their own,
	// an extension of later FastCap versions.
	references map[int]r3.Vec
	// renamed maps each name that an N line replaced to its final name.
	renamed map[string]string
}

// readFastCap reads a panel file, or a list file if it knows the file's path.
func readFastCap(raw []byte, path string) (*Mesh, error) {
	s := scanText(raw)
	if !isList(*s) {
		f, err := readPanelFile(s)
		return f.Mesh, err
	}
	if path == "" {
		return nil, fmt.Errorf("%w: a FastCap list file names other files, so it must be opened by its path", ErrFormat)
	}
	return readList(s, func(name string) (panelFile, error) { return readListed(filepath.Dir(path), name) })
}

// nextStatement moves to the next line that is neither a comment nor a title,
// and returns its keyword in upper case, or "" at the end.
func nextStatement(s *scanner) string {
	for s.nextLine("*") {
		if word := s.word(); !strings.Contains("0%#", word[:1]) {
			return strings.ToUpper(word)
		}
	}
	return ""
}

// isList looks ahead in a copy of the scanner.
func isList(s scanner) bool {
	keyword := nextStatement(&s)
	return keyword == "C" || keyword == "D" || keyword == "B" || keyword == "G"
}

func readPanelFile(s *scanner) (f panelFile, err error) {
	b := newBuilder()
	f = panelFile{references: make(map[int]r3.Vec), renamed: make(map[string]string)}
	names := conductorNames{current: make(map[string]int), former: make(map[string]int)}
	for keyword := nextStatement(s); keyword != ""; keyword = nextStatement(s) {
		switch keyword {
		case "Q", "T":
			p := Panel{Quad: keyword == "Q", Group: names.id(s.checkName(s.word()))}
			for k := range p.Len() {
				p.Corners[k] = b.vertex(s.point())
			}
			if s.more() {
				f.references[len(b.Panels)] = s.point()
			}
			if p.Quad && b.selfIntersects(p) {
				s.fail("the quadrilateral crosses itself: its corners must be in order around it")
			}
			b.Panels = append(b.Panels, b.withInteriorDiagonal(p))
		case "N":
			from, to := s.word(), s.checkName(s.word())
			if to == "" {
				s.unexpected(to, "an old and a new name")
			}
			names.rename(from, to)
		default:
			s.unexpected(keyword, "a Q, T or N line")
		}
		s.expectEnd("the end of the line")
	}

	final := make([]string, len(names.sets))
	for name, id := range names.current {
		final[names.sets.find(id)] = name
	}
	for name, id := range names.former {
		if _, reused := names.current[name]; !reused {
			f.renamed[name] = final[names.sets.find(id)]
		}
	}
	for i, p := range b.Panels {
		b.Panels[i].Group = b.group(Group{Name: final[names.sets.find(p.Group)], Kind: Conductor})
	}
	f.Mesh, err = b.result(s.err)
	return f, err
}

// conductorNames follows conductors through renaming, without revisiting their
// panels. Renaming one to the name of another merges the two.
type conductorNames struct {
	sets            unionFind
	current, former map[string]int
}

func (c *conductorNames) id(name string) int {
	id, ok := c.current[name]
	if !ok {
		id = len(c.sets)
		c.sets = append(c.sets, id)
		c.current[name] = id
	}
	return id
}

func (c *conductorNames) rename(from, to string) {
	id := c.id(from)
	delete(c.current, from)
	c.former[from] = id
	c.sets.union(id, c.id(to))
}
