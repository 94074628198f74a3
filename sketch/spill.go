package sketch

import (
	"streamrun/internal/bulk"
	"streamrun/internal/scratch"
)

// The budget follows the vertices seen, so a graph that fits in the end can
// overflow on the way, if its dense part comes first. The excess is spilled on
// disk, up to a limit, until the pass shows which case it is.

// spillFloor is how many edges may be spilled whatever the budget.
const spillFloor = 1 << 21

// spill reports whether it has put some edges on disk.
func (c *Collector) spill(edges []Edge) bool {
	limit := c.limit()
	return limit > 0 && c.mayYetFit(limit) && c.backlog.spill(edges, c.sketch.budget.ScratchDir(), limit)
}

// mayYetFit spares the spilling of a large graph whose vertices have all but
// stopped coming.
func (c *Collector) mayYetFit(limit int) bool {
	const slack = 4
	return limit < spillFloor || c.recent.vertices*(limit/c.sketch.vertices)*slack >= discoveryEdges
}

// discovery tracks how many vertices the last million edges or so brought.
type discovery struct{ vertices, edges, known int }

const discoveryEdges = 1 << 20

func (d *discovery) note(edges, known int) {
	d.edges += edges
	if d.edges >= discoveryEdges {
		*d = discovery{vertices: known - d.known, known: known}
	}
}

// takeBackSpilled holds all edges of a graph that has turned out to fit, or ends the holding if some are lost.
func (c *Collector) takeBackSpilled() {
	b := &c.backlog
	for chunk := b.unspill(); chunk != nil; chunk = b.unspill() {
		b.hold(chunk)
	}
	c.sketch.budget.Held(b.held, 0)
	if b.lost {
		c.endHolding()
	}
}

// spill writes edges to a file in dir and reports whether that worked.
func (b *backlog) spill(edges []Edge, dir string, limit int) bool {
	if dir == "" || b.spilled+len(edges) > spillFloor+limit/2 {
		return false
	}
	var err error
	if b.file == nil {
		if b.file, err = scratch.Create(dir); err != nil {
			return false
		}
	}
	if _, err = b.file.Write(bulk.Bytes(edges)); err != nil {
		return false
	}
	b.spilled += len(edges)
	return true
}

// unspill removes and returns some spilled edges, or nil if there are none.
func (b *backlog) unspill() []Edge {
	if b.spilled == 0 {
		return nil
	}
	chunk := make([]Edge, min(b.spilled, chunkEdges))
	b.spilled -= len(chunk)
	if _, err := b.file.ReadAt(bulk.Bytes(chunk), int64(b.spilled)*edgeBytes); err != nil {
		b.spilled = 0
		b.lost = true
		return nil
	}
	return chunk
}
