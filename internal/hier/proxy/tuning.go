package proxy

// All are empirical. The check of the whole matrix makes up for a poor choice, by a second build.
const (
	orderPerDigit = 1.0
	flatPart      = 0.05 // of a box's width, below which an axis does not count as a dimension
	maxRankPart   = 0.75 // of the nodes, beyond which they do not resolve the box

	firstShell, shellDecay = 1.3, 0.25 // samples for each node, and their factor from shell to shell
	minShell               = 24

	proxyMargin = 0.2   // of the skeleton's error, for the proxy points
	dependence  = 1e-4  // of it, within which a row of the skeleton adds nothing
	epsFloor    = 1e-15 // the least error, relative to the far field
)

// extraOrder is added to the order, by dimension. In few, nodes are cheap.
var extraOrder = [4]float64{1: 12, 2: 5, 3: 2}
