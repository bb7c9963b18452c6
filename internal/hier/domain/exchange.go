package domain

import "github.com/mosaic/mosaic/internal/base/comm"

// Upward makes a value for each cluster that spans ranks, on its owner, from those of its children.
// value gives that of a cluster which this rank owns whole. The result has those of the spanning
// clusters that this rank owns, and of their children. A value may be sent, so it must not change.
func (d *Domain) Upward(c *comm.Comm, value func(*Node) []float64, merge func(n *Node, left, right []float64) []float64) map[*Node][]float64 {
	tag, values := c.NextTag(), map[*Node][]float64{}
	for _, n := range d.Steps {
		for _, child := range [2]*Node{n.Left, n.Right} {
			if d.Owns(child) {
				values[child] = value(child)
			}
			if child.Owner == d.rank && n.Owner != d.rank {
				c.Send(n.Owner, tag, values[child])
			} else if child.Owner != d.rank && n.Owner == d.rank {
				values[child] = c.Receive(child.Owner, tag)
			}
		}
		if n.Owner == d.rank {
			values[n] = merge(n, values[n.Left], values[n.Right])
		}
	}
	return values
}

// A request is the clusters that one rank wants of another.
type request struct {
	rank  int
	nodes []*Node
}

// request tells the owners of some clusters, none of them this rank's, that it wants them. It returns
// the list divided by owner, and what others want of this rank.
func (d *Domain) request(c *comm.Comm, wanted []*Node) (made, received []request) {
	out, byOwner := make([][]float64, c.Size), make([][]*Node, c.Size)
	for _, n := range wanted {
		out[n.Owner], byOwner[n.Owner] = append(out[n.Owner], float64(n.Lo), float64(n.Hi)), append(byOwner[n.Owner], n)
	}
	for rank, nodes := range byOwner {
		if nodes != nil {
			made = append(made, request{rank, nodes})
		}
	}
	for _, m := range c.Exchange(out) {
		r := request{rank: m.Rank}
		for k := 0; k < len(m.Data); k += 2 {
			r.nodes = append(r.nodes, d.find(int(m.Data[k]), int(m.Data[k+1])))
		}
		received = append(received, r)
	}
	return made, received
}

// find returns the cluster with the given positions.
func (d *Domain) find(lo, hi int) *Node {
	n := d.Root
	for n.Lo != lo || n.Hi != hi {
		if lo < n.Left.Hi {
			n = n.Left
		} else {
			n = n.Right
		}
	}
	return n
}

// Fetch calls take with a value for each of some clusters of other ranks, which their owners give by value.
func (d *Domain) Fetch(c *comm.Comm, wanted []*Node, value func(*Node) []float64, take func(*Node, []float64)) {
	made, received := d.request(c, wanted)
	tag := c.NextTag()
	for _, r := range received {
		var reply []float64
		for _, n := range r.nodes {
			v := value(n)
			reply = append(append(reply, float64(len(v))), v...)
		}
		c.Send(r.rank, tag, reply)
	}
	for _, r := range made {
		reply := c.Receive(r.rank, tag)
		for _, n := range r.nodes {
			end := 1 + int(reply[0])
			take(n, reply[1:end:end])
			reply = reply[end:]
		}
	}
}

// Halo returns the pattern that brings the rows of some clusters from their owners. rows gives those of
// a cluster in the vector of the rank that calls it.
func (d *Domain) Halo(c *comm.Comm, wanted []*Node, rows func(*Node) (lo, hi int)) comm.Scatter {
	routes := func(requests []request) (routes []comm.Route) {
		for _, r := range requests {
			route := comm.Route{Rank: r.rank}
			for _, n := range r.nodes {
				route.Add(rows(n))
			}
			routes = append(routes, route)
		}
		return routes
	}
	made, received := d.request(c, wanted)
	return comm.Scatter{Out: routes(received), In: routes(made)}
}
