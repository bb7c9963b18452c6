package cli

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

	"github.com/mosaic/mosaic/cmd/mosaic/internal/picture"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/atomicfile"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/spf13/cobra"
)

// A Console is the only way in which a command prints, or writes a file.
type Console struct {
	Stdin          io.Reader // the same on all ranks
	stdout, stderr io.Writer
	meter

	running *cobra.Command // nil until the command line is parsed
	json    bool           // print results as JSON
	piped   bool           // a table goes to stdout, so the summary must not
	printed bool           // the result was given

	world *app.World // nil unless this is one of several ranks
	mute  bool       // on all ranks but the first, which alone writes files
}

// NewConsole returns a console on the three standard streams.
func NewConsole(stdin io.Reader, stdout, stderr io.Writer) *Console {
	return &Console{Stdin: stdin, stdout: stdout, stderr: stderr, meter: meter{terminal: terminal(stderr)}}
}

// Print prints a command's result: as JSON with --json, and otherwise its text.
func (c *Console) Print(result any, text *report.Text) error {
	c.clear()
	c.printed = true
	if c.json {
		e := json.NewEncoder(c.stdout)
		e.SetIndent("", "  ")
		return e.Encode(result)
	}
	w := c.stdout
	if c.piped {
		w = c.stderr
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// Notef prints a message on standard error.
func (c *Console) Notef(format string, args ...any) {
	c.clear()
	fmt.Fprintf(c.stderr, "mosaic: "+format+"\n", args...)
}

// Warnf is Notef for a warning.
func (c *Console) Warnf(format string, args ...any) { c.Notef("warning: "+format, args...) }

// CheckFiles makes sure, before any long work, that every output can be written
// and would replace neither an input nor another output. No output is a mesh, so
// one that is named like a mesh is refused: a list file may include it. Empty paths
// are ignored.
func (c *Console) CheckFiles(inputs []string, outputs ...string) error {
	if i := slices.Index(inputs, "-"); i >= 0 && slices.Contains(inputs[i+1:], "-") {
		return Usagef("only one file can come from standard input")
	}
	for _, path := range inputs {
		if c.world != nil && isStream(path) {
			return Usagef("%s is a pipe or a device, which several ranks cannot share; name a file, or - for standard input", path)
		}
	}
	for i, path := range outputs {
		same := func(other string) bool { return sameFile(path, other) }
		switch {
		case path == "" || c.mute:
		case path == "-" || path == "/dev/stdout":
			if c.json || c.piped {
				return Usagef("only one of --json and the output files can go to standard output")
			}
			c.piped = true
		case slices.ContainsFunc(inputs, same):
			return Usagef("%s is an input, and would be overwritten", path)
		case slices.Contains(meshExtensions, InnerExtension(path)):
			return Usagef("%s is named like a mesh, and could replace one; give this output another extension", path)
		case slices.ContainsFunc(outputs[:i], same):
			return Usagef("%s is named for two outputs", path)
		default:
			if err := atomicfile.Check(path); err != nil {
				return err
			}
		}
	}
	return nil
}

var meshExtensions = []string{".stl", ".obj", ".ply", ".off", ".msh", ".qui", ".lst"}

// Extension returns a path's extension in lower case.
func Extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// InnerExtension is Extension without any final .gz.
func InnerExtension(path string) string {
	return Extension(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	if errA != nil || errB != nil {
		return filepath.Clean(a) == filepath.Clean(b)
	}
	return first.Mode().IsRegular() && os.SameFile(first, second)
}

// WriteFile writes a file atomically, unless its path is empty.
func (c *Console) WriteFile(ctx context.Context, path string, write func(io.Writer) error) error {
	if err := ctx.Err(); err != nil || path == "" || c.mute {
		return err
	}
	c.clear()
	if path == "-" {
		return write(c.stdout)
	}
	return atomicfile.Write(path, func(w io.Writer) error { return cmp.Or(write(w), ctx.Err()) })
}

// WriteTable is WriteFile for a table, whose form follows the path's extension.
func (c *Console) WriteTable(ctx context.Context, path string, header []string, write func(table.Output) error) error {
	if err := ctx.Err(); err != nil || path == "" || c.mute {
		return err
	}
	c.clear()
	return write(table.Output{Path: path, Header: header, Stdout: c.stdout})
}

// WritePicture is WriteFile for a picture, which is made only if it is wanted.
func (c *Console) WritePicture(ctx context.Context, path string, draw func() *picture.Picture) error {
	return c.WriteFile(ctx, path, func(w io.Writer) error { return draw().Write(w, Extension(path)) })
}
