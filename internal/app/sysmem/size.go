// Package sysmem reads and writes amounts of memory, and finds how much the
// process may still use.
package sysmem

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Size is a number of bytes.
type Size int64

const prefixes = "kMGTPE"

// Parse reads a positive size such as "8GB", "1.5 GiB" or "500M". A number
// alone is refused, since it is rarely meant as bytes.
func Parse(s string) (Size, error) {
	s = strings.ToUpper(strings.TrimSpace(s))
	number := strings.TrimRight(s, "KMGTPEIB")
	unit, factor := s[len(number):], 0.0
	if unit == "B" {
		factor = 1
	}
	for i, prefix := range strings.ToUpper(prefixes) {
		switch strings.TrimSuffix(unit, "B") {
		case string(prefix):
			factor = math.Pow(1000, float64(i+1))
		case string(prefix) + "I":
			factor = math.Pow(1024, float64(i+1))
		}
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	v *= factor
	if err != nil || !(v >= 1 && v < math.MaxInt64) {
		return 0, errors.New("it must be an amount with its unit, such as 8GB or 512MiB")
	}
	return Size(math.Round(v)), nil
}

// String writes the size to three digits, in powers of 1000.
func (s Size) String() string {
	v, unit := float64(s), "B"
	for i := 0; v >= 999.5; i++ {
		v, unit = v/1000, prefixes[i:i+1]+"B"
	}
	return fmt.Sprintf("%.3g %s", v, unit)
}
