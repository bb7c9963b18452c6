// Package sysmem reads and writes amounts of memory, and finds how much the
// process may still use.
package sysmem
