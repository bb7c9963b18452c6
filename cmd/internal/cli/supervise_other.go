//go:build !linux

package cli

// supervise leaves the work to this process: only Linux's ulimit is heeded.
func supervise() (status int, done bool) { return 0, false }

func isSupervised() bool { return false }
