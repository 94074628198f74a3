package sources

import (
	"slices"

	"streamrun/sources/internal/columns"
)

// twoSides stand before the IDs of a bipartite graph that does not name its sides.
var twoSides = [2]string{"left", "right"}

// ownSides returns the sets that a part says its sources and its destinations are from.
func (p *part) ownSides() [2]string {
	switch {
	case p.layout == nil:
		return p.rules.Sides
	case p.file != nil && p.file.IsBipartite:
		return twoSides
	}
	return [2]string{columns.IDSpace(p.layout.Name(p.layout.Src)), columns.IDSpace(p.layout.Name(p.layout.Dst))}
}

// separateSides keeps apart the vertices that have equal IDs in different sets. With only one set, IDs stay as they are.
func (g *Graph) separateSides() {
	wanted, named := g.options.Bipartite, map[string]bool{}
	for _, p := range g.parts {
		sides, listsVertices := p.ownSides(), p.address == ""
		if wanted != nil && *wanted && sides[0] == sides[1] && !listsVertices {
			sides = twoSides
		}
		p.rules.Sides = sides
		if sides != [2]string{} {
			named[sides[0]], named[sides[1]] = true, true
		}
	}
	keepsNames := len(named) > 1 && (wanted == nil || *wanted)
	for _, p := range g.parts {
		if !keepsNames {
			p.rules.Sides = [2]string{}
		}
		if agreed, ok := g.options.agreements[p.address]; ok {
			p.rules.Sides = agreed.Sides
		}
	}
}

// Sides returns the names that stand before the IDs of a bipartite graph, or nil.
func (g *Graph) Sides() (names []string) {
	for _, p := range g.parts {
		for _, side := range p.rules.Sides {
			if side != "" && !slices.Contains(names, side) {
				names = append(names, side)
			}
		}
	}
	return names
}
