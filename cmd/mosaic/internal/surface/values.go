package surface

import (
	"errors"
	"fmt"
	"math"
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
	for more := true; more; {
		var name, number string
		name, number, list, more = cutItem(list)
		v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if err != nil || !(math.Abs(v) < 1e100) {
			return errors.New("it must be a number, or a list such as left=1,right=0")
		}
		if _, repeated := n[name]; repeated {
			return errors.New("it gives a part two values")
		}
		n[name] = v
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
	return err == nil
}

// onPanels returns each panel's value.
func (n namedValues) onPanels(m *mesh.Mesh) ([]float64, error) {
	values, err := app.PanelValues(m, n)
	if err != nil {
		return nil, fmt.Errorf("--value %w", err)
	}
	return values, nil
}
