package sketch

import (
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A forest spans the edges given to it, ignoring their direction.
type forest struct {
	sets Partition
	// links[v] is the edge that ended v's time as a root, or else a loop.
	links []Edge
	// So many of the links are set, and their ends are all below vertices.
	linked, vertices atomic.Int64
}

func (f *forest) grow(n int) {
	f.sets.Grow(n)
	f.links = bulk.Grow(f.links, n, Edge{})
}

// expect announces edges between n vertices. Calls must not overlap each other.
func (f *forest) expect(n int) { f.vertices.Store(max(f.vertices.Load(), int64(n))) }

// isOneTree reports whether no edge that was announced can join two trees.
func (f *forest) isOneTree() bool {
	linked := f.linked.Load() // first, so that the vertices cover all these links
	return linked == f.vertices.Load()-1
}

// add reports whether e joined two trees. It may be called concurrently.
func (f *forest) add(e Edge) bool {
	root := f.sets.Union(e.From, e.To)
	if root == stream.NoVertex {
		return false
	}
	f.links[root] = e
	f.linked.Add(1)
	return true
}

// addAll returns the edges that joined no two trees. It reorders them.
func (f *forest) addAll(edges []Edge) []Edge {
	if f.isOneTree() {
		return edges
	}
	// This loop does not branch on what it loads, so its cache misses overlap.
	var doubtful [256]uint8
	joined := 0
	for start := 0; start < len(edges); start += len(doubtful) {
		count := 0
		for i, e := range edges[start:min(start+len(doubtful), len(edges))] {
			doubtful[uint8(count)] = uint8(i)
			count += bulk.One(!f.sets.areSiblings(e.From, e.To))
		}
		for _, i := range doubtful[:count] {
			if at := start + int(i); f.add(edges[at]) {
				edges[at] = edges[joined]
				joined++
			}
		}
	}
	return edges[joined:]
}

// orient turns the links so that no two have the same v, by peeling leaves.
func (f *forest) orient() {
	// With one link left at a vertex, the XOR of its links' indexes is that link.
	type incidence struct{ degree, links uint32 }
	at := make([]incidence, len(f.links))
	defer bulk.Release(at)
	for i, e := range f.links {
		if e.From != e.To {
			at[e.From] = incidence{at[e.From].degree + 1, at[e.From].links ^ uint32(i)}
			at[e.To] = incidence{at[e.To].degree + 1, at[e.To].links ^ uint32(i)}
		}
	}
	for start := range uint32(len(at)) {
		for leaf := start; at[leaf].degree == 1; {
			i := at[leaf].links
			e := &f.links[i]
			e.From = e.From ^ e.To ^ leaf
			e.To = leaf
			at[e.To] = incidence{}
			at[e.From] = incidence{at[e.From].degree - 1, at[e.From].links ^ i}
			leaf = e.From
		}
	}
}

func (f *forest) release() {
	bulk.Release(f.links)
	bulk.Release(f.sets.parent)
}
