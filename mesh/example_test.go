package mesh_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/mosaic/mosaic/mesh"
)

func Example() {
	m, err := mesh.Open("../samples/cube.stl")
	if err != nil {
		log.Fatal(err)
	}
	report, err := m.Repair(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report)
	fmt.Printf("%d panels, area %.4g, volume %.4g, closed: %v\n",
		len(m.Panels), m.TotalArea(), m.Volume(), m.CheckClosed() == nil)
	// Output:
	// nothing to repair
	// 1200 panels, area 6, volume 1, closed: true
}

func ExampleOpen_groups() {
	m, err := mesh.Open("../samples/two-spheres.obj", "right")
	if err != nil {
		log.Fatal(err)
	}
	_, names := m.Conductors()
	fmt.Println(names)

	_, err = m.Select("left")
	fmt.Println(err)
	// Output:
	// [right]
	// mesh: no such group "left": the groups are "right"
}

func ExampleMesh_Repair() {
	const tetrahedron = `
v 0 0 0
v 1 0 0
v 0 1 0
v 0 0 1
v 0 0 1.0000000000001
f 1 2 3
f 1 2 4
f 2 3 4
f 3 1 5
f 1 1 2
`
	m, err := mesh.Read(strings.NewReader(tetrahedron), mesh.OBJ)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("open:", errors.Is(m.CheckClosed(), mesh.ErrNotClosed))
	report, err := m.Repair(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report)
	fmt.Println("open:", errors.Is(m.CheckClosed(), mesh.ErrNotClosed))
	// Output:
	// open: true
	// welded 1 vertex, dropped 1 degenerate panel, flipped 1 panel
	// open: false
}

func ExampleMesh_RefineGraded() {
	coarse := mesh.Cube(1)
	for level := 1; level <= 4; level++ {
		fine, err := coarse.RefineGraded(level, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("level %d: %d panels\n", level, len(fine.Panels))
	}
	// Output:
	// level 1: 36 panels
	// level 2: 144 panels
	// level 3: 576 panels
	// level 4: 2304 panels
}

func Example_prepare() {
	m, err := mesh.Open("../samples/two-spheres.obj", "left") // with no names: the whole surface
	if err != nil {
		log.Fatal(err)
	}
	report, err := m.Repair(nil)
	if err != nil {
		log.Fatal(err)
	}
	metres, err := mesh.Metres("mm")
	if err != nil {
		log.Fatal(err)
	}
	m.Scale(metres)
	fine, err := m.RefineGraded(1, nil)
	if err != nil {
		log.Fatal(err)
	}
	area := mesh.Field{Name: "area"}
	for i := range fine.Panels {
		area.Values = append(area.Values, fine.Area(i))
	}
	if err := fine.WriteVTK(io.Discard, area); err != nil { // or to a .vtk file
		log.Fatal(err)
	}
	fmt.Printf("%v; %d panels, %.3g m²\n", report, len(fine.Panels), fine.TotalArea())
	// Output: nothing to repair; 5120 panels, 1.25e-05 m²
}
