//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

// keepOwner does nothing where package os cannot set an owner.
func keepOwner(*os.File, fs.FileInfo) {}
