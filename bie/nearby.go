package bie

import "github.com/mosaic/mosaic/cluster"

// eachWithin visits the points of a cluster that are closer than radius to centre.
func eachWithin(node *cluster.Node, centre []float64, radius float64, visit func(i int)) {
	switch {
	case node.Box.Distance(cluster.Box{Min: centre, Max: centre}) >= radius:
	case node.IsLeaf():
		points := node.Tree.Sorted()
		for position := node.Lo; position < node.Hi; position++ {
			var square float64
			for d, c := range centre {
				delta := points.At(position, d) - c
				square += delta * delta
			}
			if square < radius*radius {
				visit(node.Tree.Order()[position])
			}
		}
	default:
		eachWithin(node.Left, centre, radius, visit)
		eachWithin(node.Right, centre, radius, visit)
	}
}
