package mesh

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"
)

// A scope is where equal names are one conductor: a line of a list, or a chain
// of lines that + joins.
type scope struct {
	name    string            // such as GROUP2, or GROUP2.1 within that; empty for the outermost list
	prefix  string            // of its conductors' names in FasterCap, such as g2_1_
	renamed map[string]string // by any file of the chain
}

// A conductorName is a name within a scope.
type conductorName struct {
	scope *scope
	name  string
}

// String gives the name as FastCap does.
func (c conductorName) String() string {
	if c.scope.name == "" {
		return c.name
	}
	return c.name + "%" + c.scope.name
}

func (c conductorName) inFasterCap() string { return c.scope.prefix + c.name }

// A placement is one use of a part.
type placement struct {
	*include
	scope  *scope
	origin string // the line, for messages
	// These are in the coordinates of the outermost list.
	offset, reference r3.Vec
	groups            map[int]int // of the mesh, for those of the part
}

// An assembly expands a list into one mesh.
type assembly struct {
	*builder
	dir    string
	scopes map[string]*scope // by prefix
	names  []conductorName   // of each group
	// aliases has the N lines of lists, which may rename the conductors of the
	// files that they include by the names that FasterCap gives those.
	aliases map[string]conductorName
	hidden  []string // the lines whose reference points do not see all of a closed surface
}

// assemble returns the panels of a resolved list, in the order of its lines.
// Messages name files as seen from dir.
func assemble(main *part, dir string) (*Mesh, error) {
	a := &assembly{builder: newBuilder(), dir: dir, scopes: make(map[string]*scope), aliases: make(map[string]conductorName)}
	root := &placement{include: &include{keyword: "C", media: Group{Kind: Conductor}, target: main}, scope: a.scope("", "")}
	if err := a.place(root); err != nil {
		return nil, err
	}
	a.nameConductors()
	a.noteNames("the reference point does not see every panel from one side in %s; as the surface is closed, "+
		"went by whether the point is inside or outside it", a.hidden)
	return a.result(nil)
}

func (a *assembly) scope(name, prefix string) *scope {
	if a.scopes[prefix] == nil {
		a.scopes[prefix] = &scope{name, prefix, make(map[string]string)}
	}
	return a.scopes[prefix]
}

// place adds the panels of a part, and those of the parts that it includes.
func (a *assembly) place(p *placement) error {
	f := p.target
	p.groups = make(map[int]int)
	maps.Copy(p.scope.renamed, f.renamed)
	if len(f.includes) > 0 {
		for from, to := range f.renamed {
			a.aliases[p.scope.prefix+from] = conductorName{p.scope, to}
		}
	}
	done := 0
	for i, s := range a.scopesWithin(p) {
		in := f.includes[i]
		if err := a.addPanels(p, done, in.after); err != nil {
			return err
		}
		done = in.after
		err := a.place(&placement{
			include: in, scope: s, origin: a.describe(f, in),
			offset: r3.Add(p.offset, in.offset), reference: r3.Add(p.offset, in.reference),
		})
		if err != nil {
			return err
		}
	}
	return a.addPanels(p, done, len(f.Panels))
}

// scopesWithin returns the scope of each include of a placed part. In the outermost
// list interfaces are numbered among conductors, as in FastCap. Below it they are
// numbered apart, as in FasterCap, where the numbers decide what a + joins.
func (a *assembly) scopesWithin(p *placement) (scopes []*scope) {
	var chain *scope
	var conductors, interfaces int
	for _, in := range p.target.includes {
		s, number := chain, ""
		switch {
		case in.keyword == "D":
			interfaces++
			number = "D" + strconv.Itoa(interfaces)
		case chain == nil:
			conductors++
			number = strconv.Itoa(conductors)
		}
		if number != "" {
			name := p.scope.name + "." + cmp.Or(in.label, number)
			if p.scope.name == "" {
				name = cmp.Or(in.label, "GROUP"+strconv.Itoa(conductors+interfaces))
			}
			s = a.scope(name, cmp.Or(p.scope.prefix, "g")+number+"_")
		}
		if in.chained {
			chain = s
		} else if in.keyword != "D" {
			chain = nil
		}
		scopes = append(scopes, s)
	}
	return scopes
}

