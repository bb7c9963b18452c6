package cli

import (
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/cmd/internal/picture"
	"github.com/mosaic/mosaic/internal/base/atomicfile"
	"github.com/mosaic/mosaic/internal/base/table"
)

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
		case path == "" || c.mute || c.Held(path) != nil:
		case isStdout(path):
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

func isStdout(path string) bool { return path == "-" || atomicfile.IsStdout(path) }

// WriteFile writes a file atomically, unless its path is empty, and gzips it if the
// name ends in .gz. A failure is put off, as in Postpone.
func (c *Console) WriteFile(ctx context.Context, path string, write func(io.Writer) error) error {
	if c.Held(path) != nil {
		return Usagef("%s is not a table, so it must be written to a file", path)
	}
	if Extension(path) == ".gz" {
		write = gzipped(write)
	}
	return c.output(ctx, path, func() error {
		if isStdout(path) {
			return write(c.stdout)
		}
		return atomicfile.Write(path, func(w io.Writer) error { return cmp.Or(write(w), ctx.Err()) })
	})
}

func gzipped(write func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) error {
		zip := gzip.NewWriter(w)
		return cmp.Or(write(zip), zip.Close())
	}
}

// WriteTable is WriteFile for a table, whose form follows the path's extension.
func (c *Console) WriteTable(ctx context.Context, path string, header []string, write func(table.Output) error) error {
	out := table.Output{Path: path, Header: header, Stdout: c.stdout}
	if h := c.Held(path); h != nil {
		out.Array = new(table.Array)
		h.Arrays[path] = out.Array
	}
	return c.output(ctx, path, func() error { return write(out) })
}

// WritePicture is WriteFile for a picture, which is made only if it is wanted.
func (c *Console) WritePicture(ctx context.Context, path string, draw func() *picture.Picture) error {
	return c.WriteFile(ctx, path, func(w io.Writer) error { return draw().Write(w, Extension(path)) })
}

func (c *Console) output(ctx context.Context, path string, write func() error) error {
	if err := ctx.Err(); err != nil || path == "" || c.mute {
		return err
	}
	c.clear()
	err := write()
	if err == nil {
		c.written = append(c.written, path)
	}
	return c.Postpone(err)
}

// Written reports whether an output was written whole.
func (c *Console) Written(path string) bool { return slices.Contains(c.written, path) }

// Postpone keeps the failures of outputs for the end of the command, so that they
// cost neither the other outputs nor the summary. It returns only an interrupt.
func (c *Console) Postpone(errs ...error) error {
	for _, err := range errs {
		if errors.Is(err, context.Canceled) {
			return err
		}
		if err != nil {
			c.postponed = append(c.postponed, err)
		}
	}
	return nil
}

// withPostponed prints all of a command's failures but the last, which it returns.
func (c *Console) withPostponed(last error) error {
	earlier := c.postponed
	if n := len(earlier); last == nil && n > 0 {
		earlier, last = earlier[:n-1], earlier[n-1]
	}
	for _, err := range earlier {
		c.Notef("%s", Explain(err))
	}
	return last
}
