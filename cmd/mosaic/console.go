package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/atomicfile"
	"github.com/mosaic/mosaic/internal/base/table"
)

// A console is the only way in which a command prints, or writes a file.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	meter

	json    bool // print results as JSON
	piped   bool // a table goes to stdout, so the summary must not
	started bool // the command line was parsed
	printed bool // and the result given

	world *world // nil unless this is one of several ranks
	mute  bool   // on all ranks but the first, which alone writes files
}

func newConsole(stdin io.Reader, stdout, stderr io.Writer) *console {
	return &console{stdin: stdin, stdout: stdout, stderr: stderr, meter: meter{terminal: terminal(stderr)}}
}

// A result is what a command prints: its fields as JSON, or itself in words.
type result interface{ describe(s *sheet) }

func (c *console) print(r result) error {
	c.clear()
	c.printed = true
	if c.json {
		e := json.NewEncoder(c.stdout)
		e.SetIndent("", "  ")
		return e.Encode(r)
	}
	var s sheet
	r.describe(&s)
	w := c.stdout
	if c.piped {
		w = c.stderr
	}
	_, err := io.WriteString(w, s.String())
	return err
}

func (c *console) notef(format string, args ...any) {
	c.clear()
	fmt.Fprintf(c.stderr, "mosaic: "+format+"\n", args...)
}

func (c *console) warnf(format string, args ...any) { c.notef("warning: "+format, args...) }

// checkFiles makes sure, before any long work, that every output can be written
// and would replace neither an input nor another output. No output is a mesh, so
// one that is named like a mesh is refused: a list file may include it. Empty paths
// are ignored.
func (c *console) checkFiles(inputs []string, outputs ...string) error {
	if i := slices.Index(inputs, "-"); i >= 0 && slices.Contains(inputs[i+1:], "-") {
		return usagef("only one file can come from standard input")
	}
	if c.world != nil {
		if err := checkShared(inputs); err != nil {
			return err
		}
	}
	for i, path := range outputs {
		same := func(other string) bool { return sameFile(path, other) }
		switch {
		case path == "" || c.mute:
		case path == "-" || path == "/dev/stdout":
			if c.json || c.piped {
				return usagef("only one of --json and the output files can go to standard output")
			}
			c.piped = true
		case slices.ContainsFunc(inputs, same):
			return usagef("%s is an input, and would be overwritten", path)
		case isMeshName(path):
			return usagef("%s is named like a mesh, and could replace one; give this output another extension", path)
		case slices.ContainsFunc(outputs[:i], same):
			return usagef("%s is named for two outputs", path)
		default:
			if err := atomicfile.Check(path); err != nil {
				return err
			}
		}
	}
	return nil
}

func isMeshName(path string) bool {
	ext := extension(strings.TrimSuffix(strings.ToLower(path), ".gz"))
	return slices.Contains([]string{".stl", ".obj", ".ply", ".off", ".msh", ".qui", ".lst"}, ext)
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	if errA != nil || errB != nil {
		return filepath.Clean(a) == filepath.Clean(b)
	}
	return first.Mode().IsRegular() && os.SameFile(first, second)
}

// writeFile writes a file atomically, unless its path is empty.
func (c *console) writeFile(ctx context.Context, path string, write func(io.Writer) error) error {
	if err := ctx.Err(); err != nil || path == "" || c.mute {
		return err
	}
	c.clear()
	if path == "-" {
		return write(c.stdout)
	}
	return atomicfile.Write(path, func(w io.Writer) error { return cmp.Or(write(w), ctx.Err()) })
}

// writeTable is writeFile for a table, whose form follows the path's extension.
func (c *console) writeTable(ctx context.Context, path string, header []string, write func(table.Output) error) error {
	if err := ctx.Err(); err != nil || path == "" || c.mute {
		return err
	}
	c.clear()
	return write(table.Output{Path: path, Header: header, Stdout: c.stdout})
}
