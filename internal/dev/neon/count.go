package main

import (
	"cmp"
	"debug/elf"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path"
	"slices"
	"sort"
	"strconv"
	"strings"
)

//go:embed plugin/count.c
var pluginSource string

// A profile has the instructions executed in each function.
type profile map[string]float64

func (p profile) total() (sum float64) {
	for _, n := range p {
		sum += n
	}
	return sum
}

func count(args []string) error {
	flags := flag.NewFlagSet("count", flag.ExitOnError)
	n := flags.Int("n", 100000, "points on the sphere")
	top := flags.Int("profile", 0, "list so many of the functions that execute most")
	limit := flags.Float64("limit", 0, "fail if a ratio is below this")
	return withBinary(flags, args, func(binary string) error {
		plugin := binary + ".so"
		if err := compilePlugin(plugin); err != nil {
			return err
		}
		plain, err := emulate(binary, plugin, *n, "cpu.asimd=off") // unlike cpu.all, this leaves the runtime as it is
		if err != nil {
			return err
		}
		neon, err := emulate(binary, plugin, *n, "")
		if err != nil {
			return err
		}
		printHeading("Millions of instructions", "Plain Go", "NEON", "Ratio")
		for i, phase := range phases {
			without, with := plain[i].total(), neon[i].total()
			printRow(phase, fmt.Sprintf("%.0f", without/1e6), fmt.Sprintf("%.0f", with/1e6), fmt.Sprintf("%.2f", without/with))
			if without < *limit*with {
				err = errors.Join(err, fmt.Errorf("the ratio for the %s is below %g", phase, *limit))
			}
		}
		for i := 0; i < len(phases) && *top > 0; i++ {
			plain[i].print(phases[i]+", plain Go", *top)
			neon[i].print(phases[i]+", NEON", *top)
		}
		return err
	})
}

func compilePlugin(to string) error {
	text, err := output(exec.Command("qemu-aarch64", "--version"), "")
	if err != nil {
		return err
	}
	var release int
	if _, err := fmt.Sscanf(text, "qemu-aarch64 version %d", &release); err != nil {
		return fmt.Errorf("qemu's version: %w", err)
	}
	version := "-DVERSION=1"
	if release >= 9 {
		version = "-DVERSION=2"
	}
	_, err = output(exec.Command("cc", "-O2", "-shared", "-fPIC", version, "-o", to, "-x", "c", "-"), pluginSource)
	return err
}

// emulate runs the guest on one core, and returns a profile of each phase.
func emulate(binary, plugin string, n int, godebug string) ([]profile, error) {
	file, err := elf.Open(binary)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	symbols, err := file.Symbols()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command("qemu-aarch64", "-plugin", plugin, binary, "guest", strconv.Itoa(n))
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1", "GODEBUG="+godebug)
	text, err := output(cmd, "")
	if err != nil {
		return nil, err
	}
	profiles, err := parseCounts(text, symbols)
	if err != nil {
		return nil, err
	}
	if len(profiles) != 2*len(phases) {
		return nil, fmt.Errorf("the plugin reported %d phases", len(profiles))
	}
	counted := make([]profile, len(phases))
	for i := range counted {
		counted[i] = profiles[2*i+1]
	}
	return counted, nil
}

// parseCounts reads what the plugin prints.
func parseCounts(text string, symbols []elf.Symbol) (profiles []profile, err error) {
	slices.SortFunc(symbols, func(a, b elf.Symbol) int { return cmp.Compare(a.Value, b.Value) })
	p := profile{}
	for line := range strings.Lines(text) {
		if line == "\n" {
			profiles, p = append(profiles, p), profile{}
			continue
		}
		var address, executed uint64
		if _, err := fmt.Sscan(line, &address, &executed); err != nil {
			return nil, fmt.Errorf("the plugin printed %q: %w", line, err)
		}
		after := sort.Search(len(symbols), func(i int) bool { return symbols[i].Value > address })
		p[symbols[max(0, after-1)].Name] += float64(executed)
	}
	return profiles, nil
}

func (p profile) print(title string, top int) {
	fmt.Println()
	printHeading(title, "Millions", "Percent")
	names := slices.SortedFunc(maps.Keys(p), func(a, b string) int { return cmp.Compare(p[b], p[a]) })
	for _, name := range names[:min(top, len(names))] {
		printRow(path.Base(name), fmt.Sprintf("%.0f", p[name]/1e6), fmt.Sprintf("%.1f", 100*p[name]/p.total()))
	}
}
