package lists

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"

	"streamrun/internal/bulk"
)

// A store holds the lists in a few large blocks. Each starts at a fixed place in the first
// block, and moves to a later one if it outgrows that.
//
// Changing a list takes its lock. A pass reads without one, and may then see a mixture of
// old and new entries. That does no harm: the pass takes the lock before it acts on what
// it has seen, and the change makes the next pass look again.
type store struct {
	heads  []atomic.Uint64
	room   int // per list in the first block
	blocks [1 << blockBits][]Entry
	// lengths, if kept, has the length of each entry's last edge, in the same place.
	lengths [1 << blockBits][]float64

	mu        sync.Mutex
	lastBlock int
	used      int // in the last block
}

// A head says where a list is. Its start and capacity count cache lines.
type head uint64

const (
	lineEntries = 4

	lengthBits, capacityBits, blockBits = 12, 10, 8

	capacityShift = lengthBits
	blockShift    = capacityShift + capacityBits
	startShift    = blockShift + blockBits + 1
	locked        = 1 << (startShift - 1)
)

func newHead(block, start, capacity int) head {
	return head(start/lineEntries)<<startShift | head(block)<<blockShift | head(capacity/lineEntries)<<capacityShift
}

func (h head) length() int   { return int(h % (1 << lengthBits)) }
func (h head) capacity() int { return int(h>>capacityShift%(1<<capacityBits)) * lineEntries }
func (h head) block() int    { return int(h >> blockShift % (1 << blockBits)) }
func (h head) start() int    { return int(h>>startShift) * lineEntries }

func (h head) withLength(length int) head { return h - head(h.length()) + head(length) }

func wholeLines(entries int) int { return (entries + lineEntries - 1) / lineEntries * lineEntries }

// roomFor returns a capacity that about three in four lists stay within. Their lengths are
// sums of independent chances, and so vary by the square root of their mean.
func roomFor(entries float64) int { return wholeLines(int(entries + math.Sqrt(entries)/2)) }

func (s *store) allocate(n, room int, keepsLengths bool) {
	s.heads = bulk.Make[atomic.Uint64](n)
	s.room = room
	s.blocks[0] = bulk.Make[Entry](n * room)
	if keepsLengths {
		s.lengths[0] = make([]float64, n*room)
	}
	s.used = n * room
	for v := range s.heads {
		s.heads[v].Store(uint64(newHead(0, v*room, room)))
	}
}

func (s *store) head(v uint32) head { return head(s.heads[v].Load()) }

func (s *store) entries(h head) List { return s.blocks[h.block()][h.start():][:h.length()] }

func (s *store) keepsLengths() bool { return s.lengths[0] != nil }

// A path is an entry and the length of its last edge.
type path struct {
	Entry
	length float64
}

func (s *store) pathAt(h head, i int) path {
	p := path{Entry: s.entries(h)[i]}
	if s.keepsLengths() {
		p.length = s.lengths[h.block()][h.start()+i]
	}
	return p
}

// setPath changes a locked list.
func (s *store) setPath(h head, i int, p path) {
	s.entries(h)[i].set(p.Entry)
	if s.keepsLengths() {
		s.lengths[h.block()][h.start()+i] = p.length
	}
}

// lock spins, because a list is only ever held for a few nanoseconds.
func (s *store) lock(v uint32) head {
	for {
		h := s.head(v)
		if h&locked == 0 && s.heads[v].CompareAndSwap(uint64(h), uint64(h|locked)) {
			return h
		}
		runtime.Gosched()
	}
}

func (s *store) unlock(v uint32, h head) { s.heads[v].Store(uint64(h)) }

// insertAt adds an entry to a locked list.
func (s *store) insertAt(h head, at int, p path) head {
	if h.length() == h.capacity() {
		h = s.move(h)
	}
	h = h.withLength(h.length() + 1)
	for i := h.length() - 1; i > at; i-- {
		s.setPath(h, i, s.pathAt(h, i-1))
	}
	s.setPath(h, at, p)
	return h
}

// move copies a list to a place with more room. The old place is not used again.
func (s *store) move(old head) head {
	capacity := wholeLines(old.capacity()*4/3 + 1)
	if capacity >= 1<<lengthBits { // under a random order, that is less likely than a hardware fault
		panic("lists: a list has thousands of entries")
	}
	s.mu.Lock()
	if s.used+capacity > len(s.blocks[s.lastBlock]) {
		// Each block is larger than the last, so that they cannot run out.
		size := max(len(s.blocks[0])/16, 1<<lengthBits) * (1 + s.lastBlock/4)
		s.lastBlock++
		s.blocks[s.lastBlock] = make([]Entry, size)
		s.used = 0
		if s.keepsLengths() {
			s.lengths[s.lastBlock] = make([]float64, size)
		}
	}
	h := newHead(s.lastBlock, s.used, capacity).withLength(old.length())
	s.used += capacity
	s.mu.Unlock()
	for i := range old.length() {
		s.setPath(h, i, s.pathAt(old, i))
	}
	return h
}

// append adds an entry at the end of a list that no one else is using.
func (s *store) append(v uint32, p path) {
	h := s.head(v)
	s.unlock(v, s.insertAt(h, h.length(), p))
}

func (s *store) clear() {
	for v := range uint32(len(s.heads)) {
		s.unlock(v, s.head(v).withLength(0))
	}
}

// Release frees the lists at once.
func (s *store) Release() {
	bulk.Release(s.heads)
	for i := range s.blocks {
		bulk.Release(s.blocks[i])
		bulk.Release(s.lengths[i])
	}
}
