package surface

import (
	"maps"
	"testing"
)

func TestNamedValues(t *testing.T) {
	for list, want := range map[string]namedValues{
		"1,a=2":                 {"": 1, "a": 2},
		"a=b=1, c = 2":          {"a=b": 1, "c": 2},
		"plate, left=1,b,2=3,0": {"plate, left": 1, "b,2": 3, "": 0},
		`"1,2"=3,"a=1,b"=4`:     {"1,2": 3, "a=1,b": 4},
		"a=1,":                  nil,
		"a=x,b=1":               nil,
		"a,b":                   nil,
		"1,2":                   nil,
	} {
		got := namedValues{}
		if err := got.Set(list); (err != nil) != (want == nil) || err == nil && !maps.Equal(got, want) {
			t.Errorf("%s: %v, %v", list, got, err)
		}
	}
}
