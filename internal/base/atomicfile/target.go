package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// target is where the output for a path really goes.
type target struct {
	path   string
	old    fs.FileInfo // nil if the file is new
	direct bool        // it cannot be replaced by renaming
	stream *os.File    // standard output or error, if path is one of them
}

func locate(path string) (target, error) {
	if path == "" {
		return target{}, errors.New("the file name is empty")
	}
	old, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		path, err = followLinks(path)
		return target{path: path}, err
	}
	if err != nil {
		return target{}, withoutPath(err)
	}
	if old.IsDir() {
		return target{}, errors.New("it is a directory")
	}

	// A redirected stream looks like any file, but has a position to keep.
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if isFile(stream, old) {
			return target{direct: true, stream: stream}, nil
		}
	}
	if !old.Mode().IsRegular() || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/") {
		return target{path: path, direct: true}, nil
	}

	// Renaming would get round the file's own write protection.
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return target{}, withoutPath(err)
	}
	f.Close()
	path, err = followLinks(path)
	return target{path: path, old: old}, err
}

const maxLinks = 255

// followLinks resolves the symbolic links in path. Unlike in
// filepath.EvalSymlinks, the file at the end need not exist.
func followLinks(path string) (string, error) {
	for range maxLinks {
		dir, name := filepath.Split(path)
		resolved, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", fmt.Errorf("directory %s: %w", dir, withoutPath(err))
		}
		path = filepath.Join(resolved, name)
		link, err := os.Readlink(path)
		if err != nil {
			return path, nil // not a link
		}
		path = link
		if !filepath.IsAbs(link) {
			// Join would cancel a ".." against a directory that is itself a link.
			path = resolved + string(filepath.Separator) + link
		}
	}
	return "", errors.New("too many symbolic links")
}

// perm returns the permissions to create the temporary file with.
func (t target) perm() fs.FileMode {
	if t.old != nil {
		return t.old.Mode().Perm()
	}
	return 0o666
}
