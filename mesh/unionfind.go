package mesh

// unionFind is a disjoint-set forest with path halving: each element holds its
// parent, and a set's root is its least element.
type unionFind []int

func newUnionFind(n int) unionFind {
	s := make(unionFind, n)
	for i := range s {
		s[i] = i
	}
	return s
}

func (s unionFind) find(i int) int {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

func (s unionFind) union(i, j int) {
	i, j = s.find(i), s.find(j)
	s[max(i, j)] = min(i, j)
}
