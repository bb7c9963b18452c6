package main

import (
	"errors"
	"flag"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// turns is how many are simulated: enough that filling the pipeline adds under 2%.
const turns = 200

func loops(args []string) error {
	flags := flag.NewFlagSet("loops", flag.ExitOnError)
	version := flags.String("llvm", "", "the `version` in the names of LLVM's programs, as in llvm-mca-22")
	cores := flags.String("cores", "apple-m1,neoverse-v1", "LLVM's `names` of processors")
	all := flags.Bool("all", false, "list the loops for the ends of arrays too")
	only := flags.String("only", "", "take only the routines whose names start with `this`")
	limit := flags.Float64("limit", 0, "fail if a ratio is above this")
	return withBinary(flags, args, func(binary string) error {
		suffix := strings.TrimSuffix("-"+*version, "-")
		disassembly, err := output(exec.Command("llvm-objdump"+suffix, "--disassemble", "--no-show-raw-insn", binary), "")
		if err != nil {
			return err
		}
		chosen := innerLoops(disassembly)
		if !*all {
			chosen = mainLoops(chosen)
		}
		chosen = slices.DeleteFunc(chosen, func(l loop) bool { return !strings.HasPrefix(l.routine, *only) })
		if len(chosen) == 0 {
			return errors.New("found no loops")
		}
		return tabulate(chosen, "llvm-mca"+suffix, strings.Split(*cores, ","), *limit)
	})
}

// tabulate prints, for each loop and core, the cycles of a turn and their ratio to the bound.
func tabulate(loops []loop, mca string, cores []string, limit float64) (misses error) {
	heading, rows := []string{"Routine", "Instructions"}, make([][]string, len(loops))
	for i, l := range loops {
		rows[i] = []string{l.routine, strconv.Itoa(len(l.body))}
	}
	for _, core := range cores {
		heading = append(heading, core+": cycles", "over bound")
		whole, err1 := simulate(mca, core, turns, parts(loops, func(l loop) []string { return l.body }))
		arithmetic, err2 := bounds(mca, core, parts(loops, loop.arithmetic), "eor v0.16b, v1.16b, v2.16b")
		transfers, err3 := bounds(mca, core, parts(loops, loop.transfers), "ldr q0, [x0]")
		if err := errors.Join(err1, err2, err3); err != nil {
			return err
		}
		for i, l := range loops {
			cycles := whole[i].SummaryView.TotalCycles / turns
			ratio := cycles / max(arithmetic[i], transfers[i])
			rows[i] = append(rows[i], fmt.Sprintf("%.1f", cycles), fmt.Sprintf("%.2f", ratio))
			if limit > 0 && ratio > limit {
				misses = errors.Join(misses, fmt.Errorf("%s takes %.2f times its bound on %s", l.routine, ratio, core))
			}
		}
	}
	printHeading(heading...)
	for _, row := range rows {
		printRow(row...)
	}
	return misses
}

func parts(loops []loop, part func(loop) []string) (code [][]string) {
	for _, l := range loops {
		code = append(code, part(l))
	}
	return code
}
