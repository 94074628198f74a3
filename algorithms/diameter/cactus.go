package diameter

import (
	"slices"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// A cactus is a depth-first forest in which every other edge closes a cycle of its own.
type cactus struct {
	graph  *sketch.Sketch
	order  []uint32 // of discovery
	rank   []uint32 // in that order
	parent []uint32
	length []float64 // of the shortest edge to the parent
	// A cycle's closing edge is kept under its first vertex below the top.
	closing []closing
	onCycle []bool // the edge to the parent
}

type closing struct {
	bottom uint32 // or NoVertex
	length float64
}

// ofCactus returns the exact diameter, or nil if the graph is not a cactus.
func ofCactus(graph *sketch.Sketch, n int) *Result {
	c := &cactus{
		graph: graph, rank: bulk.Filled[uint32](n, stream.NoVertex), parent: make([]uint32, n), length: make([]float64, n),
		closing: bulk.Filled(n, closing{bottom: stream.NoVertex}), onCycle: make([]bool, n),
	}
	result := new(Result)
	for v := range uint32(n) {
		if c.rank[v] == stream.NoVertex {
			c.search(v)
			result.Components++
		}
	}
	if !c.findCycles() {
		return nil
	}
	result.Lower, result.Shape = c.diameter(), c.shape()
	result.Upper = result.Lower
	return result
}

func (c *cactus) search(root uint32) {
	type frame struct {
		vertex uint32
		next   int
	}
	var stack []frame
	enter := func(v, parent uint32, length float64) {
		c.rank[v] = uint32(len(c.order))
		c.parent[v] = parent
		c.length[v] = length
		c.order = append(c.order, v)
		stack = append(stack, frame{vertex: v})
	}
	for enter(root, stream.NoVertex, 0); len(stack) > 0; {
		top := &stack[len(stack)-1]
		lists, i := c.graph.Arcs(top.vertex), top.next
		top.next++
		if i >= len(lists[0]) {
			lists[0], i = lists[1], i-len(lists[0])
		}
		if i >= len(lists[0]) {
			stack = stack[:len(stack)-1]
		} else if arc := lists[0][i]; c.rank[arc.To] == stream.NoVertex {
			enter(arc.To, top.vertex, arc.Length())
		}
	}
}

// findCycles reports false if an edge is on two.
func (c *cactus) findCycles() bool {
	for _, v := range c.order {
		first := uint32(stream.NoVertex) // of the cycle that v closes
		for _, arcs := range c.graph.Arcs(v) {
			for _, arc := range arcs {
				switch {
				case c.rank[arc.To] > c.rank[v]:
				case arc.To == c.parent[v]:
					c.length[v] = min(c.length[v], arc.Length())
				case first != stream.NoVertex && arc.To == c.parent[first]:
					c.closing[first].length = min(c.closing[first].length, arc.Length())
				default:
					for x := v; x != arc.To; x = c.parent[x] {
						if c.onCycle[x] {
							return false
						}
						c.onCycle[x] = true
						first = x
					}
					c.closing[first] = closing{v, arc.Length()}
				}
			}
		}
	}
	return true
}

func (c *cactus) diameter() (longest float64) {
	height := make([]float64, len(c.order)) // over what hangs from a vertex so far
	var ring ring
	for _, v := range slices.Backward(c.order) {
		top, arm := c.parent[v], height[v]+c.length[v]
		switch closing := c.closing[v]; {
		case closing.bottom != stream.NoVertex:
			ring = append(ring[:0], stop{0, closing.length})
			for x := closing.bottom; x != top; x = c.parent[x] {
				ring = append(ring, stop{height[x], c.length[x]})
			}
			var across float64
			across, arm = ring.measure()
			longest = max(longest, across)
		case top == stream.NoVertex || c.onCycle[v]:
			continue
		}
		longest = max(longest, height[top]+arm)
		height[top] = max(height[top], arm)
	}
	return longest
}

// A ring is a cycle's vertices in order.
type ring []stop

type stop struct{ height, toNext float64 }

// measure returns the greatest distance between the tips that hang from two stops, and
// the greatest from the first stop to a tip.
func (r ring) measure() (across, fromFirst float64) {
	// An edge that is longer than the rest of the ring is never used. Shortening it keeps
	// it from swallowing the others' digits.
	longest, rest := 0, 0.0
	for i := range r {
		if r[i].toNext > r[longest].toNext {
			longest = i
		}
	}
	for i := range r {
		rest += r[i].toNext * float64(bulk.One(i != longest))
	}
	r[longest].toNext = min(r[longest].toNext, 2*rest)

	n := len(r)
	at := make([]float64, 2*n+1) // twice round
	for i := range 2 * n {
		at[i+1] = at[i] + r[i%n].toNext
	}
	// behind holds the stops within half the ring that may yet be the best start, best first.
	var behind []int
	worth := func(i int) float64 { return r[i%n].height - at[i] }
	for i := range 2 * n {
		for len(behind) > 0 && (at[i]-at[behind[0]] > at[n]/2*(1+1e-14) || i-behind[0] >= n) {
			behind = behind[1:]
		}
		if len(behind) > 0 {
			across = max(across, r[i%n].height+r[behind[0]%n].height+(at[i]-at[behind[0]]))
		}
		for len(behind) > 0 && worth(behind[len(behind)-1]) <= worth(i) {
			behind = behind[:len(behind)-1]
		}
		behind = append(behind, i)
		if i < n {
			fromFirst = max(fromFirst, r[i].height+min(at[i], at[n]-at[i]))
		}
	}
	return across, fromFirst
}

func (c *cactus) shape() string {
	degree := make([]uint32, len(c.order))
	cycles, mostCycles := 0, 0 // in one component
	for _, v := range c.order {
		if c.parent[v] == stream.NoVertex {
			cycles = 0
			continue
		}
		degree[v]++
		degree[c.parent[v]]++
		if bottom := c.closing[v].bottom; bottom != stream.NoVertex {
			degree[bottom]++
			degree[c.parent[v]]++
			cycles++
			mostCycles = max(mostCycles, cycles)
		}
	}
	if !slices.ContainsFunc(degree, func(d uint32) bool { return d > 2 }) {
		return [...]string{"path", "cycle"}[mostCycles]
	}
	return [...]string{"tree", "pseudotree", "cactus"}[min(mostCycles, 2)]
}
