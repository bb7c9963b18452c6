package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A meter shows a progress bar for one stage of the work at a time.
type meter struct {
	terminal io.Writer       // nil if nobody is watching
	latest   *LatestProgress // a host's, or nil

	mu    sync.Mutex
	stage string
	bar   *progressbar.ProgressBar
}

// terminal returns w if it is a terminal, and otherwise nil.
func terminal(w io.Writer) io.Writer {
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		return w
	}
	return nil
}

// Progress shows what fraction of a stage is done.
func (m *meter) Progress(stage string, done float64) { m.show(stage, stage, done) }

// iteration shows what fraction of the target's digits a solver has gained.
func (m *meter) iteration(iteration int, residual, target float64) {
	m.show("solving", fmt.Sprintf("iteration %d, residual %.1e", iteration, residual), math.Log(residual)/math.Log(target))
}

func (m *meter) show(stage, label string, done float64) {
	if m.latest != nil {
		m.latest.Set(stage, done)
	}
	if m.terminal == nil {
		return
	}
	const steps = 1000
	m.mu.Lock()
	defer m.mu.Unlock()
	if stage != m.stage {
		m.erase()
		m.stage, m.bar = stage, progressbar.NewOptions(steps,
			progressbar.OptionSetWriter(m.terminal),
			progressbar.OptionSetWidth(24),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionThrottle(100*time.Millisecond))
	}
	m.bar.Describe(label)
	// A full bar would finish, and could not be used again. Failing to draw
	// one is no reason to stop.
	_ = m.bar.Set(int(min(max(done*steps, 0), steps-1)))
}

// clear takes the bar off the terminal.
func (m *meter) clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.erase()
}

func (m *meter) erase() {
	if m.bar != nil {
		_ = m.bar.Clear()
	}
	m.stage, m.bar = "", nil
}
