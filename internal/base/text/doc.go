// Package text turns files as people really save them (compressed, in any
// common encoding, with any line ends) into plain UTF-8, and reads the numbers
// in them. The table and mesh readers share it.
package text
