package mesh

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// readFastCap reads a panel file or a list. Without a path it opens no others.
func readFastCap(raw []byte, path string) (*Mesh, error) {
	main, err := parseFastCap(scanText(raw), path)
	if err != nil {
		return nil, err
	}
	r := &resolver{dir: filepath.Dir(path), files: map[string]*part{filepath.Clean(path): main}, costs: make(map[*part]cost)}
	m := main.Mesh
	var assembled []string
	if len(main.includes) > 0 {
		if _, err := r.resolve(main); err != nil {
			return nil, err
		}
		if m, err = assemble(main, r.dir); err != nil {
			return nil, err
		}
		assembled = m.Notes
	}
	m.Notes = slices.Concat(r.notes(main), assembled)
	return m, nil
}

// A resolver finds the parts that a list names, and reads each file once.
type resolver struct {
	dir   string // of the outermost list
	files map[string]*part
	costs map[*part]cost // of the parts that are resolved
	open  []*part        // those that are being resolved, outermost first
}

// A cost is what a part expands to. It can be exponential in the depth of nesting.
type cost struct{ panels, includes int }

// resolve sets the target of every include in f and below it.
func (r *resolver) resolve(f *part) (cost, error) {
	if c, ok := r.costs[f]; ok {
		return c, nil
	}
	switch {
	case slices.Contains(r.open, f):
		return cost{}, fmt.Errorf("%w: it includes itself", ErrMalformed)
	case len(r.open) > maxListDepth:
		return cost{}, fmt.Errorf("%w: lists are nested more than %d deep", ErrMalformed, maxListDepth)
	case len(f.Panels)+len(f.includes) == 0:
		return cost{}, ErrEmpty
	}
	r.open = append(r.open, f)
	total := cost{len(f.Panels) + len(f.renamed), len(f.includes)}
	for _, in := range f.includes {
		var c cost
		var err error
		if in.target, err = r.find(f, in.name); err == nil {
			c, err = r.resolve(in.target)
		}
		if err != nil {
			return cost{}, fmt.Errorf("line %d: listed file %q: %w", in.line, in.name, err)
		}
		total = cost{total.panels + c.panels, total.includes + c.includes}
		if total.panels > maxPanels || total.includes > maxIncludes {
			return cost{}, fmt.Errorf("%w: the list makes more than %d panels or %d parts", ErrMalformed, maxPanels, maxIncludes)
		}
	}
	r.open, r.costs[f] = r.open[:len(r.open)-1], total
	return total, nil
}

// notes gathers those of all the files, and adds the sections that no line names.
func (r *resolver) notes(main *part) (notes []string) {
	for _, path := range slices.Sorted(maps.Keys(r.files)) {
		f, prefix := r.files[path], ""
		if f != main {
			prefix = filepath.Base(path) + ": "
		}
		for _, note := range f.Notes {
			notes = append(notes, prefix+note)
		}
		for _, name := range slices.Sorted(maps.Keys(f.sections)) {
			if _, used := r.costs[f.sections[name]]; !used {
				notes = append(notes, fmt.Sprintf("%sleft out the section %q, which no line includes", prefix, name))
			}
		}
	}
	return notes
}

// find returns the part that a line of from names: a section of the same file, or
// else another file.
func (r *resolver) find(from *part, name string) (*part, error) {
	if section := from.sections[name]; section != nil {
		return section, nil
	}
	if from.path == "" {
		return nil, fmt.Errorf("%w: a FastCap list file names other files, so it must be opened by its path", ErrFormat)
	}
	path := locate(filepath.Clean(strings.ReplaceAll(name, `\`, "/")), r.dir, filepath.Dir(from.path))
	if f := r.files[path]; f != nil {
		return f, nil
	}
	f, err := readListed(path)
	r.files[path] = f
	return f, err
}

// locate returns the path of name in the first of dirs that has it. Lists come
// from Windows too, so failing that it disregards letter case.
func locate(name string, dirs ...string) string {
	paths := []string{name}
	if !filepath.IsAbs(name) {
		paths = nil
		for _, dir := range dirs {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	if i := slices.IndexFunc(paths, exists); i >= 0 {
		return paths[i]
	}
	for _, path := range paths {
		if found := matchCase(path); exists(found) {
			return found
		}
	}
	return paths[0]
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// matchCase respells each missing element of path as the one entry of its
// directory that differs from it only in case, if there is one.
func matchCase(path string) string {
	dir, base := filepath.Dir(path), filepath.Base(path)
	if dir == path || exists(path) {
		return path
	}
	dir = matchCase(dir)
	entries, _ := os.ReadDir(dir) // a failure shows when the path is opened
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !strings.EqualFold(e.Name(), base) })
	if len(entries) == 1 {
		base = entries[0].Name()
	}
	return filepath.Join(dir, base)
}

// readListed reads a FastCap file, or a mesh in another format, for a list.
func readListed(path string) (*part, error) {
	// A pipe or a device could keep the reader waiting for ever.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%w: not a regular file", ErrFormat)
	}
	raw, err := readFile(path)
	if err != nil {
		return nil, err
	}
	format := formatOf(path)
	if format == "" {
		format = detect(raw)
	}
	switch {
	case format == FastCap || format == fastCapList:
		return parseFastCap(scanText(raw), path)
	case format == "" && strings.EqualFold(filepath.Ext(path), ".neu"):
		return nil, fmt.Errorf("%w: PATRAN neutral files are not read", ErrFormat)
	}
	m, err := parse(raw, format, "", nil)
	if err != nil {
		return nil, err
	}
	for i, g := range m.Groups {
		if g.Name == "" || isPlaceholder(g.Name) {
			m.Groups[i].Name, _, _ = strings.Cut(filepath.Base(path), ".")
		}
	}
	return &part{Mesh: m}, nil
}
