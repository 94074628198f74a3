package sketch

import (
	"math/bits"
	"slices"

	"streamrun/internal/bulk"
	"streamrun/internal/scratch"
	"streamrun/internal/ties"
	"streamrun/stream"
)

func (e Edge) appendTo(items []placing, bothWays bool) []placing {
	items = append(items, placing{e.From, NewArc(e.To, e.Length)})
	if bothWays {
		items = append(items, placing{e.To, NewArc(e.From, e.Length)})
	}
	return items
}

const (
	edgeBytes = 16
	// chunkEdges lets a batch become a chunk.
	chunkEdges = stream.BatchSize
)

// A backlog holds all edges read so far, while the graph may yet fit.
type backlog struct {
	chunks [][]Edge
	held   int
	free   [][]Edge
	// slab is what is left of the array that new chunks are cut from.
	slab []Edge

	file    *scratch.File
	spilled int
	// lost says that spilled edges could not be read back, or that another process left
	// some out. The backlog is then no longer the whole graph, which costs passes but never correctness.
	lost bool
}

func (b *backlog) hold(edges []Edge) {
	b.held += len(edges)
	for len(edges) > 0 {
		if len(b.chunks) == 0 {
			b.chunks = append(b.chunks, b.freeChunk()) // small graphs get by with less than a chunk
		} else if len(b.chunks[len(b.chunks)-1]) == chunkEdges {
			b.chunks = append(b.chunks, b.newChunk())
		}
		last := &b.chunks[len(b.chunks)-1]
		n := min(len(edges), chunkEdges-len(*last))
		*last, edges = append(*last, edges[:n]...), edges[n:]
	}
}

// fill holds edges up to a limit, and returns the others. They are the end of a worker's buffer, which it may swap for another.
func (b *backlog) fill(edges []Edge, buffer *[]Edge, limit int) (rest []Edge) {
	room := min(len(edges), max(0, limit-b.held))
	if room == len(*buffer) {
		*buffer = b.adopt(edges)
	} else {
		b.hold(edges[:room])
	}
	return edges[room:]
}

// adopt is [backlog.hold] for a buffer, and returns one to use instead. A buffer that is nearly
// a full chunk becomes one, so that its worker takes the page faults and no lock is held meanwhile.
func (b *backlog) adopt(buffer []Edge) []Edge {
	const nearlyFull = chunkEdges - chunkEdges/32
	if len(buffer) < nearlyFull || cap(buffer) != chunkEdges || len(b.chunks) == 0 {
		b.hold(buffer)
		return buffer
	}
	b.held += len(buffer)
	b.chunks = slices.Insert(b.chunks, len(b.chunks)-1, buffer) // the last is still being filled
	return b.newChunk()
}

// freeChunk returns an emptied chunk, or nil if there is none.
func (b *backlog) freeChunk() (chunk []Edge) {
	if len(b.free) > 0 {
		chunk = b.free[0]
		b.free = b.free[1:]
	}
	return chunk
}

// newChunk returns an empty chunk. They come from slabs that grow with the backlog, since the garbage
// collector runs whenever the heap has grown by a share.
func (b *backlog) newChunk() []Edge {
	const slabShare = 16 // the runtime may clear a slab at once, so even its unused part takes memory
	if chunk := b.freeChunk(); chunk != nil {
		return chunk
	}
	if len(b.slab) == 0 {
		b.slab = bulk.Make[Edge]((1 + len(b.chunks)/slabShare) * chunkEdges)
	}
	chunk := b.slab[:0:chunkEdges]
	b.slab = b.slab[chunkEdges:]
	return chunk
}

// filter replaces each chunk in memory by the start of it that keep returns.
func (b *backlog) filter(workers int, keep func([]Edge) []Edge) {
	parts := make([]backlog, workers)
	bulk.Each(workers, func(worker int) {
		part := &parts[worker]
		// The edges move up, and the emptied chunks stay for the next ones.
		for i := worker; i < len(b.chunks); i += workers {
			part.free = append(part.free, b.chunks[i][:0])
			part.hold(keep(b.chunks[i]))
		}
	})
	b.chunks = nil
	b.held = 0
	for _, part := range parts {
		b.chunks = append(b.chunks, part.chunks...)
		b.free = append(b.free, part.free...)
		b.held += part.held
	}
}

// take removes and returns some edges, or nil if there are none.
func (b *backlog) take() []Edge {
	if len(b.chunks) == 0 {
		return b.unspill()
	}
	last := len(b.chunks) - 1
	chunk := b.chunks[last]
	b.chunks[last], b.chunks = nil, b.chunks[:last]
	b.held -= len(chunk)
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
	near := 1
	for _, chunk := range b.chunks {
		for _, e := range chunk {
			hu, hv := hops[e.From], hops[e.To]
			if hu-hv+1 > 2 { // they differ by more than one
				near += bulk.One(max(hu, hv) > few)
				hops[e.From], hops[e.To] = min(hu, hv+1), min(hv, hu+1)
			}
		}
		if 2*near > n {
			return true
		}
	}
	return false
}

// manyTies reports whether one length is so common that slack cannot rank the edges.
func (b *backlog) manyTies() bool {
	if b.held == 0 {
		return false
	}
	// With a quarter of the edges, that length alone would fill the default budget of a dense graph.
	const common = 0.25
	lengths := make([]float64, len(b.chunks[0]))
	for i, e := range b.chunks[0] {
		lengths[i] = e.Length
	}
	return ties.Among(lengths).Commonest > common
}

// busiest returns the vertex with the most edges.
func busiest(edges []Edge) (hub uint32) {
	degrees := map[uint32]int{}
	for _, e := range edges {
		for _, v := range [...]uint32{e.From, e.To} {
			degrees[v]++
			if degrees[v] > degrees[hub] {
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
	bulk.Release(b.slab)
	b.free = nil
	b.slab = nil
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
