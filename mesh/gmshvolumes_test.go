package mesh

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// A voxelModel is a block of unit cubes, written as a Gmsh file.
type voxelModel struct {
	size    [3]int
	volume  func(x, y, z int) int      // a cube's entity and physical tag, or 0 for a void
	surface func(below, above int) int // the physical tag of a face between two entities, or 0
	names   string                     // the lines of $PhysicalNames
	hollow  bool                       // write every entity's bounding faces, and no cells
}

// gmshBlock is the elements of one entity.
type gmshBlock struct {
	dim, entity, physical int
	elements              [][]int
}

func (v voxelModel) blocks() (blocks []gmshBlock, bounds map[int][]int) {
	at := func(p [3]int) int {
		for k := range p {
			if p[k] < 0 || p[k] >= v.size[k] {
				return -1
			}
		}
		return v.volume(p[0], p[1], p[2])
	}
	node := func(p [3]int, axes ...int) int {
		for _, k := range axes {
			p[k]++
		}
		return 1 + p[0] + (v.size[0]+1)*(p[1]+(v.size[1]+1)*p[2])
	}
	cells, faces := map[int][][]int{}, map[int][][]int{}
	for i := range (v.size[0] + 1) * (v.size[1] + 1) * (v.size[2] + 1) {
		p := v.point(i)
		if at(p) > 0 && !v.hollow {
			cells[at(p)] = append(cells[at(p)], []int{node(p), node(p, 0), node(p, 0, 1), node(p, 1),
				node(p, 2), node(p, 0, 2), node(p, 0, 1, 2), node(p, 1, 2)})
		}
		for k := range 3 {
			q, a, b := p, (k+1)%3, (k+2)%3
			q[k]--
			if lo, hi := min(at(p), at(q)), max(at(p), at(q)); lo != hi && hi > 0 {
				entity := 10*(lo+1) + hi
				faces[entity] = append(faces[entity], []int{node(p), node(p, a), node(p, a, b), node(p, b)})
			}
		}
	}
	bounds = map[int][]int{}
	for _, entity := range slices.Sorted(maps.Keys(faces)) {
		lo, hi, physical := entity/10-1, entity%10, 0
		bounds[lo], bounds[hi] = append(bounds[lo], -entity), append(bounds[hi], entity)
		if v.surface != nil {
			physical = v.surface(lo, hi)
		}
		if physical != 0 || v.hollow {
			blocks = append(blocks, gmshBlock{2, entity, physical, faces[entity]})
		}
	}
	delete(bounds, -1)
	delete(bounds, 0)
	for _, entity := range slices.Sorted(maps.Keys(bounds)) {
		blocks = append(blocks, gmshBlock{3, entity, entity, cells[entity]})
	}
	return blocks, bounds
}

func (v voxelModel) point(i int) [3]int {
	nx, ny := v.size[0]+1, v.size[1]+1
	return [3]int{i % nx, i / nx % ny, i / nx / ny}
}

