// Package setting holds what the settings of all public packages share: their
// error, the range of tolerances, and the names of enumerations.
package setting

import (
	"errors"
	"fmt"
	"strconv"
)

// Err is every public package's ErrSetting.
var Err = errors.New("mosaic: bad setting")

// The relative tolerances. MinTol is about 45 units of roundoff.
const MinTol, DefaultTol, MaxTol = 1e-14, 1e-6, 0.5

// CheckTol returns an error if a tolerance is out of range.
func CheckTol(tol float64) error {
	if !(tol >= MinTol && tol <= MaxTol) {
		return fmt.Errorf("%w: tolerance %g is not between %g and %g", Err, tol, MinTol, MaxTol)
	}
	return nil
}

// Name returns names[value], or the number if it has no name.
func Name[E ~int](value E, names ...string) string {
	if value < 0 || int(value) >= len(names) {
		return strconv.Itoa(int(value))
	}
	return names[value]
}
