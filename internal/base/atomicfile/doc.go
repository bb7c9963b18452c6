// Package atomicfile writes a file so that it holds either its old content or
// all of the new, whatever happens on the way.
package atomicfile
