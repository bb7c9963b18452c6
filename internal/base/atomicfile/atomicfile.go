package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Write replaces the file at path with what write produces. The output is
// buffered, goes to a temporary file in the same directory, and takes the
// file's place only once it is all on the disk. If write fails or panics, or
// the disk fills, the old file stays whole and the temporary one is removed.
// On Linux that holds too if the process is killed.
//
// Write follows symbolic links, keeps the permissions of an existing file and, where
// the system allows, its owner and group, and refuses one that is read-only. What
// cannot be replaced, such as a device, a named pipe or /dev/stdout, is written to directly.
func Write(path string, write func(io.Writer) error) error {
	t, err := locate(path)
	switch {
	case err != nil:
	case t.stream != nil:
		err = buffer(t.stream, write)
	case t.direct:
		err = writeDirect(t.path, write)
	default:
		err = replace(t, createTemp, write)
	}
	return describe(path, err)
}

// Check reports whether Write can be expected to work, and changes nothing.
// It lets a command fail before long work rather than after it.
func Check(path string) error {
	t, err := locate(path)
	if err != nil || t.direct {
		// Opening a named pipe would block, and closing it would end its reader.
		return describe(path, err)
	}
	tmp, err := createTemp(t)
	if err == nil {
		tmp.discard()
	}
	return describe(path, err)
}

func replace(t target, create func(target) (*temp, error), write func(io.Writer) error) error {
	tmp, err := create(t)
	if err != nil {
		return err
	}
	defer tmp.discard()
	if err := buffer(tmp.file, write); err != nil {
		return err
	}
	return tmp.commit(t)
}

func writeDirect(path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return withoutPath(err)
	}
	defer f.Close()
	if err := buffer(f, write); err != nil {
		return err
	}
	return withoutPath(f.Close())
}

func buffer(f *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(fileWriter{f}, 1<<16)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}

// fileWriter keeps the temporary file's name out of error messages.
type fileWriter struct{ file *os.File }

func (w fileWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, withoutPath(err)
}

// withoutPath returns the cause of a failed file operation.
func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}

func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
