package stream

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
)

// MaxVertices is the greatest number of vertices in a graph.
const MaxVertices = 1<<31 - 1

// Integer IDs index a table directly while it takes at most directFloor
// entries, or about directSlack entries per vertex.
const (
	directFloor = 1 << 20
	directSlack = 8
)

// ErrUnknownVertex reports an ID that is not in the graph.
var ErrUnknownVertex = errors.New("not a vertex of the graph")

// Vertices numbers IDs from 0 without gaps, at a memory cost that depends on
// how many there are and not on how large they are.
//
// Numbers are provisional, in order of arrival, until [Vertices.Seal] puts them
// in ID order. From then on they depend on nothing but the set of IDs.
type Vertices struct {
	index atomic.Pointer[index]
	count atomic.Uint32

	mu        sync.Mutex // held by the writer
	kinds     []idKind
	words     []uint64 // as in slot.word
	hashed    int      // the vertices outside the direct table
	short     int      // those of them that have short names
	nameBytes int
	sealed    bool
}

// NewVertices returns an empty numbering.
func NewVertices() *Vertices {
	vs := new(Vertices)
	vs.index.Store(&index{short: make(shortNames, 8), slots: make([]slot, 8)})
	return vs
}

// Len returns the number of vertices.
func (vs *Vertices) Len() int { return int(vs.count.Load()) }

// ID returns the ID of vertex v. It must not run while IDs are being added.
func (vs *Vertices) ID(v uint32) ID {
	x := vs.index.Load()
	if uint64(v) < x.run.count {
		return ID{bits: x.run.first + uint64(v)}
	}
	if vs.hashed == 0 {
		return ID{bits: vs.words[v]}
	}
	return x.id(vs.kinds[v], vs.words[v])
}

// Find returns the number of the vertex with the given ID.
func (vs *Vertices) Find(id ID) (uint32, bool) {
	k := intKey(id.kind, id.bits)
	if id.kind == kindName {
		k = textKey([]byte(id.name))
	}
	v := vs.index.Load().find(&k)
	return v, v != NoVertex
}

// Small returns a look-up of the vertices whose IDs are integers in [0, bound). The
// bound is at most a million or a small multiple of the vertices, and leaves out IDs
// that are too sparse. The look-up gives [NoVertex] for an ID that it has not met.
func (vs *Vertices) Small() (bound int, vertex func(id int) uint32) {
	x := vs.index.Load()
	if x.run.count > 0 {
		return int(x.run.first + x.run.count), func(id int) uint32 { return x.run.find(kindInt, uint64(id)) }
	}
	return len(x.direct), func(id int) uint32 { return x.direct[id].Load() - 1 }
}

// NumbersAreIDs reports that the vertices are sealed, and that each has its own number as its ID.
func (vs *Vertices) NumbersAreIDs() bool {
	r := vs.index.Load().run
	return r.count > 0 && r.first == 0
}

// Number appends the vertex number of each ID to out. New IDs get new numbers,
// or an [ErrUnknownVertex] once sealed. It is safe for concurrent use.
func (vs *Vertices) Number(out []uint32, ids *IDs) ([]uint32, error) {
	start := len(out)
	out = slices.Grow(out, ids.Len())[:start+ids.Len()]
	numbers := out[start:]
	if vs.index.Load().findAll(ids, numbers) {
		return out, nil
	}

	vs.mu.Lock()
	defer vs.mu.Unlock()
	for i, v := range numbers {
		if v != NoVertex {
			continue
		}
		var k key
		ids.key(i, &k)
		numbers[i] = vs.index.Load().find(&k)
		if numbers[i] != NoVertex {
			continue
		}
		switch {
		case vs.sealed:
			return nil, fmt.Errorf("%q is %w", ids.At(i), ErrUnknownVertex)
		case len(vs.words) == MaxVertices:
			return nil, fmt.Errorf("the graph has more than %d vertices", MaxVertices)
		case len(k.name) > MaxIDBytes:
			return nil, CheckName(k.name)
		}
		numbers[i] = vs.add(&k)
	}
	return out, nil
}

func (vs *Vertices) add(k *key) uint32 {
	x := vs.makeRoom(k)
	word := k.bits
	if k.kind == kindName {
		word = nameWord(vs.nameBytes, len(k.name))
		vs.nameBytes += copy(x.names[vs.nameBytes:], k.name)
	}
	if !x.isDirect(k.kind, word) {
		vs.hashed++
	}
	if k.isShortName() {
		vs.short++
	}
	v := uint32(len(vs.words))
	if len(vs.words) == cap(vs.words) { // doubling copies less, and what is not filled is not resident
		vs.kinds = append(make([]idKind, 0, 2*int(v)+8), vs.kinds...)
		vs.words = append(make([]uint64, 0, 2*int(v)+8), vs.words...)
	}
	vs.kinds = append(vs.kinds, k.kind)
	vs.words = append(vs.words, word)
	publish(&vs.count, v+1) // first, since others can find the number as soon as it is put
	x.put(k, word, v)
	return v
}

