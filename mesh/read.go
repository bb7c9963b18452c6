package mesh

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/text"
)

var (
	// ErrFormat reports a file in none of the formats, or versions of them,
	// that this package reads.
	ErrFormat = errors.New("unsupported format")
	// ErrMalformed reports a file that breaks the rules of its format.
	// The message gives the line, or in binary data the byte.
	ErrMalformed = errors.New("malformed file")
)

// Format is a file format, named by its usual extension.
type Format string

// The formats that can be read.
const (
	STL     Format = "stl" // ASCII or binary
	OBJ     Format = "obj" // Wavefront
	PLY     Format = "ply" // ASCII or binary
	OFF     Format = "off" // Geomview, ASCII or binary
	Gmsh    Format = "msh" // versions 2.2 and 4.1, ASCII or binary
	FastCap Format = "qui" // a panel file; a list file names others, so needs Open

	fastCapList Format = "lst"
)

// Open reads the mesh in a file, which may be gzipped. The extension gives the
// format (.stl, .obj, .ply, .off, .msh, .qui or .lst); failing that, the
// contents do. If any groups are named, only their panels are read.
//
// The panels are as the file has them: show the user [Mesh.Notes], and call
// [Mesh.Repair] next.
func Open(path string, groups ...string) (*Mesh, error) {
	return ReadSettings{Groups: groups}.Open(path)
}

// ReadSettings says what to read of a file.
type ReadSettings struct {
	// Groups, if not empty, are the only ones to read, besides the materials.
	Groups []string

	// Materials makes dielectrics of physical volumes or closed groups, and gives their
	// relative permittivities. Where they overlap, the smaller one counts. Every conductor
	// gets the media on its two sides, and is cut where it crosses a flat interface.
	Materials map[string]float64

	// Repair is for the materials' surfaces, which must be repaired to tell what is within them.
	Repair RepairSettings
}

// Open is the function [Open], with these settings.
func (s ReadSettings) Open(path string) (*Mesh, error) {
	raw, err := readFile(path)
	if err != nil {
		return nil, fmt.Errorf("mesh: %w", err)
	}
	m, err := s.parse(raw, formatOf(path), path)
	if err != nil {
		return nil, fmt.Errorf("mesh: %s: %w", path, err)
	}
	return m, nil
}

// Read is [Open] for a stream. An empty format is told from the contents.
// Read opens no files, so it refuses FastCap list files.
func Read(r io.Reader, format Format, groups ...string) (*Mesh, error) {
	return ReadSettings{Groups: groups}.Read(r, format)
}

// Read is the function [Read], with these settings.
func (s ReadSettings) Read(r io.Reader, format Format) (*Mesh, error) {
	raw, err := text.ReadAll(r)
	if err != nil {
		return nil, fmt.Errorf("mesh: %w", err)
	}
	m, err := s.parse(raw, format, "")
	if err != nil {
		return nil, fmt.Errorf("mesh: %w", err)
	}
	return m, nil
}

func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	raw, err := text.ReadAll(f)
	if _, named := errors.AsType[*os.PathError](err); err != nil && !named {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return raw, err
}

// formatOf returns the format that a file's name implies, if any.
func formatOf(path string) Format {
	ext := filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
	switch f := Format(strings.TrimPrefix(ext, ".")); f {
	case STL, OBJ, PLY, OFF, Gmsh, FastCap, fastCapList:
		return f
	}
	return ""
}

// detect returns the format that a file's contents imply, if any.
func detect(raw []byte) Format {
	switch {
	case hasBinarySTLSize(raw):
		return STL
	case bytes.HasPrefix(raw, []byte("ply")):
		return PLY
	case bytes.HasPrefix(raw, []byte("$MeshFormat")):
		return Gmsh
	case binaryOFF.Match(raw):
		return OFF
	}
	s := scanText(raw)
	if isFastCap(*s) {
		return FastCap
	}
	s.nextLine("#*%")
	s.cutComment()
	switch first := s.word(); {
	case strings.EqualFold(first, "solid"):
		return STL
	case first == "ply":
		return PLY
	case strings.HasPrefix(first, "$"):
		return Gmsh
	case offKeyword.MatchString(first):
		return OFF
	case slices.Contains([]string{"v", "vt", "vn", "o", "g", "s", "mtllib", "usemtl"}, first):
		return OBJ
	case slices.Contains([]string{"0", "Q", "T", "C", "D", "B", "G"}, strings.ToUpper(first)):
		return FastCap
	}
	return ""
}

// parse reads the named groups, or all. The path is empty for a stream. No volume that is
// named in media is taken for a conductor.
func parse(raw []byte, format Format, path string, groups []string, media ...string) (m *Mesh, err error) {
	if len(raw) == 0 {
		return nil, fmt.Errorf("%w: the file is empty", ErrEmpty)
	}
	if format == "" {
		format = detect(raw)
	}
	switch format {
	case STL:
		m, err = readSTL(raw)
	case OBJ:
		m, err = readOBJ(raw, groups)
	case PLY:
		m, err = readPLY(raw)
	case OFF:
		m, err = readOFF(raw)
	case Gmsh:
		m, err = readGmsh(raw, groups, media)
	case FastCap, fastCapList:
		m, err = readFastCap(raw, path)
	default:
		err = fmt.Errorf("%w: expected STL, OBJ, PLY, OFF, Gmsh or FastCap", ErrFormat)
	}
	if err != nil {
		return nil, err
	}
	if len(m.Panels) == 0 && len(groups) == 0 {
		return nil, ErrEmpty
	}
	for i, g := range m.Groups {
		m.Groups[i].Name = strings.Clone(g.Name) // or it would keep the whole file alive
	}
	if len(groups) > 0 {
		return m.selectGroups(groups)
	}
	m.Groups = m.groups()
	m.dropUnusedVertices()
	return m, nil
}
