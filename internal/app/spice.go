package app

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

var notInSPICE = regexp.MustCompile(`[^A-Za-z0-9]+`)

// maxSPICEName keeps lines short for any simulator.
const maxSPICEName = 32

// WriteSPICE writes a Maxwell matrix in farads as the subcircuit "mosaic". It has a pin for each
// conductor, and a last one for infinity and any ground plane. SPICE folds case and reserves
// names, so a pin is numbered, and a comment gives its conductor's name as it is.
func WriteSPICE(w io.Writer, source string, names []string, maxwell [][]float64) error {
	var out strings.Builder
	fmt.Fprintf(&out, "* Mutual capacitances of %s\n", strconv.Quote(source))
	pins := make([]string, len(names))
	for i, name := range names {
		plain := strings.Trim(notInSPICE.ReplaceAllString(name, "_"), "_")
		pins[i] = strings.TrimSuffix(fmt.Sprintf("n%d_%s", i+1, plain[:min(len(plain), maxSPICEName)]), "_")
		fmt.Fprintf(&out, "* %s is %s\n", pins[i], strconv.Quote(name))
	}
	fmt.Fprintf(&out, "* ref is infinity, and any ground plane\n.subckt mosaic\n+ %s\n+ ref\n", strings.Join(pins, "\n+ "))
	for i, row := range maxwell {
		var toReference float64
		for j := range row {
			entry := (row[j] + maxwell[j][i]) / 2
			if toReference += entry; j > i {
				fmt.Fprintf(&out, "C%d_%d %s %s %.9g\n", i+1, j+1, pins[i], pins[j], 0-entry)
			}
		}
		fmt.Fprintf(&out, "C%d_0 %s ref %.9g\n", i+1, pins[i], toReference)
	}
	_, err := io.WriteString(w, out.String()+".ends mosaic\n")
	return err
}