func (a *assembly) describe(f *part, in *include) string {
	where := fmt.Sprintf("line %d", in.line)
	if file, err := filepath.Rel(a.dir, f.path); err == nil && f.path != "" {
		where += " of " + file
	}
	return fmt.Sprintf("%s (%s %s)", where, in.keyword, in.name)
}

// addPanels adds a range of a part's panels, moved into place and facing the
// outer permittivity.
func (a *assembly) addPanels(p *placement, from, to int) error {
	f := p.target
	for i := from; i < to; i++ {
		panel := f.Panels[i]
		panel.Group = a.groupOf(p, panel.Group)
		for k, v := range panel.Corners[:panel.Len()] {
			moved := r3.Add(f.Vertices[v], p.offset)
			if maxNorm(moved) > maxCoordinate {
				return fmt.Errorf("%w: %s: the offset moves it beyond ±%g", ErrMalformed, p.origin, maxCoordinate)
			}
			panel.Corners[k] = a.vertex(moved)
		}
		a.Panels = append(a.Panels, panel)
	}
	if p.keyword == "C" || from == to {
		return nil
	}
	return a.face(p, from, len(a.Panels)-(to-from))
}

// face turns the panels from index start on, the first of which is panel from of the
// part, toward the outer permittivity. FastCap looks at each panel's plane alone, which
// fails for a closed surface that the reference point cannot see all of.
func (a *assembly) face(p *placement, from, start int) error {
	var fronts []bool
	if len(p.target.references) == 0 && p.media.mediaDiffer() {
		var inside bool
		// A point that is said to be within, and is not, is left for CheckMedia to report.
		if fronts, inside = frontsOfShells(a.Vertices, a.Panels[start:], p.reference); p.behind && !inside {
			fronts = nil
		}
	}
	hidden := false
	for k, panel := range a.Panels[start:] {
		if a.isDegenerate(panel, 0) {
			continue
		}
		reference := p.reference
		if own, ok := p.target.references[from+k]; ok {
			reference = r3.Add(own, p.offset)
		}
		facing := r3.Dot(a.Normal(start+k), unit(r3.Sub(reference, a.Centroid(start+k))))
		front := facing >= 0
		if fronts != nil {
			front, hidden = fronts[k], hidden || front != fronts[k]
		} else if math.Abs(facing) < inPlaneSine && p.media.mediaDiffer() {
			return fmt.Errorf("%w: %s: the reference point %s lies in the plane of panel %d, so it is on neither side",
				ErrMalformed, p.origin, formatPoint(reference), from+k+1)
		}
		if front == p.behind {
			a.Panels[start+k].flip()
		}
	}
	if hidden {
		a.hidden = append(a.hidden, p.origin)
	}
	return nil
}

// groupOf returns the mesh's group for one of a placed part's. No two lines share
// a group, so that each group has one origin.
func (a *assembly) groupOf(p *placement, group int) int {
	name := p.target.Groups[group].Name
	if p.media.Kind == Dielectric {
		group = 0
	}
	index, ok := p.groups[group]
	if !ok {
		index = len(a.Groups)
		p.groups[group] = index
		a.Groups, a.histories = append(a.Groups, p.media), append(a.histories, history{origin: p.origin})
		a.names = append(a.names, conductorName{p.scope, name})
	}
	return index
}

// nameConductors comes last, since an N line reaches the whole of its chain.
func (a *assembly) nameConductors() {
	known := make(map[string]conductorName)
	for i, c := range a.names {
		c.name = cmp.Or(c.scope.renamed[c.name], c.name)
		a.names[i], known[c.inFasterCap()] = c, c
	}
	for i, c := range a.names {
		// Each step leads to a list further out.
		for to, ok := a.aliases[c.inFasterCap()]; ok && len(to.scope.prefix) < len(c.scope.prefix); {
			c = to
			to, ok = a.aliases[c.inFasterCap()]
		}
		a.Groups[i].Name = cmp.Or(known[c.inFasterCap()], c).String()
		if a.Groups[i].Kind == Dielectric {
			a.Groups[i].Name = a.names[i].scope.name
		}
	}
}
