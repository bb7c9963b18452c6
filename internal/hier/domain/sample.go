package domain

import "math/rand/v2"

// A sample has, for each of its points, the number that it stands for and then its record.

// sample returns at most size points of a cluster that this rank owns, in their order.
func (d *Domain) sample(n *Node, size int) []float64 {
	size = min(size, n.Len())
	sample, random := make([]float64, 0, size*(1+d.Points.Width())), rand.New(rand.NewPCG(uint64(n.Lo), uint64(n.Hi)))
	var draw func(n *Node, size int)
	draw = func(n *Node, size int) {
		if size == 1 || size == n.Len() || d.isLeaf(n) {
			for k := range size {
				lo, hi := k*n.Len()/size, (k+1)*n.Len()/size
				sample = d.Points.AppendRecord(append(sample, float64(hi-lo)), n.Lo-d.Lo+lo+random.IntN(hi-lo))
			}
			return
		}
		// Half is divided by count and half by space, where a few points may fill most of the box.
		left := int(float64(size)*(0.25+0.5*float64(n.Left.Len())/float64(n.Len())) + 0.5)
		left = min(max(left, 1, size-n.Right.Len()), size-1, n.Left.Len())
		draw(n.Left, left)
		draw(n.Right, size-left)
	}
	draw(n, size)
	return sample
}

// thin returns at most size points of a cluster's sample: one from each of so many equal parts.
func (d *Domain) thin(n *Node, sample []float64, size int) (fewer []float64) {
	width, random := 1+d.Points.Width(), rand.New(rand.NewPCG(uint64(n.Lo), uint64(n.Hi)))
	count := len(sample) / width
	size = min(size, count)
	for k := range size {
		lo, hi := k*count/size, (k+1)*count/size
		point := sample[(lo+random.IntN(hi-lo))*width:][:width]
		fewer = append(append(fewer, point[0]*float64(hi-lo)), point[1:]...)
	}
	return fewer
}
