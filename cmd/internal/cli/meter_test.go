package cli

import (
	"bytes"
	"strings"
	"testing"
)

func TestMeterDrawsOnlyOnATerminal(t *testing.T) {
	var screen bytes.Buffer
	c := NewConsole(nil, nil, &screen)
	c.Progress("compressing", 0.5)
	if screen.Len() > 0 {
		t.Errorf("a pipe got %q", screen.String())
	}
	c.terminal = &screen
	c.Progress("compressing", 0.5)
	c.iteration(3, 0, 1e-6)
	c.Notef("done")
	if got := screen.String(); !strings.Contains(got, "compressing") || !strings.HasSuffix(got, " \rmosaic: done\n") {
		t.Errorf("a terminal got %q", got)
	}
}
