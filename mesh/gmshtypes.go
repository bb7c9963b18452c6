package mesh

// gmshType describes a type of element.
type gmshType struct{ dim, corners, nodes, order int }

// gmshTypes returns the element types by their codes.
func gmshTypes() map[int]gmshType {
	types := map[int]gmshType{15: {0, 1, 1, 1}}
	for _, shape := range []struct {
		dim, corners, edges int
		nodes               func(n int) int // with n on each edge
		// The codes by order, of complete elements and of those that have
		// nodes on their edges only. Zero fills the places where they coincide.
		complete, incomplete []int
	}{
		{1, 2, 1, func(n int) int { return n }, []int{1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, nil},
		{2, 3, 3, func(n int) int { return n * (n + 1) / 2 },
			[]int{2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, []int{0, 0, 20, 22, 24, 52, 53, 54, 55, 56}},
		{2, 4, 4, func(n int) int { return n * n },
			[]int{3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, []int{0, 16, 39, 40, 41, 57, 58, 59, 60, 61}},
		{3, 4, 6, func(n int) int { return n * (n + 1) * (n + 2) / 6 },
			[]int{4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, []int{0, 0, 137, 32, 33, 79, 80, 81, 82, 83}},
		{3, 5, 8, func(n int) int { return n * (n + 1) * (2*n + 1) / 6 },
			[]int{7, 14, 118, 119, 120, 121, 122, 123, 124}, []int{0, 19, 125, 126, 127, 128, 129, 130, 131}},
		{3, 6, 9, func(n int) int { return n * n * (n + 1) / 2 },
			[]int{6, 13, 90, 91, 106, 107, 108, 109, 110}, []int{0, 18, 111, 112, 113, 114, 115, 116, 117}},
		{3, 8, 12, func(n int) int { return n * n * n },
			[]int{5, 12, 92, 93, 94, 95, 96, 97, 98}, []int{0, 17, 99, 100, 101, 102, 103, 104, 105}},
	} {
		for i, code := range shape.complete {
			types[code] = gmshType{shape.dim, shape.corners, shape.nodes(i + 2), i + 1}
		}
		for i, code := range shape.incomplete {
			types[code] = gmshType{shape.dim, shape.corners, shape.corners + i*shape.edges, i + 1}
		}
	}
	delete(types, 0)
	return types
}

// cellFaces lists, by a cell's number of corners, the corners of its faces.
var cellFaces = [9][][]int{
	4: {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}},
	5: {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
	6: {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
	8: {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
}
