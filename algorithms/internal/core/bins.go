package core

import (
	"sync"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/sketch"
	"streamrun/stream"
)

// bins holds the edges of a pass over a local graph that wait for their test. An edge waits in
// the bin of its lower end.
type bins struct {
	local    []uint32
	shift    int // from a vertex to its bin
	capacity int // of each bin, in whole handfuls
	bins     []bin
	sorters  []*sorter
}

type bin struct {
	mu    sync.Mutex
	edges []sketch.Edge
}

// A handful is the edges that a worker gathers for a bin before it takes the lock.
const handful = 16

// newBins returns bins for about so many edges.
func newBins(local []uint32, edges, workers int) *bins {
	// A bin's vertices should fit a core's cache, and so should a handful for every bin.
	const leastShift, mostBins = 10, 1024
	b := &bins{local: local, shift: leastShift}
	for len(local)>>b.shift >= mostBins {
		b.shift++
	}
	b.bins = make([]bin, len(local)>>b.shift+1)
	edges -= workers * len(b.bins) * handful
	b.capacity = max(1, edges/(len(b.bins)+workers)/handful) * handful // each worker has one bin under test
	for i := range b.bins {
		b.bins[i].edges = make([]sketch.Edge, 0, b.capacity)
	}
	return b
}

// A sorter is one worker's way into the bins.
type sorter struct {
	*bins
	test     func(stream.Batch)
	handfuls [][handful]sketch.Edge
	counts   []uint8
	spare    []sketch.Edge
	batch    stream.Batch
}

// newSorter returns a sorter that tests edges in local numbers.
func (b *bins) newSorter(test func(stream.Batch)) *sorter {
	s := &sorter{
		bins: b, test: test, spare: make([]sketch.Edge, 0, b.capacity),
		handfuls: make([][handful]sketch.Edge, len(b.bins)), counts: make([]uint8, len(b.bins)),
	}
	b.sorters = append(b.sorters, s)
	return s
}

func (s *sorter) add(b stream.Batch) {
	const group = 256 // edges whose look-ups overlap, in a loop without branches
	var edges [group]sketch.Edge
	local, shift, handfuls, counts := s.local, s.shift&31, s.handfuls, s.counts
	for start := 0; start < len(b.Length); start += group {
		lengths := b.Length[start:min(start+group, len(b.Length))]
		src, dst := b.Src[start:][:len(lengths)], b.Dst[start:][:len(lengths)]
		for i, length := range lengths {
			edges[i%group] = sketch.Edge{From: local[src[i]], To: local[dst[i]], Length: length}
		}
		for _, e := range edges[:len(lengths)] {
			i := min(e.From, e.To) >> shift
			count := counts[i] % handful
			handfuls[i][count] = e
			counts[i] = (count + 1) % handful
			if count == handful-1 {
				s.deposit(&s.bins.bins[i], handfuls[i][:])
			}
		}
	}
}

// deposit adds a handful to a bin, and tests the bin's edges if that fills it.
func (s *sorter) deposit(to *bin, edges []sketch.Edge) {
	to.mu.Lock()
	to.edges = append(to.edges, edges...)
	isFull := len(to.edges) == s.capacity
	if isFull {
		to.edges, s.spare = s.spare[:0], to.edges
	}
	to.mu.Unlock()
	if isFull {
		s.testAll(s.spare)
	}
}

func (s *sorter) testAll(edges []sketch.Edge) {
	const part = 1024 // edges, whose columns and ratings leave most of the cache to the vertices
	for ; len(edges) > 0; edges = edges[min(part, len(edges)):] {
		count := min(part, len(edges))
		src, dst, length := bulk.Resize(s.batch.Src, count), bulk.Resize(s.batch.Dst, count), bulk.Resize(s.batch.Length, count)
		for i, e := range edges[:count] {
			src[i] = e.From
			dst[i] = e.To
			length[i] = e.Length
		}
		s.batch = stream.Batch{Src: src, Dst: dst, Length: length, Vertices: len(s.local)}
		s.test(s.batch)
	}
}

// drain tests the edges that are left at the end of a pass, and dismisses the sorters.
func (b *bins) drain() {
	if len(b.sorters) == 0 {
		return
	}
	var claimed atomic.Int64
	bulk.Each(len(b.sorters), func(worker int) {
		own := b.sorters[worker]
		for i := int(claimed.Add(1)) - 1; i < len(b.bins); i = int(claimed.Add(1)) - 1 {
			own.testAll(b.bins[i].edges)
			for _, s := range b.sorters {
				own.testAll(s.handfuls[i][:s.counts[i]])
			}
		}
	})
	b.sorters = nil
}

func (b *bins) release() {
	for i := range b.bins {
		bulk.Release(b.bins[i].edges)
	}
}
