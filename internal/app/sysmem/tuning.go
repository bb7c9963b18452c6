package sysmem

import "time"

// All of these values are empirical.
const (
	// garbageRatio: a heap above this fraction of the room is collected before that is reported.
	garbageRatio = 16

	// A process is about to be killed when less than 1/marginRatio of its room is
	// left, and less than maxMargin. Two cores touch about 20 MB in a watchInterval.
	marginRatio, maxMargin = 20, 128 << 20
	watchInterval          = 10 * time.Millisecond
)
