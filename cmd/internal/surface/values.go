package surface

import (
	"errors"
	"fmt"
	"math/cmplx"
	"regexp"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mesh"
)

// namedValues is a flag that gives numbers to parts of a mesh. The empty name
// stands for all that are not named.
type namedValues map[string]float64

func (namedValues) String() string { return "" }
func (namedValues) Type() string   { return "values" }

func (n namedValues) Set(list string) error {
	return setNamed(n, list, finite, "it must be a number, or a list such as left=1,right=0")
}

// velocities is namedValues for complex numbers.
type velocities map[string]complex128

func (velocities) String() string { return "" }
func (velocities) Type() string   { return "values" }

func (n velocities) Set(list string) error {
	return setNamed(n, list, finiteComplex, "it must be a number, or a list such as woofer=0.1,port=0.05-0.02i")
}

// admittances is velocities with the words hard and soft too.
type admittances map[string]complex128

func (admittances) String() string { return "" }
func (admittances) Type() string   { return "values" }

func (n admittances) Set(list string) error {
	return setNamed(n, list, func(s string) (complex128, bool) {
		beta, ok := parseAdmittance(s)
		return beta, ok && real(beta) >= 0
	}, "it must be a number whose real part is not negative, or a list such as floor=0.3,wall=0.05-0.1i,window=soft")
}

func parseAdmittance(s string) (complex128, bool) {
	switch strings.ToLower(strings.TrimSpace(s)) {
	case "hard", "rigid":
		return 0, true
	case "soft", "inf":
		return cmplx.Inf(), true
	}
	return finiteComplex(s)
}

func describeAdmittance(beta complex128) string {
	switch {
	case cmplx.IsInf(beta):
		return "soft"
	case imag(beta) == 0:
		return fmt.Sprint(real(beta))
	}
	return strings.Trim(fmt.Sprint(beta), "()")
}

// finiteComplex takes i or j for the imaginary unit.
func finiteComplex(s string) (complex128, bool) {
	z, err := strconv.ParseComplex(strings.NewReplacer("j", "i", "J", "i", " ", "").Replace(s), 128)
	return z, err == nil && cmplx.Abs(z) < 1e100
}

func setNamed[V float64 | complex128](values map[string]V, list string, parse func(string) (V, bool), usage string) error {
	for more := true; more; {
		var name, number string
		name, number, list, more = cutItem(list)
		v, ok := parse(number)
		if !ok {
			return errors.New(usage)
		}
		if _, repeated := values[name]; repeated {
			return errors.New("it gives a part two values")
		}
		values[name] = v
	}
	return nil
}

var quotedName = regexp.MustCompile(`^\s*"([^"]*,[^"]*)"\s*=`)

// cutItem takes the first V or NAME=V from a list. An item ends at the first comma
// that follows a number, so a name needs quotes only if it starts like "1,2".
func cutItem(list string) (name, number, rest string, more bool) {
	if quoted := quotedName.FindStringSubmatch(list); quoted != nil {
		number, rest, more = strings.Cut(list[len(quoted[0]):], ",")
		return quoted[1], number, rest, more
	}
	for head := ""; ; list = rest {
		var item string
		item, rest, more = strings.Cut(list, ",")
		item = head + item
		cut := strings.LastIndex(item, "=")
		name, number = strings.TrimSpace(item[:max(cut, 0)]), item[cut+1:]
		if !more || cut >= 0 || strings.TrimSpace(item) == "" || isNumber(item) {
			return name, number, rest, more
		}
		head = item + ","
	}
}

func isNumber(s string) bool {
	_, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	_, isAdmittance := parseAdmittance(s)
	return err == nil || isAdmittance
}

// onPanels returns each panel's value.
func (n namedValues) onPanels(m *mesh.Mesh) ([]float64, error) {
	values, err := app.PanelValues(m, n)
	if err != nil {
		return nil, fmt.Errorf("--value %w", err)
	}
	return values, nil
}
