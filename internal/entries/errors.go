// Package entries declares the error of reading an entry. Package kernel exports
// it by an alias, which makes this import path a part of the released API.
package entries

import "fmt"

// A NonFiniteError reports a matrix entry that is NaN or infinite.
type NonFiniteError struct {
	Row, Col int // the user's indices, counted from 0
}

func (e *NonFiniteError) Error() string {
	return fmt.Sprintf("kernel: the entry in row %d, column %d is NaN or infinite", e.Row, e.Col)
}
