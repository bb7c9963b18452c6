package compare

import (
	"context"
	"fmt"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/picture"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/app/sysmem"
	"github.com/mosaic/mosaic/internal/base/table"
)

// A comparison is the result of compare.
type comparison struct {
	Problem      string  `json:"problem"`
	Rows         int     `json:"rows"`
	Tol          float64 `json:"tolerance"`
	Recompressed bool    `json:"recompressed"`
	Compressors  []trial `json:"compressors"`
}

// A trial is how one compressor fared. The figures of a stage that it did not
// reach are nil.
type trial struct {
	Name string `json:"name"`
	*buildFigures
	*app.Solution
	Failure string `json:"failure,omitempty"`
}

type buildFigures struct {
	BuildSeconds float64 `json:"build_seconds"`
	Evaluations  int64   `json:"evaluations"`
	Bytes        int64   `json:"bytes"`
	MeanRank     float64 `json:"mean_rank"`
	MaxRank      int     `json:"max_rank"`
	Declined     int     `json:"declined"`
	Error        float64 `json:"error"`
	ApplySeconds float64 `json:"apply_seconds"`
}

// measures name the figures of a trial: in a file, in the summary, and in the
// picture, which leaves out those without a title.
var measures = []struct{ key, heading, title string }{
	{"build_seconds", "Build", "Build time"},
	{"evaluations", "Entries read", "Kernel evaluations"},
	{"bytes", "Memory", "Memory"},
	{"mean_rank", "Mean rank", "Mean rank"},
	{"max_rank", "Max", ""},
	{"declined", "Declined", ""},
	{"error", "Error", "Measured error"},
	{"apply_seconds", "Product", "Product time"},
	{"iterations", "Iterations", "Iterations"},
	{"solve_seconds", "Solve", "Solve time"},
}

// figures returns as many of the measures as the trial reached.
func (t trial) figures() (figures []picture.Bar) {
	add := func(value float64, label string) { figures = append(figures, picture.Bar{Value: value, Label: label}) }
	if t.buildFigures != nil {
		add(t.BuildSeconds, report.Duration(t.BuildSeconds))
		add(float64(t.Evaluations), report.Grouped(t.Evaluations))
		add(float64(t.Bytes), sysmem.Size(t.Bytes).String())
		add(t.MeanRank, fmt.Sprintf("%.1f", t.MeanRank))
		add(float64(t.MaxRank), report.Grouped(t.MaxRank))
		add(float64(t.Declined), report.Grouped(t.Declined))
		add(t.Error, fmt.Sprintf("%.1e", t.Error))
		add(t.ApplySeconds, report.Duration(t.ApplySeconds))
	}
	if t.Solution != nil && t.Converged {
		add(float64(t.Iterations), report.Grouped(t.Iterations))
		add(t.Seconds, report.Duration(t.Seconds))
	}
	return figures
}

func (r comparison) conditions() string {
	if r.Recompressed {
		return fmt.Sprintf("tolerance %g, with recompression", r.Tol)
	}
	return fmt.Sprintf("tolerance %g, without recompression", r.Tol)
}

func (j *Job) describe(r comparison) *report.Text {
	s := new(report.Text)
	s.Line("Problem", "%s", r.Problem)
	s.Line("Settings", "%s", r.conditions())
	s.Wrote(j.out, j.plot)
	s.Gap()
	rows := [][]string{{""}}
	for _, m := range measures {
		rows[0] = append(rows[0], m.heading)
	}
	for _, t := range r.Compressors {
		row := []string{t.Name}
		for _, figure := range t.figures() {
			row = append(row, figure.Label)
		}
		if t.Failure != "" {
			row = append(row, "failed: "+t.Failure)
		}
		rows = append(rows, row)
	}
	s.Table(rows)
	return s
}

func (r comparison) writeTable(ctx context.Context, c *cli.Console, path string) error {
	header := []string{"name"}
	for _, m := range measures {
		header = append(header, m.key)
	}
	header = append(header, "failure")
	return c.WriteTable(ctx, path, header, func(out table.Output) error {
		return out.WriteCells(len(r.Compressors), len(header), func(i, j int) table.Cell {
			switch t := r.Compressors[i]; {
			case j == 0:
				return table.Text(t.Name)
			case j == len(header)-1:
				return table.Text(t.Failure)
			case j <= len(t.figures()):
				return table.Number(t.figures()[j-1].Value)
			}
			return table.Text("")
		})
	})
}

func (r comparison) picture() *picture.Picture {
	var charts []picture.Chart
	for k, m := range measures {
		if m.title == "" {
			continue
		}
		chart := picture.Chart{Title: m.title}
		for _, t := range r.Compressors {
			bar := picture.Bar{Label: "failed"}
			if figures := t.figures(); k < len(figures) {
				bar = figures[k]
			}
			chart.Bars = append(chart.Bars, bar)
		}
		charts = append(charts, chart)
	}
	return picture.Bars(app.Compressors, charts).Titled("Compressors compared", r.Problem+"; "+r.conditions()+". Shorter is better.")
}
