package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestKeepsPermissions(t *testing.T) {
	path := oldFile(t)
	for _, perm := range []fs.FileMode{0o600, 0o777} {
		must(t, os.Chmod(path, perm))
		must(t, Write(path, content("new")))
		if info, _ := os.Stat(path); info.Mode().Perm() != perm {
			t.Errorf("mode %v became %v", perm, info.Mode())
		}
	}
	if os.Getuid() != 0 {
		must(t, os.Chmod(path, 0o444))
		if err := Write(path, content("newer")); !errors.Is(err, fs.ErrPermission) {
			t.Errorf("read-only file: error %v", err)
		}
	}
}

func TestKeepsOwnerAndGroup(t *testing.T) {
	path := oldFile(t)
	if err := os.Chown(path, 1234, 5678); err != nil {
		t.Skip("this user cannot give a file away")
	}
	must(t, Write(path, content("new")))
	var stat syscall.Stat_t
	must(t, syscall.Stat(path, &stat))
	if stat.Uid != 1234 || stat.Gid != 5678 {
		t.Errorf("the file went to %d:%d", stat.Uid, stat.Gid)
	}
}

func TestNamesOfStdout(t *testing.T) {
	dir := t.TempDir()
	must(t, os.Symlink("/dev/fd/1", dir+"/link"))
	must(t, os.Symlink("link", dir+"/link.csv"))
	f, err := os.Create(dir + "/log")
	must(t, err)
	defer f.Close()
	defer func(saved *os.File) { os.Stdout = saved }(os.Stdout)
	os.Stdout = f
	for path, want := range map[string]bool{
		"/dev/stdout": true, "/dev//fd/1": true, "/proc/self/fd/1": true, "/proc/thread-self/fd/1": true,
		dir + "/link.csv": true, dir + "/log": true,
		"/dev/stderr": false, "/dev/null": false, dir + "/1": false, "": false,
	} {
		if IsStdout(path) != want {
			t.Errorf("%q: want %v", path, want)
		}
	}
}

func TestFollowsLinks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	link := filepath.Join(t.TempDir(), "link")
	relative, err := filepath.Rel(filepath.Dir(link), path)
	must(t, err)
	must(t, os.Symlink(relative, link))
	for _, s := range []string{"through a dangling link", "through a link"} {
		must(t, Write(link, content(s)))
		wantAlone(t, path, s)
	}
}

func TestNamedPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	must(t, Check(path))
	received := make(chan []byte)
	go func() {
		data, _ := os.ReadFile(path)
		received <- data
	}()
	must(t, Write(path, content("new")))
	if got := <-received; string(got) != "new" {
		t.Errorf("received %q", got)
	}
}

func TestRedirectedStream(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	f, err := os.Create(path)
	must(t, err)
	defer f.Close()
	defer func(saved *os.File) { os.Stdout = saved }(os.Stdout)
	os.Stdout = f

	f.WriteString("before ")
	must(t, Write(descriptorPath(f), content("table")))
	f.WriteString(" after")
	wantAlone(t, path, "before table after")
}

// A limit on file size stands in for a full disk.
func TestFullDisk(t *testing.T) {
	path := oldFile(t)
	var limit syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: limit.Max}))
	err := Write(path, content(strings.Repeat("x", 2<<20)))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	if !errors.Is(err, syscall.EFBIG) {
		t.Errorf("error %v", err)
	}
	wantAlone(t, path, "old")
}

// What the directory holds during a write is what a killed process leaves.
func TestNothingToLeaveBehind(t *testing.T) {
	path := oldFile(t)
	probe := openUnnamed(filepath.Dir(path), 0o600)
	if probe == nil {
		t.Skip("the file system has no unnamed files")
	}
	probe.Close()
	must(t, Write(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		wantAlone(t, path, "old")
		return err
	}))
}
