package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// A session is one run of the benchmarks. It keeps its first error, and from then
// on measures and prints nothing, so that the experiments need not check.
type session struct {
	ctx                   context.Context
	out                   io.Writer
	runs                  int
	scale                 float64
	peers, multipolePeers []string
	peerTol               float64
	plot                  string
	data                  string
	folder                string // for temporary files
	hmat                  string // the compiled driver of hmat-oss, or empty
	err                   error
}

func (s *session) run(chosen []string) error {
	var err error
	if s.folder, err = os.MkdirTemp("", "mosaic-benchmarks"); err != nil {
		return err
	}
	defer os.RemoveAll(s.folder)
	if s.hmat, err = compileHmat(s.ctx, s.folder); err != nil {
		s.printf("hmat-oss is left out: %v\n", err)
	} else if !linksOpenBLAS(s.ctx, s.hmat) {
		s.printf("hmat-oss is not using OpenBLAS, and can be twice as slow without it: " +
			"install libopenblas0-pthread for a fair comparison\n")
	}
	for _, e := range experiments {
		if slices.Contains(chosen, e.name) {
			e.run(s)
		}
		if s.err != nil {
			return fmt.Errorf("%s: %w", e.name, s.err)
		}
	}
	return nil
}

func (s *session) size(n int) int { return max(200, int(s.scale*float64(n))) }

func (s *session) printf(format string, args ...any) {
	if s.err == nil {
		fmt.Fprintf(s.out, format, args...)
	}
}

// table starts a section with a Markdown table, whose columns are separated by |.
func (s *session) table(title, columns string) {
	s.printf("\n### %s\n\n", title)
	s.row("%s", strings.ReplaceAll(columns, "|", " | "))
	s.printf("|%s\n", strings.Repeat("---|", strings.Count(columns, "|")+1))
}

func (s *session) row(format string, args ...any) {
	s.printf("| "+strings.ReplaceAll(format, "|", " | ")+" |\n", args...)
}

// A contender measures one library on one case.
type contender func() (figures, error)

// mosaic measures a trial in a new process, with additions to its environment.
func (s *session) mosaic(name string, t trial, environment ...string) contender {
	return func() (figures, error) {
		self, pathErr := os.Executable()
		spec, specErr := json.Marshal(t)
		if err := cmp.Or(pathErr, specErr); err != nil {
			return figures{}, err
		}
		cmd := exec.CommandContext(s.ctx, self, "-child", string(spec))
		cmd.Env = append(os.Environ(), environment...)
		f, err := figuresOf(cmd)
		f.Peer = name
		return f, err
	}
}

func (s *session) peer(program string, w workload, n int) contender {
	return func() (figures, error) {
		return figuresOf(exec.CommandContext(s.ctx, program, w.name, strconv.Itoa(n), fmt.Sprint(s.peerTol)))
	}
}

// figuresOf runs a program, and reads the last JSON object that it prints.
func figuresOf(cmd *exec.Cmd) (f figures, err error) {
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err == nil {
		err = json.NewDecoder(bytes.NewReader(output[max(0, bytes.LastIndexByte(output, '{')):])).Decode(&f)
	}
	if err != nil {
		command, _, _ := strings.Cut(cmd.String(), "\n") // which may hold a script
		return f, fmt.Errorf("%s: %w", command, err)
	}
	if f.Peak == 0 {
		f.Peak = peakMB(cmd.ProcessState)
	}
	return f, nil
}

// once takes a single measurement.
func (s *session) once(measure contender) (f figures) {
	if s.err == nil {
		f, s.err = measure()
	}
	return f
}

// compare interleaves the contenders' runs, so that all meet the same noise, and
// returns the medians.
func (s *session) compare(contenders ...contender) []figures {
	all := make([][]figures, len(contenders))
	for range s.runs {
		for i, measure := range contenders {
			all[i] = append(all[i], s.once(measure))
		}
	}
	medians := make([]figures, len(all))
	for i, runs := range all {
		medians[i] = runs[0]
		for k, field := range medians[i].timings() {
			var values []float64
			for _, f := range runs {
				values = append(values, *f.timings()[k])
			}
			*field = median(values)
		}
	}
	return medians
}

// timings returns the figures that vary from run to run.
func (f *figures) timings() []*float64 {
	return []*float64{&f.Build, &f.UserTime, &f.Product, &f.Peak, &f.Factor, &f.Solve, &f.Many, &f.Load, &f.KernelTime}
}
