package cli

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/spf13/cobra"
)

// A Console is the only way in which a command prints, or writes a file.
type Console struct {
	Stdin          io.Reader // the same on all ranks
	stdout, stderr io.Writer
	meter

	running *cobra.Command // nil until the command line is parsed
	json    bool           // print results as JSON
	piped   bool           // a table goes to stdout, so the summary must not
	printed bool           // the result was given

	noted     []string // the notes on tables that were printed
	written   []string // the outputs that are whole
	postponed []error  // the failures of the others

	host  *Host      // nil unless the command runs within another program
	world *app.World // nil unless this is one of several ranks
	mute  bool       // on all ranks but the first, which alone writes files
}

// NewConsole returns a console on the three standard streams.
func NewConsole(stdin io.Reader, stdout, stderr io.Writer) *Console {
	return &Console{Stdin: stdin, stdout: stdout, stderr: stderr, meter: meter{terminal: terminal(stderr)}}
}

// Print prints a command's result: as JSON with --json, and otherwise its text.
func (c *Console) Print(result any, text *report.Text) error {
	c.clear()
	c.printed = true
	if c.json {
		e := json.NewEncoder(c.stdout)
		e.SetIndent("", "  ")
		return e.Encode(result)
	}
	w := c.stdout
	if c.piped {
		w = c.stderr
	}
	_, err := io.WriteString(w, text.Render(func(path string) bool { return c.Written(path) && !isStdout(path) }))
	return err
}

// Notef prints a message on standard error.
func (c *Console) Notef(format string, args ...any) { c.note(Note{Text: fmt.Sprintf(format, args...)}) }

// Warnf is Notef for a warning.
func (c *Console) Warnf(format string, args ...any) { c.note(Note{fmt.Sprintf(format, args...), true}) }

func (c *Console) note(n Note) {
	c.clear()
	switch {
	case c.host != nil:
		c.host.Notes = append(c.host.Notes, n)
	case n.Warning:
		fmt.Fprintln(c.stderr, "mosaic: warning:", n.Text)
	default:
		fmt.Fprintln(c.stderr, "mosaic:", n.Text)
	}
}