// file writes version 2.2 or 4.1, with a size_t of 4 bytes in the latter.
func (v voxelModel) file(version string, isBinary bool) string {
	var b strings.Builder
	ints := func(values ...int) {
		for _, n := range values {
			if isBinary {
				b.WriteString(packed(binary.LittleEndian, int32(n)))
			} else {
				fmt.Fprint(&b, n, " ")
			}
		}
	}
	reals := func(p [3]int) {
		if isBinary {
			b.WriteString(packed(binary.LittleEndian, float64(p[0]), float64(p[1]), float64(p[2])))
		} else {
			ints(p[:]...)
		}
	}
	list := func(values ...int) {
		values = slices.DeleteFunc(values, func(n int) bool { return n == 0 })
		ints(len(values))
		ints(values...)
	}
	mode := map[bool]int{true: 1}[isBinary]
	fmt.Fprintln(&b, "$MeshFormat\n"+version, mode, map[string]int{"2.2": 8, "4.1": 4}[version])
	ints(slices.Repeat([]int{1}, mode)...)
	fmt.Fprintf(&b, "\n$EndMeshFormat\n$PhysicalNames\n%d\n%s$EndPhysicalNames\n", strings.Count(v.names, "\n"), v.names)
	blocks, bounds := v.blocks()
	nodes, elements, code := (v.size[0]+1)*(v.size[1]+1)*(v.size[2]+1), 0, map[int]int{2: 3, 3: 5}
	for _, block := range blocks {
		elements += len(block.elements)
	}
	if version == "2.2" {
		fmt.Fprintf(&b, "$Nodes\n%d\n", nodes)
		for i := range nodes {
			ints(i + 1)
			reals(v.point(i))
		}
		fmt.Fprintf(&b, "\n$EndNodes\n$Elements\n%d\n", elements)
		for _, block := range blocks {
			for _, e := range block.elements {
				ints(map[bool][]int{false: {1, code[block.dim], 2}, true: {code[block.dim], 1, 2, 1}}[isBinary]...)
				ints(append([]int{block.physical, block.entity}, e...)...)
			}
		}
		return b.String() + "\n$EndElements\n"
	}
	b.WriteString("$Entities\n")
	ints(0, 0, len(blocks)-len(bounds), len(bounds))
	for _, block := range blocks {
		ints(block.entity)
		reals([3]int{})
		reals(v.size)
		list(block.physical)
		list(map[int][]int{3: bounds[block.entity]}[block.dim]...)
	}
	b.WriteString("\n$EndEntities\n$Nodes\n")
	ints(1, nodes, 1, nodes, 3, 1, 0, nodes)
	for i := range nodes {
		ints(i + 1)
	}
	for i := range nodes {
		reals(v.point(i))
	}
	b.WriteString("\n$EndNodes\n$Elements\n")
	ints(len(blocks), elements, 1, elements)
	for _, block := range blocks {
		ints(block.dim, block.entity, code[block.dim], len(block.elements))
		for _, e := range block.elements {
			ints(append([]int{1}, e...)...)
		}
	}
	return b.String() + "\n$EndElements\n"
}

// inRow is a row of cubes in the given entities.
func inRow(entities ...int) voxelModel {
	return voxelModel{size: [3]int{len(entities), 1, 1}, volume: func(x, _, _ int) int { return entities[x] }}
}

// inBox is two cubes in the given entities, within a 5 × 3 × 3 box of entity 1.
func inBox(left, right int) voxelModel {
	return voxelModel{size: [3]int{5, 3, 3}, volume: func(x, y, z int) int {
		if y != 1 || z != 1 {
			return 1
		}
		return []int{1, left, 1, right, 1}[x]
	}}
}

// inLayers is concentric cubic shells, from the centre out.
func inLayers(entities ...int) voxelModel {
	n := len(entities) - 1
	return voxelModel{size: [3]int{2*n + 1, 2*n + 1, 2*n + 1}, volume: func(x, y, z int) int {
		return entities[max(x-n, n-x, y-n, n-y, z-n, n-z)]
	}}
}

// with names the physical groups, and makes a physical surface of each interface given as {entity, entity, tag}.
func (v voxelModel) with(names string, surfaces ...[3]int) voxelModel {
	v.names = strings.ReplaceAll(names, "; ", "\n") + "\n"
	v.surface = func(below, above int) int {
		for _, s := range surfaces {
			if s[0] == below && s[1] == above {
				return s[2]
			}
		}
		return 0
	}
	return v
}

func (v voxelModel) surfacesOnly() voxelModel {
	v.hollow = true
	return v
}