// makeRoom returns an index that can take k.
func (vs *Vertices) makeRoom(k *key) *index {
	x := vs.index.Load()
	if x.isDirect(k.kind, k.bits) {
		return x
	}
	switch {
	case k.kind == kindInt && k.bits < max(directFloor, directSlack*uint64(len(vs.words))):
		x = vs.rebuilt(1 << bits.Len64(k.bits))
	case k.isShortName():
		if vs.short >= len(x.short)*2/3 {
			x = &index{direct: x.direct, short: x.short.grown(vs.short), slots: x.slots, names: x.names}
		}
	case vs.hashed-vs.short >= len(x.slots)*2/3:
		x = vs.rebuilt(len(x.direct))
	}
	if need := vs.nameBytes + len(k.name); need > len(x.names) {
		names := make([]byte, need+need/2)
		copy(names, x.names)
		x = &index{direct: x.direct, short: x.short, slots: x.slots, names: names}
	}
	vs.index.Store(x)
	return x
}

// roomFor returns the slots of a new table for so many IDs. It is replaced when two thirds full.
func roomFor(ids int) int { return 8 + ids*5/2 }

// rebuilt returns an index with a fresh direct table and fresh slots.
func (vs *Vertices) rebuilt(directSize int) *index {
	old := vs.index.Load()
	x := &index{direct: make([]atomic.Uint32, directSize), short: old.short, names: old.names}
	vs.hashed = 0
	for v, word := range vs.words {
		if !x.isDirect(vs.kinds[v], word) {
			vs.hashed++
		}
	}
	x.slots = make([]slot, roomFor(vs.hashed-vs.short))
	for v, word := range vs.words {
		k := intKey(vs.kinds[v], word)
		if k.kind == kindName {
			k = textKey(x.name(word))
		}
		if !k.isShortName() {
			x.put(&k, word, uint32(v))
		}
	}
	return x
}

// Seal ends the arrival of IDs and renumbers the vertices in ID order: integers
// by value, then names. Provisional number v becomes to[v].
func (vs *Vertices) Seal() (to []uint32) {
	x := vs.index.Load()
	to = make([]uint32, vs.Len())
	if vs.sealed {
		for v := range to {
			to[v] = uint32(v)
		}
		return to
	}
	if vs.sealRun(to) {
		return to
	}
	if vs.hashed == 0 {
		vs.sealDirect(to)
		return to
	}
	kinds, words := make([]idKind, len(to)), make([]uint64, len(to))
	for next, v := range vs.inIDOrder() {
		to[v] = uint32(next)
		kinds[next] = vs.kinds[v]
		words[next] = vs.words[v]
	}
	vs.kinds = kinds
	vs.words = words
	vs.sealed = true

	for v, word := range words {
		if x.isDirect(kinds[v], word) {
			x.direct[word].Store(uint32(v) + 1)
		}
	}
	x.short.renumber(to)
	for i := range x.slots {
		if entry := x.slots[i].entry.Load(); entry != 0 {
			x.slots[i].entry.Store(entry>>32<<32 | uint64(to[uint32(entry)-1]+1))
		}
	}
	return to
}

// Freeze is [Vertices.Seal] that keeps the numbers as they are, in order of arrival.
func (vs *Vertices) Freeze() { vs.sealed = true }

// sealRun seals the vertices if their IDs are consecutive small integers.
func (vs *Vertices) sealRun(to []uint32) bool {
	if vs.hashed > 0 || len(to) == 0 {
		return false
	}
	first := slices.Min(vs.words)
	if slices.Max(vs.words)-first >= uint64(len(to)) {
		return false
	}
	for v, word := range vs.words {
		to[v] = uint32(word - first)
	}
	vs.kinds = nil
	vs.words = nil
	vs.sealed = true
	vs.index.Store(&index{run: run{first, uint64(len(to))}, short: make(shortNames, 1), slots: make([]slot, 1)})
	return true
}

// sealDirect seals vertices that are all in the direct table, which has them in order already.
func (vs *Vertices) sealDirect(to []uint32) {
	x := vs.index.Load()
	next := uint32(0)
	for id := range x.direct {
		if entry := unshared(&x.direct[id]); *entry != 0 {
			to[*entry-1] = next
			vs.words[next] = uint64(id)
			next++
			*entry = next
		}
	}
	x.ranks = newRanks(vs.words)
	vs.sealed = true
}

// unshared gives plain access to an entry that no other goroutine can reach. An atomic store
// would wait for each cache miss before it.
func unshared(entry *atomic.Uint32) *uint32 { return (*uint32)(unsafe.Pointer(entry)) }

// Bytes returns the memory that the numbering takes.
func (vs *Vertices) Bytes() int64 {
	const wordAndKind = 9
	x := vs.index.Load()
	return int64(4*len(x.direct) + 20*len(x.short) + 16*len(x.slots) + len(x.names) + wordAndKind*(vs.Len()-int(x.run.count)))
}
