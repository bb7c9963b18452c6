package memory

import (
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// heapStep is what Go's heap grows by.
const heapStep = 2 * hugePage

// disabled follows the switch by which Go keeps its own heap off huge pages.
var disabled = slices.Contains(strings.Split(os.Getenv("GODEBUG"), ","), "disablethp=1")

// adviseHugePages rounds its advice outward, since a huge page needs the whole of
// its range. So the heap beside an array gets huge pages too, as all of it does on
// systems that always use them.
func adviseHugePages(start, size uintptr) {
	if !disabled {
		first, end := start&^(hugePage-1), (start+size+heapStep-1)&^(heapStep-1)
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, first, end-first, unix.MADV_HUGEPAGE) // only advice: small pages work too
	}
}