func TestGmshVolumes(t *testing.T) {
	type areas = map[string]float64
	const wires, air = `3 1 "ground"; 3 2 "signal"`, `3 1 "air"; 3 2 "a"; 3 3 "b"`
	electrodes := inBox(2, 3).with(`2 1 "anode"; 2 2 "cathode"; 3 1 "air"; 3 2 "air"; 3 3 "air"`, [3]int{1, 2, 1}, [3]int{1, 3, 2})
	for _, test := range []struct {
		name   string
		model  voxelModel
		groups []string
		want   areas
		notes  []string
	}{
		{"separate volumes", inRow(1, 0, 2, 0, 1).with(wires), nil, areas{"ground": 12, "signal": 6}, nil},
		{"one of them", inRow(1, 0, 2, 0, 1).with(wires), []string{"ground"}, areas{"ground": 12}, nil},
		{"their surfaces only", inRow(1, 0, 2, 0, 1).with(wires).surfacesOnly(), nil, areas{"ground": 12, "signal": 6}, nil},
		{"numbers for names", inRow(1, 0, 2, 0, 3).with(`3 3 "c"`, [3]int{0, 2, 1}), nil, areas{"volume 1": 6, "1": 2, "2": 4, "c": 6}, nil},
		{"touching volumes", inRow(1, 2).with(wires), nil, areas{"": 10}, []string{`"ground", "signal" touch`}},
		{"volumes that reach the wall", inRow(1, 2, 1, 3, 1).with(air), nil, areas{"a": 6, "b": 6}, []string{`"air" for empty space`}},
		{"embedded surfaces", electrodes, nil, areas{"anode": 6, "cathode": 6}, []string{`"air" for empty space`, "78 faces"}},
		{"with their box", electrodes, []string{"air", "anode"}, areas{"anode": 6, "air": 78}, nil},
		{"embedded volumes", inBox(2, 3).with(air), nil, areas{"a": 6, "b": 6}, []string{`"air" for empty space`}},
		{"a surface and a volume", inBox(2, 3).with(air+`; 2 1 "s"`, [3]int{1, 2, 1}), nil, areas{"s": 6, "b": 6}, []string{`"air"`, `boundaries: "a"`}},
		{"a named box", inBox(2, 3).with(air+`; 2 1 "wall"`, [3]int{-1, 1, 1}), nil, areas{"a": 6, "b": 6, "wall": 78}, []string{`"air"`}},
		{"a volume and a cavity", inBox(2, 0).with(`3 1 "air"; 3 2 "a"`), nil, areas{"a": 6, "": 6}, []string{`"air"`}},
		{"named cavities", inBox(0, 0).with(`2 1 "holes"; 3 1 "air"`, [3]int{0, 1, 1}), nil, areas{"holes": 12, "": 78}, []string{`"air" (78 faces) counts`}},
		{"cavities in a named box", inBox(0, 0).with(`2 1 "wall"; 3 1 "air"`, [3]int{-1, 1, 1}), nil, areas{"": 12, "wall": 78}, []string{`"air"`}},
		{"cavities alone", inBox(0, 0).with(`3 1 "air"`), nil, areas{"": 90}, []string{`"air" (78 faces) counts`}},
		{"a box of surfaces", inBox(2, 3).with(air).surfacesOnly(), nil, areas{"a": 6, "b": 6, "": 78}, []string{`"air" (78 faces) counts`}},
		{"a hollow conductor", inLayers(2, 0, 1).with(wires), nil, areas{"signal": 6, "ground": 204}, nil},
		{"a coat in air", inLayers(3, 2, 1).with(air), nil, areas{"b": 6}, []string{`"air", "a" for empty space`}},
		{"a shield in air", inLayers(3, 1, 2, 1).with(air), nil, areas{"b": 6, "a": 204}, []string{`"air" for empty space`}},
		{"groups without area", inRow(1).with(wires + `; 0 1 "tip"; 1 1 "rim"; 2 9 "port"`), nil, areas{"ground": 6},
			[]string{`points, which have no area: "tip"`, `curves, which have no area: "rim"`, `in the file: "port", "signal"`}},
	} {
		for _, version := range []string{"2.2", "4.1"} {
			for _, isBinary := range []bool{false, true} {
				if test.model.hollow && version == "2.2" { // which has no entities
					continue
				}
				t.Run(fmt.Sprint(test.name, " ", version, " ", isBinary), func(t *testing.T) {
					m := readGroups(t, Gmsh, test.model.file(version, isBinary), test.groups...)
					checkGroupAreas(t, m, test.want)
					checkNotes(t, m, test.notes...)
					repaired(t, m)
					if err := m.CheckClosed(); err != nil {
						t.Error(err)
					}
				})
			}
		}
	}
}

func TestGmshStraightElementsOfHigherOrderAreFlat(t *testing.T) {
	m := open(t, "testdata/stack22-binary.msh", "ends")
	if checkNotes(t, m); m.Order() != 1 {
		t.Errorf("order %d", m.Order())
	}
}
