package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func content(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func oldFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	return path
}

// wantAlone checks the content of path, and that nothing lies beside it.
func wantAlone(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("file holds %.20q, %v; want %q", got, err, want)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("directory holds %v", entries)
	}
}

func TestReplace(t *testing.T) {
	for _, create := range []func(target) (*temp, error){createTemp, createNamed} {
		path := oldFile(t)
		dst, err := locate(path)
		must(t, err)

		failure := errors.New("failure")
		err = replace(dst, create, func(w io.Writer) error {
			w.Write(make([]byte, 1<<20))
			return failure
		})
		if !errors.Is(err, failure) {
			t.Errorf("error %v", err)
		}
		wantAlone(t, path, "old")

		func() {
			defer func() { recover() }()
			replace(dst, create, func(io.Writer) error { panic(failure) })
		}()
		wantAlone(t, path, "old")

		must(t, replace(dst, create, content("new")))
		wantAlone(t, path, "new")
	}
}

func TestNewFile(t *testing.T) {
	t.Chdir(t.TempDir())
	name := strings.Repeat("n", 250)
	must(t, Write(name, content("new")))
	wantAlone(t, name, "new")
}

func TestCheck(t *testing.T) {
	path := oldFile(t)
	dir := filepath.Dir(path)
	must(t, Check(path))
	must(t, Check(filepath.Join(dir, "new")))
	missing := filepath.Join(dir, "missing", "out")
	if err := Check(missing); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing directory: error %v", err)
	}
	for _, bad := range []string{"", dir, missing, dir + "/missing/", filepath.Join(path, "below")} {
		if Check(bad) == nil || Write(bad, content("new")) == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
	wantAlone(t, path, "old")
}
