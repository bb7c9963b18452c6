package sysmem

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
)

// Available returns the memory that the process can take without being swapped
// or killed, or 0 if that is not known. On Linux it heeds control groups, which
// is how containers and batch systems set their limits.
func Available() Size {
	if size := fromSystem(); size > 0 {
		return size
	}
	return fromFiles(os.DirFS("/"))
}

// A hierarchy names the files of one version of control groups.
type hierarchy struct{ mount, limit, usage, reclaimable string }

var (
	version1 = hierarchy{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"}
	version2 = hierarchy{"sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"}
)

func fromFiles(root fs.FS) Size {
	free := 1024 * number(root, "proc/meminfo", "MemAvailable:")
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there are no groups
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !strings.Contains(fields[1], "memory") {
			continue
		}
		h := version1
		if fields[1] == "" {
			h = version2
		}
		// Every group above the process limits it too.
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			if room := h.room(root, group); room > 0 && (free == 0 || room < free) {
				free = room
			}
			if group == "/" {
				break
			}
		}
	}
	return free
}

// room returns what is left of a group's limit, or 0 if it has none.
func (h hierarchy) room(root fs.FS, group string) Size {
	read := func(file, key string) Size { return number(root, path.Join(h.mount, group, file), key) }
	limit := read(h.limit, "")
	if limit == 0 {
		return 0
	}
	return max(1, limit-max(0, read(h.usage, "")-read("memory.stat", h.reclaimable+" ")))
}

// number returns the number after key at the start of a line, or else 0.
func number(root fs.FS, file, key string) Size {
	data, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(data)) {
		if rest, ok := strings.CutPrefix(line, key); ok {
			digits, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			n, _ := strconv.ParseInt(digits, 10, 64)
			return Size(n)
		}
	}
	return 0
}
