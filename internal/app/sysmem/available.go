package sysmem

import (
	"io/fs"
	"math"
	"os"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
)

// Unlimited is the room under a limit that is not set, or not known.
const Unlimited Size = math.MaxInt64

// A Limit is one bound on the memory of the process.
type Limit struct {
	Name string // such as "the limit of ulimit -v"
	Size Size   // as it was set; 0 for the machine's memory
	Room Size   // what the process may still take
	Kind Kind
}

// A Kind says what happens to a process that passes a limit.
type Kind int

const (
	Slowed  Kind = iota // it is swapped or throttled
	Killed              // the kernel kills it once it touches the pages
	Refused             // its request for address space fails, which Go cannot survive
)

// String gives the room, and what sets it.
func (l Limit) String() string {
	if l.Size == 0 {
		return l.Room.String() + " is free in " + l.Name
	}
	return l.Name + ", " + l.Size.String() + ", leaves " + l.Room.String()
}

// Limits are all that bound a process.
type Limits []Limit

// Tightest returns the limit with the least room among those of the given kinds,
// or of all if none is given.
func (all Limits) Tightest(kinds ...Kind) Limit {
	tightest := Limit{Room: Unlimited}
	for _, l := range all {
		if l.Room < tightest.Room && (kinds == nil || slices.Contains(kinds, l.Kind)) {
			tightest = l
		}
	}
	return tightest
}

// Current returns the limits of this process. On Linux they include those of
// ulimit, and of control groups, by which containers and batch systems set theirs.
// Garbage counts as room: it is collected first, if there may be enough to matter.
func Current() Limits {
	limits := measure()
	if heapBytes("objects") > limits.Tightest().Room/garbageRatio {
		runtime.GC()
		return measure()
	}
	return limits
}

func measure() Limits {
	if size := fromSystem(); size > 0 {
		return Limits{{Name: machine, Room: size}}
	}
	return fromFiles(os.DirFS("/"), idle{heapBytes("free"), heapBytes("released")})
}

// An idle heap is what the Go runtime has mapped and will use again before it
// asks for more. Only the part that is not released takes up memory.
type idle struct{ resident, released Size }

func heapBytes(class string) Size {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/" + class + ":bytes"}}
	metrics.Read(sample)
	return Size(sample[0].Value.Uint64())
}

const machine = "the machine's memory"

// fromFiles reads the limits from Linux's /proc and /sys.
func fromFiles(root fs.FS, heap idle) Limits {
	var limits Limits
	meminfo := read(root, "proc/meminfo")
	swap := 1024 * meminfo.amount("SwapFree:")
	if free, ok := meminfo.lookup("MemAvailable:"); ok {
		limits = Limits{{machine, 0, 1024 * free, Slowed}, {machine, 0, 1024*free + swap, Killed}}
	}
	for _, g := range groups(root) {
		limits = append(limits, g.limits(swap)...)
	}
	limits = append(limits, resourceLimits(root)...)
	for i := range limits {
		l := &limits[i]
		l.Room += heap.resident
		if l.Kind == Refused {
			l.Room += heap.released
		}
		l.Room = max(0, l.Room)
	}
	return limits
}

// resourceLimits returns RLIMIT_AS and RLIMIT_DATA, which the kernel holds against
// VmSize and VmData (getrlimit(2), proc(5)). The Go runtime reserves over a
// gigabyte of the first at its start.
func resourceLimits(root fs.FS) (limits Limits) {
	set, status := read(root, "proc/self/limits"), read(root, "proc/self/status")
	for _, r := range []struct{ flag, limit, usage string }{
		{"-v", "Max address space", "VmSize:"},
		{"-d", "Max data size", "VmData:"},
	} {
		if size, ok := set.lookup(r.limit); ok {
			limits = append(limits, Limit{"the limit of ulimit " + r.flag, size, size - 1024*status.amount(r.usage), Refused})
		}
	}
	return limits
}

// A file is the text of one that the kernel provides, or empty if there is none.
type file string

func read(root fs.FS, name string) file {
	data, _ := fs.ReadFile(root, name)
	return file(data)
}

// lookup returns the number that follows key at the start of a line. There is none
// for "max" or "unlimited", nor for the huge one by which version 1 says the same.
func (f file) lookup(key string) (Size, bool) {
	for line := range strings.Lines(string(f)) {
		rest, found := strings.CutPrefix(line, key)
		if fields := strings.Fields(rest); found && len(fields) > 0 {
			n, err := strconv.ParseUint(fields[0], 10, 62)
			return Size(n), err == nil
		}
	}
	return 0, false
}

// amount is lookup with 0 for no number.
func (f file) amount(key string) Size {
	if n, ok := f.lookup(key); ok {
		return n
	}
	return 0
}
