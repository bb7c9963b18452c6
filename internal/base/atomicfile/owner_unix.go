//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// keepOwner gives f the owner and group of old, as far as the system allows: only
// a privileged process may give a file away, but a member of a group may choose it.
func keepOwner(f *os.File, old fs.FileInfo) {
	stat, ok := old.Sys().(*syscall.Stat_t)
	if !ok {
		return
	}
	const unchanged = -1
	_ = f.Chown(unchanged, int(stat.Gid))
	_ = f.Chown(int(stat.Uid), unchanged)
}
