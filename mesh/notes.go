package mesh

import (
	"fmt"
	"strconv"
	"strings"
)

// notef adds to m.Notes.
func (m *Mesh) notef(format string, args ...any) {
	m.Notes = append(m.Notes, fmt.Sprintf(format, args...))
}

// noteNames adds a note, unless there are no names. The format's one %s stands for them.
func (m *Mesh) noteNames(format string, names []string) {
	if len(names) > 0 {
		m.notef(format, quoteNames(names))
	}
}

// quoteNames lists the distinct names in their order, as many as a note can hold.
func quoteNames(names []string) string {
	var distinct []string
	index := make(map[string]int)
	for _, name := range names {
		intern(&distinct, index, strconv.Quote(name))
	}
	if more := len(distinct) - maxNamesInNote; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(distinct[:maxNamesInNote], ", "), more)
	}
	return strings.Join(distinct, ", ")
}
