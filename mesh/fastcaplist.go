package mesh

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// listEntry is a C, D or B line of a FastCap list file.
type listEntry struct {
	name   string // of the file, as written
	file   panelFile
	group  Group // Name is the FastCap group's, to follow each conductor's own
	offset r3.Vec
	// reference lies in front of the panels, or behind them. As in FastCap,
	// the offset does not move it.
	reference r3.Vec
	behind    bool
	oriented  bool
	chained   bool              // the next conductor line continues these conductors
	renamed   map[string]string // by any file of the chain
}

// readList reads a list file, as the FastCap user's guide gives it, calling
// load once for each file that it names.
func readList(s *scanner, load func(name string) (panelFile, error)) (*Mesh, error) {
	entries := readListEntries(s)
	if s.err != nil {
		return nil, s.err
	}
	files := make(map[string]panelFile)
	total := 0
	for _, e := range entries {
		listed := filepath.Clean(strings.ReplaceAll(e.name, `\`, "/"))
		if _, ok := files[listed]; !ok {
			f, err := load(listed)
			if err != nil {
				return nil, fmt.Errorf("listed file %q: %w", e.name, err)
			}
			files[listed] = f
		}
		e.file = files[listed]
		total += len(e.file.Panels) + len(e.file.renamed)
		if total > maxPanels {
			return nil, fmt.Errorf("%w: the list makes more than %d panels", ErrMalformed, maxPanels)
		}
	}
	for _, e := range entries {
		maps.Copy(e.renamed, e.file.renamed)
	}
	b := newBuilder()
	for _, e := range entries {
		if err := e.addTo(b); err != nil {
			return nil, err
		}
	}
	return b.result(nil)
}

func readListEntries(s *scanner) (entries []*listEntry) {
	var given string    // by a G line
	var open *listEntry // the conductor line that ended in +
	groups := 0
	for keyword := nextStatement(s); keyword != ""; keyword = nextStatement(s) {
		if keyword == "G" {
			given = s.checkName(s.word())
			if given == "" || open != nil {
				s.fail("a G line needs a name, and cannot follow a +")
			}
			continue
		}
		e := readListEntry(s, keyword)
		if open != nil && keyword != "D" {
			e.group.Name, e.renamed = open.group.Name, open.renamed
		} else {
			groups++
			e.group.Name, e.renamed = cmp.Or(given, "GROUP"+strconv.Itoa(groups)), make(map[string]string)
			given = ""
		}
		if e.chained {
			open = e
		} else if keyword != "D" {
			open = nil
		}
		entries = append(entries, e)
	}
	return entries
}

func readListEntry(s *scanner, keyword string) *listEntry {
	permittivity := func() float64 {
		x := s.float()
		if !(x > 0 && x <= math.MaxFloat64) {
			s.fail("permittivity %g is not a positive number", x)
		}
		return x
	}
	e := &listEntry{name: s.word(), group: Group{Kind: Conductor}}
	flags := "+-"
	switch keyword {
	case "C":
		e.group.Front = permittivity()
		e.group.Back, e.offset, flags = e.group.Front, s.point(), "+"
	case "D":
		e.group.Kind, flags = Dielectric, "-"
		fallthrough
	case "B":
		e.group.Front, e.group.Back = permittivity(), permittivity()
		e.offset, e.reference, e.oriented = s.point(), s.point(), true
	default:
		s.unexpected(keyword, "a C, D, B or G line")
	}
	for s.more() {
		word := s.word()
		if strings.Trim(word, flags) != "" {
			s.unexpected(word, fmt.Sprintf("the end of the line or a flag (%s)", flags))
		}
		e.chained = e.chained || strings.Contains(word, "+")
		e.behind = e.behind || strings.Contains(word, "-")
	}
	return e
}

// readListed reads a panel file, or a mesh in another format, for a list in dir.
// Lists do not nest, so no file can lead back to itself.
func readListed(dir, path string) (panelFile, error) {
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	// A pipe or a device could keep the reader waiting for ever.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return panelFile{}, fmt.Errorf("%w: not a regular file", ErrFormat)
	}
	raw, err := readFile(path)
	if err != nil {
		return panelFile{}, err
	}
	format := formatOf(path)
	if format == "" {
		format = detect(raw)
	}
	if format == FastCap || format == fastCapList {
		s := scanText(raw)
		if isList(*s) {
			return panelFile{}, fmt.Errorf("%w: it is a list file too, and lists cannot include lists", ErrMalformed)
		}
		f, err := readPanelFile(s)
		if err == nil && len(f.Panels) == 0 {
			err = ErrEmpty
		}
		return f, err
	}
	m, err := parse(raw, format, "", nil)
	if err != nil {
		return panelFile{}, err
	}
	for i, g := range m.Groups {
		if g.Name == "" || isPlaceholder(g.Name) {
			m.Groups[i].Name, _, _ = strings.Cut(filepath.Base(path), ".")
		}
	}
	return panelFile{Mesh: m}, nil
}

// addTo adds the entry's panels, moved into place and facing the outer
// permittivity.
func (e *listEntry) addTo(b *builder) error {
	groups := make(map[int]int)
	for i, p := range e.file.Panels {
		if _, ok := groups[p.Group]; !ok {
			g, name := e.group, e.file.Groups[p.Group].Name
			if g.Kind == Conductor {
				g.Name = cmp.Or(e.renamed[name], name) + "%" + g.Name
			}
			groups[p.Group] = b.group(g)
		}
		p.Group = groups[p.Group]
		for k, v := range p.Corners[:p.Len()] {
			moved := r3.Add(e.file.Vertices[v], e.offset)
			if maxNorm(moved) > maxCoordinate {
				return fmt.Errorf("%w: the offset of %q moves it beyond ±%g", ErrMalformed, e.name, maxCoordinate)
			}
			p.Corners[k] = b.vertex(moved)
		}
		b.Panels = append(b.Panels, p)
		if !e.oriented || b.isDegenerate(p, 0) {
			continue
		}

		reference := e.reference
		if own, ok := e.file.references[i]; ok {
			reference = r3.Add(own, e.offset)
		}
		last := len(b.Panels) - 1
		facing := r3.Dot(b.Normal(last), unit(r3.Sub(reference, b.Centroid(last))))
		if math.Abs(facing) < inPlaneSine && e.group.Front != e.group.Back {
			return fmt.Errorf("%w: the reference point %s lies in the plane of panel %d of %q, so it is on neither side",
				ErrMalformed, formatPoint(reference), i+1, e.name)
		}
		if (facing < 0) != e.behind {
			b.Panels[last].flip()
		}
	}
	return nil
}
