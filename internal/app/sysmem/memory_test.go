package sysmem

import (
	"context"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Size{
		"8GB": 8e9, "8g": 8e9, "1.5 GiB": 3 << 29, "512Mi": 512 << 20, "100B": 100, "2e3kB": 2e6,
		"": 0, "8": 0, "GB": 0, "-1GB": 0, "0MB": 0, "NaNGB": 0, "99EB": 0, "8GGB": 0, "8 apples": 0,
	} {
		if got, err := Parse(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("Parse(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestString(t *testing.T) {
	for size, want := range map[Size]string{0: "0 B", 999: "999 B", 1234: "1.23 kB", 999_600: "1 MB", 8e9: "8 GB", 1<<63 - 1: "9.22 EB"} {
		if got := size.String(); got != want {
			t.Errorf("%d is %q, want %q", size, got, want)
		}
	}
}

type tree map[string]string

func TestFromFiles(t *testing.T) {
	const (
		machine = 1024000
		v1, v2  = "sys/fs/cgroup/memory/", "sys/fs/cgroup/"
		limits  = "Limit  Soft Limit  Hard Limit  Units\nMax data size  unlimited  unlimited  bytes\n"
		status  = "VmPeak:\t 900 kB\nVmSize:\t 100 kB\nVmData:\t 10 kB\n"
	)
	for name, c := range map[string]struct {
		group       string
		files       tree
		heap        idle
		free, fatal Size // the room before it is slowed, and before it ends
	}{
		"no limit": {"0::/", tree{v2 + "memory.max": "max\n", v2 + "memory.high": "max\n"}, idle{}, machine, machine},
		"an ancestor's limit": {"0::/job/step/task", tree{
			v2 + "job/step/task/memory.max": "900000\n", v2 + "job/memory.max": "5000\n", v2 + "job/memory.current": "3000\n",
		}, idle{}, 2000, 2000},
		"full of page cache, some of it shared memory": {"0::/", tree{
			v2 + "memory.max": "5000\n", v2 + "memory.current": "5000\n",
			v2 + "memory.stat": "anon 400\nfile 4500\nshmem 500\ninactive_file 1000\nactive_file 3000\nslab_reclaimable 100\n",
		}, idle{}, 4100, 4100},
		"memory.high": {"0::/a", tree{
			v2 + "a/memory.high": "3000\n", v2 + "a/memory.max": "5000\n", v2 + "a/memory.current": "1000\n",
		}, idle{}, 2000, 4000},
		"nothing left":    {"0::/", tree{v2 + "memory.max": "5000\n", v2 + "memory.current": "5100\n"}, idle{}, 0, 0},
		"a limit of zero": {"0::/", tree{v2 + "memory.max": "0\n"}, idle{}, 0, 0},
		"swap": {"0::/", tree{
			"proc/meminfo":    "MemAvailable: 1000 kB\nSwapFree: 1000 kB\n",
			v2 + "memory.max": "5000\n", v2 + "memory.swap.max": "700\n", v2 + "memory.swap.current": "200\n",
		}, idle{}, 5000, 5500},
		"the idle heap": {"0::/", tree{v2 + "memory.max": "5000\n", v2 + "memory.current": "3000\n"}, idle{100, 20}, 2100, 2100},
		"a subtree mounted elsewhere": {"0::/pod/a:b", tree{
			"proc/self/mountinfo":     "20 1 0:2 / /sys rw - sysfs sysfs rw\n21 1 0:3 /pod /c\\040g rw shared:9 - cgroup2 none rw\n",
			"c g/a:b/memory.max":      "700\n",
			v2 + "pod/a:b/memory.max": "1\n",
		}, idle{}, 700, 700},
		"version 1 in a container": {"5:cpu:/x\n4:blkio,memory:/docker/abc\n0::/", tree{
			v1 + "memory.limit_in_bytes": "5000\n", v1 + "memory.usage_in_bytes": "4000\n",
			v1 + "memory.stat": "active_file 1\ntotal_inactive_file 1000\ntotal_active_file 2000\n",
		}, idle{}, 4000, 4000},
		"version 1 under a hidden ancestor": {"4:memory:/", tree{
			v1 + "memory.limit_in_bytes": "9223372036854771712\n", v1 + "memory.stat": "hierarchical_memory_limit 6000\n",
		}, idle{}, 6000, 6000},
		"ulimit -v": {"", tree{
			"proc/self/limits": limits + "Max address space  500000  unlimited  bytes\n", "proc/self/status": status,
		}, idle{100, 20}, 397720, 397720},
		"ulimit -d": {"", tree{"proc/self/limits": "Max data size  50000  60000  bytes\n", "proc/self/status": status}, idle{}, 39760, 39760},
	} {
		root := fstest.MapFS{
			"proc/meminfo":     {Data: []byte("MemTotal:  9000 kB\nMemAvailable:   1000 kB\n")},
			"proc/self/cgroup": {Data: []byte(c.group + "\n")},
		}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		limits := fromFiles(root, c.heap)
		if free, fatal := limits.Tightest().Room, limits.Tightest(Killed, Refused).Room; free != c.free || fatal != c.fatal {
			t.Errorf("%s: %d and %d, want %d and %d", name, free, fatal, c.free, c.fatal)
		}
	}
	if got := fromFiles(fstest.MapFS{}, idle{}).Tightest().Room; got != Unlimited {
		t.Errorf("%d without any files", got)
	}
}

// A heap grows by 1 MB a millisecond, up to its peak, under a limit of 1 GB.
func TestWatch(t *testing.T) {
	for peak, want := range map[Size]bool{900e6: false, 2e9: true} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
			defer cancel()
			start := time.Now()
			held := func() Size { return min(peak, Size(time.Since(start))) }
			limit, short := watch(ctx, held, func() Limit { return Limit{Room: 1e9 - held()} })
			if short != want || limit.Room != 1e9 || held() >= 1e9 {
				t.Errorf("with a peak of %v: %v at %v", peak, short, held())
			}
		})
	}
}
