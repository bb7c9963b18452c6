package sysmem

import (
	"io/fs"
	"path"
	"slices"
	"strings"
)

// A group is the directory of a control group. Its files are described in the
// kernel's admin-guide/cgroup-v2.rst and admin-guide/cgroup-v1/memory.rst.
type group struct {
	root     fs.FS
	dir      string
	version1 bool
}

// groups returns the memory group of the process, and all above it that it can
// see, since each of those limits it too.
func groups(root fs.FS) (all []group) {
	for line := range strings.Lines(string(read(root, "proc/self/cgroup"))) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3) // number, controllers, path
		if len(fields) < 3 || fields[1] != "" && !hasMemory(fields[1]) {
			continue
		}
		version1 := fields[1] != ""
		mount, below := locate(root, fields[2], version1)
		for ; ; below = path.Dir(below) {
			all = append(all, group{root, path.Join(".", mount, below), version1})
			if below == "/" {
				break
			}
		}
	}
	return all
}

func hasMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// locate returns where a group's hierarchy is mounted, and its path below that.
// A container may have only a subtree mounted (proc_pid_mountinfo(5)).
func locate(root fs.FS, name string, version1 bool) (mount, below string) {
	unescape := strings.NewReplacer(`\040`, " ", `\134`, `\`).Replace
	for line := range strings.Lines(string(read(root, "proc/self/mountinfo"))) {
		before, after, _ := strings.Cut(line, " - ")
		place, kind := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(kind) < 3 {
			continue
		}
		wanted := !version1 && kind[0] == "cgroup2" || version1 && kind[0] == "cgroup" && hasMemory(kind[2])
		subtree := strings.TrimSuffix(unescape(place[3]), "/")
		if rest, ok := strings.CutPrefix(name+"/", subtree+"/"); ok && wanted {
			return unescape(place[4]), path.Join("/", rest)
		}
	}
	if version1 {
		return "/sys/fs/cgroup/memory", path.Join("/", name)
	}
	return "/sys/fs/cgroup", path.Join("/", name)
}

func (g group) read(name string) file { return read(g.root, path.Join(g.dir, "memory."+name)) }

// limits returns what the group sets, on a machine with so much free swap space.
func (g group) limits(swap Size) (limits Limits) {
	// add counts the number after key in f, if there is one.
	add := func(f file, key string, used Size, kind Kind) {
		if size, ok := f.lookup(key); ok {
			limits = append(limits, Limit{"the limit of the control group", size, size - used, kind})
		}
	}
	// The kernel takes back cached files, active or not, before it enforces a limit.
	// Shared memory and tmpfs count as cache too, but are on neither of those lists.
	stat := g.read("stat")
	if g.version1 {
		cache := stat.amount("total_inactive_file ") + stat.amount("total_active_file ")
		used := max(0, g.read("usage_in_bytes").amount("")-cache)
		add(g.read("limit_in_bytes"), "", used, Slowed)
		add(g.read("limit_in_bytes"), "", used-swap, Killed)
		add(g.read("memsw.limit_in_bytes"), "", max(0, g.read("memsw.usage_in_bytes").amount("")-cache), Killed)
		add(stat, "hierarchical_memory_limit ", used, Slowed) // of ancestors that a container cannot see
		add(stat, "hierarchical_memory_limit ", used-swap, Killed)
		return limits
	}
	cache := stat.amount("inactive_file ") + stat.amount("active_file ") + stat.amount("slab_reclaimable ")
	used := max(0, g.read("current").amount("")-cache)
	if allowed, ok := g.read("swap.max").lookup(""); ok {
		swap = min(swap, max(0, allowed-g.read("swap.current").amount("")))
	}
	add(g.read("high"), "", used, Slowed)
	add(g.read("max"), "", used, Slowed)
	add(g.read("max"), "", used-swap, Killed)
	return limits
}
