package main

import (
	"cmp"
	"os"
	"runtime/debug"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/program"
	"github.com/spf13/cobra"
)

// version is set by the linker in a release. Otherwise the build records it.
var version string

func main() { os.Exit(cli.Main(newRoot)) }

func newRoot(c *cli.Console) *cobra.Command {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		version = info.Main.Version
	}
	root := program.New(c)
	root.Version = cmp.Or(version, "(devel)")
	return root
}
