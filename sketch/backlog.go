package sketch

import (
	"math/bits"

	"streamrun/internal/bulk"
	"streamrun/internal/scratch"
)

type edge struct {
	u, v   uint32
	length float64
}

func (e edge) appendTo(items []placing, bothWays bool) []placing {
	if items = append(items, placing{e.u, newArc(e.v, e.length)}); bothWays {
		items = append(items, placing{e.v, newArc(e.u, e.length)})
	}
	return items
}

const (
	edgeBytes  = 16
	chunkEdges = 1 << 14
	// parkingFloor is how many edges may be parked whatever the budget.
	parkingFloor = 1 << 21
)

// A backlog holds all edges read so far, while the graph may yet fit.
//
// The budget follows the vertices seen, so a graph that fits in the end can
// overflow on the way, if its dense part comes first. The excess is parked on
// disk, up to a limit, until the pass shows which case it is.
type backlog struct {
	chunks [][]edge
	held   int
	free   [][]edge

	file   *scratch.File
	parked int
	// lost says that parked edges could not be read back, or that another process left
	// some out. The backlog is then no longer the whole graph, which costs passes but never correctness.
	lost bool
}

func (b *backlog) hold(edges []edge) {
	b.held += len(edges)
	for len(edges) > 0 {
		if len(b.chunks) == 0 || len(b.chunks[len(b.chunks)-1]) == chunkEdges {
			if b.chunks = append(b.chunks, nil); len(b.free) > 0 {
				b.chunks[len(b.chunks)-1], b.free = b.free[0], b.free[1:]
			}
		}
		last := &b.chunks[len(b.chunks)-1]
		if *last == nil && len(b.chunks) > 1 { // small graphs get by with less
			*last = make([]edge, 0, chunkEdges)
		}
		n := min(len(edges), chunkEdges-len(*last))
		*last, edges = append(*last, edges[:n]...), edges[n:]
	}
}

// filter replaces each chunk in memory by the start of it that keep returns.
func (b *backlog) filter(workers int, keep func([]edge) []edge) {
	chunks := b.chunks
	bulk.Each(workers, func(worker int) {
		for i := worker; i < len(chunks); i += workers {
			chunks[i] = keep(chunks[i])
		}
	})
	// The edges move up, and the emptied chunks stay for the next ones.
	b.chunks, b.held = nil, 0
	for _, chunk := range chunks {
		b.free = append(b.free, chunk[:0])
		b.hold(chunk)
	}
}

// park writes edges to a file in dir and reports whether that worked.
func (b *backlog) park(edges []edge, dir string, limit int) bool {
	if dir == "" || b.parked+len(edges) > parkingFloor+limit/2 {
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
	b.parked += len(edges)
	return true
}

// take removes and returns some edges, or nil if there are none.
func (b *backlog) take() []edge {
	if len(b.chunks) == 0 {
		return b.unpark()
	}
	last := len(b.chunks) - 1
	chunk := b.chunks[last]
	b.chunks[last], b.chunks = nil, b.chunks[:last]
	b.held -= len(chunk)
	return chunk
}

// unpark removes and returns some parked edges, or nil if there are none.
func (b *backlog) unpark() []edge {
	if b.parked == 0 {
		return nil
	}
	chunk := make([]edge, min(b.parked, chunkEdges))
	b.parked -= len(chunk)
	if _, err := b.file.ReadAt(bulk.Bytes(chunk), int64(b.parked)*edgeBytes); err != nil {
		b.parked, b.lost = 0, true
		return nil
	}
	return chunk
}

// smallWorld reports whether most of the n vertices are a few hops from a hub.
// A single sweep bounds the hops from above.
func (b *backlog) smallWorld(n int) bool {
	few := uint8(max(3, bits.Len(uint(n))/4))
	if b.held == 0 {
		return false
	}
	hops := bulk.Filled(n, few+1)
	hops[busiest(b.chunks[0])] = 0
	for _, chunk := range b.chunks {
		for _, e := range chunk {
			hu, hv := hops[e.u], hops[e.v]
			hops[e.u], hops[e.v] = min(hu, hv+1), min(hv, hu+1)
		}
	}
	near := 0
	for _, h := range hops {
		if h <= few {
			near++
		}
	}
	return 2*near > n
}

// manyTies reports whether one length is so common that slack cannot rank the edges.
func (b *backlog) manyTies() bool {
	if b.held == 0 {
		return false
	}
	counts, most := map[float64]int{}, 0
	for _, e := range b.chunks[0] {
		counts[e.length]++
		most = max(most, counts[e.length])
	}
	return 4*most > len(b.chunks[0])
}

// busiest returns the vertex with the most edges.
func busiest(edges []edge) (hub uint32) {
	degrees := map[uint32]int{}
	for _, e := range edges {
		for _, v := range [...]uint32{e.u, e.v} {
			if degrees[v]++; degrees[v] > degrees[hub] {
				hub = v
			}
		}
	}
	return hub
}

// trim frees the chunks that hold nothing.
func (b *backlog) trim() {
	for _, chunk := range b.free {
		bulk.Release(chunk)
	}
	b.free = nil
}

func (b *backlog) release() {
	b.trim()
	for _, chunk := range b.chunks {
		bulk.Release(chunk)
	}
	if b.file != nil {
		b.file.Discard()
	}
	*b = backlog{}
}
