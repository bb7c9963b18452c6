//go:build !race && !mpi

package main

import (
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
)

func TestLaunchersDoNotMute(t *testing.T) {
	s := newShell(t)
	for _, variables := range []string{
		"PMI_RANK=1 PMI_SIZE=4", "OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3", "PMIX_RANK=1 SLURM_PROCID=1 SLURM_NTASKS=2",
	} {
		s.process(cli.ExitDone, "export "+variables, applySample+"--kernel log")
		s.holds(s.stdout, "y.csv")
		s.process(cli.ExitFailed, "export "+variables, "capacitance absent.stl", "absent.stl")
	}
	s.process(cli.ExitDone, "export PMI_RANK=0 PMI_SIZE=4", "--version", "-tags mpi")
}
