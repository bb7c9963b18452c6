// Package text turns files as people really save them (compressed, in any
// common encoding, with any line ends) into plain UTF-8, and reads the numbers
// in them. The table and mesh readers share it.
package text

import "fmt"

// Count returns n and a noun that has a regular plural, as in "2 columns".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
