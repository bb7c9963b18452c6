//go:build !darwin && !windows

package sysmem

// fromSystem leaves the question to the files under /proc.
func fromSystem() Size { return 0 }
