package arm64

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A randomProgram is built together with its meaning, which is on integers: one number
// stands for a vector, and memory is a map.
type randomProgram struct {
	*Function
	rng       *rand.Rand
	constants []Register
	variables []Register
	pointers  []Register // each is 1000 times its index
	values    map[Register]uint64
	memory    map[int]uint64
}

func content(memory map[int]uint64, address int) uint64 {
	if v, ok := memory[address]; ok {
		return v
	}
	return uint64(address)*0x9e3779b97f4a7c15 + 1
}

func (p *randomProgram) pick(from ...[]Register) Register {
	all := slices.Concat(from...)
	return all[p.rng.IntN(len(all))]
}

// statement emits one instruction, and returns what it does.
func (p *randomProgram) statement() func() {
	i, offset := 1+p.rng.IntN(len(p.pointers)-1), 16*p.rng.IntN(4)
	at, address := Address{Base: p.pointers[i], Offset: offset}, 1000*i+offset
	a, b, old := p.pick(p.variables), p.pick(p.variables, p.constants), p.pick(p.variables)
	fresh := func() Register {
		p.variables = append(p.variables, p.New(Vector))
		return p.variables[len(p.variables)-1]
	}
	switch p.rng.IntN(6) {
	case 0:
		first, second := fresh(), fresh()
		p.Load(at, 32, first, second)
		return func() { p.values[first], p.values[second] = content(p.memory, address), content(p.memory, address+16) }
	case 1:
		p.Store(at, 16, a)
		return func() { p.memory[address] = p.values[a] }
	case 2:
		dst := fresh()
		p.Copy(dst, b)
		return func() { p.values[dst] = p.values[b] }
	case 3:
		p.Compute(FMLA, old, a, b)
		return func() { p.values[old] += p.values[a] * p.values[b] }
	}
	dst := fresh()
	p.Compute(FSUB, dst, a, b)
	return func() { p.values[dst] = p.values[a] - p.values[b] }
}

// block emits statements with a loop of two turns among them, to the given depth.
func (p *randomProgram) block(depth int) func() {
	var steps []func()
	for i := range 80 {
		steps = append(steps, p.statement())
		if i == 40 && depth > 0 {
			name := fmt.Sprint("loop", depth)
			p.Label(name)
			body := p.block(depth - 1)
			p.Branch("BGT", name)
			steps = append(steps, body, body)
		}
	}
	return func() {
		for _, step := range steps {
			step()
		}
	}
}

// interpret runs such a program's assembly, and returns what it leaves in memory.
func interpret(t *testing.T, assembly string) map[int]uint64 {
	var v, r [32]uint64
	memory, frame, taken := map[int]uint64{}, map[int]uint64{}, map[string]bool{}
	lines, number := strings.Split(assembly, "\n"), regexp.MustCompile(`(?:^|[ (RFVv$])(\d+)`)
	for pc := 1; lines[pc] != "\tRET"; pc++ {
		line := strings.TrimSpace(lines[pc])
		if _, mnemonic, ok := strings.Cut(line, "// "); ok {
			line = mnemonic
		}
		var n []int
		for _, match := range number.FindAllStringSubmatch(line, -1) {
			k, _ := strconv.Atoi(match[1])
			n = append(n, k)
		}
		switch form := number.ReplaceAllStringFunc(line, func(s string) string { return s[:1] }); form {
		case "fsub v.2d, v.2d, v.2d":
			v[n[0]] = v[n[1]] - v[n[2]]
		case "fmla v.2d, v.2d, v.2d":
			v[n[0]] += v[n[1]] * v[n[2]]
		case "VMOV V.B16, V.B16":
			v[n[1]] = v[n[0]]
		case "MOVD $, R":
			r[n[1]] = uint64(n[0])
		case "MOVD R, (RSP)":
			frame[n[1]] = r[n[0]]
		case "MOVD (RSP), R":
			r[n[1]] = frame[n[0]]
		case "FMOVQ F, (RSP)":
			frame[n[1]] = v[n[0]]
		case "FMOVQ (RSP), F":
			v[n[1]] = frame[n[0]]
		case "FMOVQ F, (R)":
			memory[n[1]+int(r[n[2]])] = v[n[0]]
		case "FMOVQ (R), F":
			v[n[2]] = content(memory, n[0]+int(r[n[1]]))
		case "FLDPQ (R), (F, F)":
			v[n[2]], v[n[3]] = content(memory, n[0]+int(r[n[1]])), content(memory, n[0]+16+int(r[n[1]]))
		default:
			if label, ok := strings.CutPrefix(line, "BGT "); ok {
				taken[label] = !taken[label]
				if taken[label] {
					pc = slices.Index(lines, label+":")
				}
			} else if !strings.HasSuffix(line, ":") {
				t.Fatalf("cannot interpret %q", line)
			}
		}
	}
	return memory
}

// These programs have several times more values live than there are registers, of both classes.
func TestAllocationKeepsTheMeaning(t *testing.T) {
	for seed := range uint64(30) {
		p := &randomProgram{
			Function: NewFunction("f", 0), rng: rand.New(rand.NewPCG(seed, 1)),
			values: map[Register]uint64{}, memory: map[int]uint64{},
		}
		for i := range 40 {
			p.pointers = append(p.pointers, p.New(General))
			p.Emit(fmt.Sprintf("MOVD $%d, R{1}", 1000*i), p.pointers[i])
			p.Hoist()
		}
		for i := range 12 {
			p.constants = append(p.constants, p.Constant(Address{Base: p.pointers[0], Offset: 16 * i}))
			p.variables = append(p.variables, p.New(Vector))
			p.Copy(p.variables[i], p.constants[i])
			p.values[p.constants[i]], p.values[p.variables[i]] = content(nil, 16*i), content(nil, 16*i)
		}
		p.block(int(seed % 3))()
		for i, r := range p.variables {
			if p.rng.IntN(3) == 0 {
				p.Store(Address{Base: p.pointers[39], Offset: 1000 + 16*i}, 16, r)
				p.memory[40000+16*i] = p.values[r]
			}
		}
		if got := interpret(t, p.Assembly()); !maps.Equal(got, p.memory) {
			t.Errorf("program %d changed its meaning", seed)
		}
	}
}
