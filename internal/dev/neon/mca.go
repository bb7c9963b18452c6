package main

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// A region is llvm-mca's report on one piece of code.
type region struct {
	Instructions []string
	SummaryView  struct {
		TotalCycles      float64
		BlockRThroughput float64 // the cycles of a turn on its busiest kind of unit
	}
	ResourcePressureView struct {
		ResourcePressureInfo []struct {
			InstructionIndex, ResourceIndex int
			ResourceUsage                   float64
		}
	}
}

// pressure returns the cycles for which a turn occupies each unit.
func (r region) pressure() map[int]float64 {
	cycles := map[int]float64{}
	for _, p := range r.ResourcePressureView.ResourcePressureInfo {
		if p.InstructionIndex == len(r.Instructions) { // the row of totals
			cycles[p.ResourceIndex] = p.ResourceUsage
		}
	}
	return cycles
}

// simulate runs each piece of code as a loop.
func simulate(mca, core string, turns int, pieces [][]string) ([]region, error) {
	var input strings.Builder
	for _, code := range pieces {
		if len(code) == 0 {
			code = []string{"nop"} // llvm-mca would drop an empty region
		}
		fmt.Fprintf(&input, "# LLVM-MCA-BEGIN\n%s\n# LLVM-MCA-END\n", strings.Join(code, "\n"))
	}
	text, err := output(exec.Command(mca, "-mtriple=aarch64", "-mcpu="+core, "-iterations="+strconv.Itoa(turns),
		"-json", "-instruction-info=false"), input.String())
	if err != nil {
		return nil, err
	}
	var report struct{ CodeRegions []region }
	if err := json.Unmarshal([]byte(text), &report); err != nil {
		return nil, err
	}
	if len(report.CodeRegions) != len(pieces) {
		return nil, fmt.Errorf("%s reported on %d of %d pieces of code", mca, len(report.CodeRegions), len(pieces))
	}
	return report.CodeRegions, nil
}

// bounds returns the cycles that each piece of code needs if nothing waits for a result:
// those of its busiest kind of unit, or the mean over the units that can run the probe.
// The second is larger where kinds overlap, as Neoverse's four vector pipes and their pairs do.
func bounds(mca, core string, pieces [][]string, probe string) ([]float64, error) {
	const enough = 24 // copies of the probe, to reach every unit that can take it
	regions, err := simulate(mca, core, 1, append(slices.Clone(pieces), slices.Repeat([]string{probe}, enough)))
	if err != nil {
		return nil, err
	}
	units, cycles := regions[len(pieces)].pressure(), make([]float64, len(pieces))
	for i, r := range regions[:len(pieces)] {
		pressure := r.pressure()
		for unit := range units {
			cycles[i] += pressure[unit] / float64(len(units))
		}
		cycles[i] = max(cycles[i], r.SummaryView.BlockRThroughput)
	}
	return cycles, nil
}
