package main

import (
	"debug/elf"
	"maps"
	"slices"
	"testing"
)

const listing = `Disassembly of section .text:

0000000000001000 <example.com/simd.fNEON.abi0>:
    1000:      	adrp	x0, 0x2000 <constants>
    1004:      	b.lt	0x1028 <example.com/simd.fNEON.abi0+0x28>
    1008:      	ldp	q0, q1, [x1]
    100c:      	ldr	q2, [x0, #0x10]
    1010:      	mov	v3.16b, v0.16b
    1014:      	fmla	v2.2d, v3.2d, v1.2d
    1018:      	ldr	q4, [sp, #0x10]
    101c:      	str	q2, [x1]
    1020:      	subs	x2, x2, #0x4            // =4
    1024:      	b.ge	0x1008 <example.com/simd.fNEON.abi0+0x8>
    1028:      	ldr	d0, [x1]
    102c:      	b.gt	0x1028 <example.com/simd.fNEON.abi0+0x28>
    1030:      	b.gt	0x1004 <example.com/simd.fNEON.abi0+0x4>

0000000000001040 <example.com/simd.fGo>:
    1040:      	b	0x1040 <example.com/simd.fGo>
`

func TestLoopsAreFoundAndTakenApart(t *testing.T) {
	all := innerLoops(listing)
	if len(all) != 2 || len(all[0].body) != 8 || !slices.Equal(all[1].body, []string{"ldr d0, [x1]", "b.gt ."}) {
		t.Fatalf("found %q", all)
	}
	chosen := mainLoops(all)
	if len(chosen) != 1 || chosen[0].routine != "f" {
		t.Fatalf("chose %q", chosen)
	}
	if got := chosen[0].arithmetic(); !slices.Equal(got, []string{"fmla v2.2d, v3.2d, v1.2d"}) {
		t.Errorf("the arithmetic is %q", got)
	}
	if got := chosen[0].transfers(); !slices.Equal(got, []string{"ldp q0, q1, [x1]", "str q2, [x1]"}) {
		t.Errorf("the transfers are %q", got)
	}
}

func TestCountsAreSummedByFunctionAndPhase(t *testing.T) {
	symbols := []elf.Symbol{{Name: "g", Value: 200}, {Name: "f", Value: 100}}
	got, err := parseCounts("100 5\n196 7\n200 1\n\n300 2\n\n", symbols)
	if want := []profile{{"f": 12, "g": 1}, {"g": 2}}; err != nil || !slices.EqualFunc(got, want, maps.Equal) {
		t.Errorf("got %v, %v, want %v", got, err, want)
	}
}
