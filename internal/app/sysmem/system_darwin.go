package sysmem

import "golang.org/x/sys/unix"

// fromSystem returns all of the memory, since macOS compresses and swaps other
// processes to make room.
func fromSystem() Size {
	total, _ := unix.SysctlUint64("hw.memsize") // 0 after an error
	return Size(total)
}
