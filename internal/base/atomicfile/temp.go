package atomicfile

import (
	"crypto/rand"
	"os"
	"path/filepath"
)

// temp is a file that is to take a target's place.
type temp struct {
	file *os.File
	name string // empty while it is in no directory
}

func createTemp(t target) (*temp, error) {
	if f := openUnnamed(filepath.Dir(t.path), t.perm()); f != nil {
		return &temp{file: f}, nil
	}
	return createNamed(t)
}

func createNamed(t target) (*temp, error) {
	name := tempName(t)
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, t.perm())
	if err != nil {
		return nil, withoutPath(err)
	}
	return &temp{file: f, name: name}, nil
}

// tempName leaves out the target's own name, which may be as long as a name can be.
func tempName(t target) string {
	return filepath.Join(filepath.Dir(t.path), ".mosaic-"+rand.Text()+".tmp")
}

// commit puts the file on the disk and in the target's place.
func (tmp *temp) commit(t target) error {
	if t.old != nil {
		// This undoes the umask. It fails on file systems without permissions,
		// where nothing is lost.
		_ = tmp.file.Chmod(t.perm())
	}
	if err := tmp.file.Sync(); err != nil {
		return withoutPath(err)
	}
	if tmp.name == "" {
		name := tempName(t)
		if err := linkUnnamed(tmp.file, name); err != nil {
			return err
		}
		tmp.name = name
	}
	if t.old != nil {
		keepOwner(tmp.file, t.old) // last, since another's file may not be linked
	}
	if err := tmp.file.Close(); err != nil {
		return withoutPath(err)
	}
	if err := os.Rename(tmp.name, t.path); err != nil {
		return withoutPath(err)
	}
	tmp.name = ""

	// Not every system can sync a directory; the file is whole either way.
	if dir, err := os.Open(filepath.Dir(t.path)); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
	return nil
}

// discard removes the file, unless it was committed.
func (tmp *temp) discard() {
	tmp.file.Close()
	if tmp.name != "" {
		os.Remove(tmp.name)
	}
}
