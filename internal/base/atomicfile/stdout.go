package atomicfile

import (
	"io/fs"
	"os"
	"path/filepath"
)

// IsStdout reports whether path leads to standard output: as /dev/stdout and
// /dev/fd/1 do, through a link to one of them, or as the file or pipe to which
// standard output alone is redirected.
func IsStdout(path string) bool {
	if namesDescriptor1(path) {
		return true
	}
	// A device such as /dev/null may be opened twice with no harm.
	info, err := os.Stat(path)
	return err == nil && info.Mode()&fs.ModeDevice == 0 && isFile(os.Stdout, info) && !isFile(os.Stderr, info)
}

func namesDescriptor1(path string) bool {
	for range maxLinks {
		dir, name := filepath.Split(path)
		if filepath.Clean(path) == "/dev/stdout" || name == "1" && listsDescriptors(dir+".") {
			return true
		}
		link, err := os.Readlink(path)
		if err != nil {
			return false
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + link
		}
	}
	return false
}

// listsDescriptors reports whether dir has an entry for each open file of this process.
func listsDescriptors(dir string) bool {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return false
	}
	self, _ := filepath.EvalSymlinks("/proc/self")
	ofThread, _ := filepath.Match(self+"/task/*/fd", dir)
	return dir == "/dev/fd" || self != "" && (dir == self+"/fd" || ofThread)
}

func isFile(f *os.File, info fs.FileInfo) bool {
	own, err := f.Stat()
	return err == nil && os.SameFile(own, info)
}
