package main

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A loop is an innermost loop of a routine, in LLVM's syntax.
type loop struct {
	routine string
	body    []string
	pool    string // the register that points to the constants, if any does
}

var (
	routineHead = regexp.MustCompile(`^[0-9a-f]+ <.*/simd\.(\w+)NEON\.abi0>:`)
	instruction = regexp.MustCompile(`^ *([0-9a-f]+):\s+(\S+)\s*([^<]*?)\s*(?:<.*|//.*)?$`)
)

// innerLoops finds the loops of the NEON routines in the output of llvm-objdump.
func innerLoops(disassembly string) (loops []loop) {
	for function := range strings.SplitSeq(disassembly, "\n\n") {
		head := routineHead.FindStringSubmatch(function)
		if head == nil {
			continue
		}
		var code []string
		pool, lastBack := "", -1 // the last backward branch
		for line := range strings.SplitSeq(function, "\n") {
			fields := instruction.FindStringSubmatch(line)
			if fields == nil {
				continue
			}
			mnemonic, operands := fields[2], fields[3]
			if mnemonic == "adrp" {
				pool, _, _ = strings.Cut(operands, ",")
			}
			if mnemonic != "b" && !strings.HasPrefix(mnemonic, "b.") {
				code = append(code, mnemonic+" "+operands)
				continue
			}
			code = append(code, mnemonic+" .")
			from, _ := strconv.ParseInt(fields[1], 16, 64)
			to, _ := strconv.ParseInt(operands, 0, 64)
			if to > from {
				continue
			}
			if first := len(code) - 1 - int(from-to)/4; first > lastBack {
				loops = append(loops, loop{head[1], slices.Clone(code[first:]), pool})
			}
			lastBack = len(code) - 1
		}
	}
	return loops
}

// arithmetic returns the loop's vector instructions, without copies between registers.
func (l loop) arithmetic() []string {
	return l.only(func(mnemonic, operands string) bool {
		return strings.HasPrefix(operands, "v") && !slices.Contains([]string{"mov", "movi", "dup"}, mnemonic)
	})
}

// transfers returns its loads and stores of data, without those of constants and of the frame.
func (l loop) transfers() []string {
	return l.only(func(mnemonic, operands string) bool {
		_, address, _ := strings.Cut(operands, "[")
		base, _, _ := strings.Cut(strings.TrimSuffix(address, "]"), ",")
		return (strings.HasPrefix(mnemonic, "ld") || strings.HasPrefix(mnemonic, "st")) && base != "sp" && base != l.pool
	})
}

func (l loop) only(keep func(mnemonic, operands string) bool) []string {
	return slices.DeleteFunc(slices.Clone(l.body), func(line string) bool {
		mnemonic, operands, _ := strings.Cut(line, " ")
		return !keep(mnemonic, operands)
	})
}

// mainLoops returns the loop of each routine that has most arithmetic, and most data if
// several have. The others take what is left at the ends of arrays, as do all tiles of the
// matrix product but the largest.
func mainLoops(all []loop) (loops []loop) {
	work := func(l loop) []int {
		return []int{len(l.arithmetic()), len(l.transfers()), strings.Count(strings.Join(l.transfers(), ""), "q")}
	}
	family := func(l loop) string { return strings.TrimRight(l.routine, "x0123456789") }
	for _, l := range all {
		i := slices.IndexFunc(loops, func(m loop) bool { return m.routine == l.routine || family(m) == "tile" && family(l) == "tile" })
		if i < 0 {
			loops = append(loops, l)
		} else if slices.Compare(work(l), work(loops[i])) > 0 {
			loops[i] = l
		}
	}
	return loops
}
