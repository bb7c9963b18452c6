package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mosaic/mosaic/internal/base/text"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Names returns a name for each column, "" where the file gives none.
func (t *Table) Names() []string {
	names := make([]string, t.width)
	for j := range names {
		names[j] = t.name(j)
	}
	return names
}

// name returns the name of column j, or "". Of several header lines it prefers
// the last, unless that holds units.
func (t *Table) name(j int) string {
	for i, names := range slices.Backward(t.headers) {
		if 0 <= j && j < len(names) && (i == 0 || names[j] != "" && !strings.ContainsAny(names[j][:1], "([")) {
			return names[j]
		}
	}
	return ""
}

// namesDates reports whether any header line has "date" above column j.
func (t *Table) namesDates(j int) bool {
	return slices.ContainsFunc(t.headers, func(names []string) bool {
		return j < len(names) && strings.Contains(strings.ToLower(names[j]), "date")
	})
}

// Index returns the index from 0 of a column given by name or by number from 1.
// An exact name comes first, then a name in another letter case, then a number.
func (t *Table) Index(column string) (int, error) {
	if t.aside != nil && !t.aside.prose {
		t.Adopt(column)
	}
	for _, key := range []func(string) string{strings.TrimSpace, foldName} {
		want := key(column)
		for _, names := range slices.Backward(t.headers) {
			var found []int
			for j, name := range names {
				if want != "" && key(name) == want {
					found = append(found, j)
				}
			}
			if len(found) == 1 {
				return found[0], nil
			}
			if len(found) > 1 {
				return 0, t.errorf("%w name: columns %d and %d are both %s; select one by its number",
					ErrAmbiguous, found[0]+1, found[1]+1, quote(column))
			}
		}
	}
	if n, err := strconv.Atoi(strings.TrimSpace(column)); err == nil && 1 <= n && n <= t.width {
		return n - 1, nil
	}
	return 0, t.errorf("%w %s; %s", ErrNoColumn, quote(column), t.describeColumns())
}

func (t *Table) describeColumns() string {
	if t.headers == nil {
		return fmt.Sprintf("the file has no header, and %s, numbered from 1", text.Count(t.width, "column"))
	}
	const most = 30
	var list []string
	for j := range min(t.width, most) {
		list = append(list, quote(t.name(j)))
	}
	if t.width > most {
		list = append(list, "…")
	}
	return "the columns are " + strings.Join(list, ", ")
}

// foldName removes the differences that typing a name brings: letter case, the
// form of accents, and what joins the words.
func foldName(name string) string {
	words := strings.FieldsFunc(cases.Fold().String(norm.NFKC.String(name)), func(r rune) bool {
		return unicode.IsSpace(r) || r == '_' || r == '\''
	})
	return strings.Join(words, " ")
}

// parts gives the columns of a number's real and imaginary parts; im is -1 for
// a column that stands alone.
type parts struct{ re, im int }

// findParts pairs some columns by whichever header line names parts, and returns
// their names on that line. If none does, each column stands alone.
func (t *Table) findParts(columns []int) ([]parts, []string) {
	names := make([]string, len(columns))
	for _, line := range slices.Backward(t.headers) {
		for k, j := range columns {
			names[k] = ""
			if j < len(line) {
				names[k] = line[j]
			}
		}
		if pairs := pairParts(names); len(pairs) < len(columns) {
			return pairs, names
		}
	}
	return pairParts(make([]string, len(columns))), nil
}

// pairParts joins the columns whose names differ only as re and im do.
func pairParts(names []string) []parts {
	unpaired := make(map[string][]int) // names may repeat: re, im, re, im
	for k, name := range names {
		name = strings.ToLower(name)
		if name != "" {
			unpaired[name] = append(unpaired[name], k)
		}
	}
	partner, taken := make([]int, len(names)), make([]bool, len(names))
	for k, name := range names {
		partner[k] = -1
		for _, other := range imaginaryNames(strings.ToLower(name)) {
			if list := unpaired[other]; len(list) > 0 && !taken[k] {
				partner[k], taken[list[0]], unpaired[other] = list[0], true, list[1:]
				break
			}
		}
	}
	var pairs []parts
	for k := range names {
		if !taken[k] {
			pairs = append(pairs, parts{re: k, im: partner[k]})
		}
	}
	return pairs
}

// imaginaryNames returns what may name the imaginary part, if name is the real one.
func imaginaryNames(name string) (others []string) {
	for _, p := range [...]struct{ re, im string }{{"re", "im"}, {"real", "imag"}, {"real", "imaginary"}} {
		for _, i := range [...]int{strings.LastIndex(name, p.re), strings.Index(name, p.re)} {
			if i >= 0 {
				others = append(others, name[:i]+p.im+name[i+len(p.re):])
			}
		}
	}
	return others
}
