package stream

import (
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"unsafe"
)

// An index maps IDs to vertex numbers. Readers take no lock: the one writer
// publishes each entry with an atomic store, and replaces the whole index when
// a part must grow. A reader of an outdated index can only miss.
type index struct {
	// direct[id] is 1 + the number of a small integer ID, or 0.
	direct []atomic.Uint32
	// ranks is a smaller form of direct, set when sealed if that covers every ID.
	ranks ranks
	// run replaces both, and all else, when the sealed IDs are consecutive.
	run run
	// slots is an open-addressing table of all other IDs.
	slots []slot
	// names holds the bytes of names. Only its unused tail is ever written.
	names []byte
}

type slot struct {
	// word is an integer's bits, or a name's position in names.
	word uint64
	// entry is the key's tag above 1 + the vertex number, or 0 if free.
	entry atomic.Uint64
}

// A key is an ID made ready for look-up, without copying its name.
type key struct {
	kind idKind
	// tag is an integer's kind, or hash bits that spare most name comparisons.
	tag  uint32
	hash uint64
	bits uint64
	name []byte
}

// The seeds differ per process, so no input can aim at collisions.
var (
	nameSeed = maphash.MakeSeed()
	intSeed  = rand.Uint64()
)

func intKey(kind idKind, value uint64) key {
	return key{kind: kind, tag: uint32(kind), hash: mix(value ^ intSeed), bits: value}
}

func textKey(text []byte) key {
	if kind, value := classify(text); kind != kindName {
		return intKey(kind, value)
	}
	hash := maphash.Bytes(nameSeed, text)
	return key{kind: kindName, tag: uint32(hash) | uint32(kindName), hash: hash, name: text}
}

// key fills k with ID i.
func (c *IDs) key(i int, k *key) {
	if len(c.Ends) > 0 {
		*k = textKey(c.text(i))
		return
	}
	k.kind, k.bits = c.intKind(i), uint64(c.Ints[i])
	k.tag, k.hash = uint32(k.kind), mix(k.bits^intSeed)
}

func (x *index) isDirect(kind idKind, word uint64) bool {
	return kind == kindInt && word < uint64(len(x.direct))
}

// find returns the vertex with key k, or NoVertex.
func (x *index) find(k *key) uint32 {
	if x.run.count > 0 {
		return x.run.find(k.kind, k.bits)
	}
	if x.isDirect(k.kind, k.bits) {
		return x.direct[k.bits].Load() - 1
	}
	return x.probe(k)
}

func (x *index) probe(k *key) uint32 {
	for i := x.home(k); ; i = x.next(i) {
		s := &x.slots[i]
		entry := s.entry.Load()
		if entry == 0 {
			return NoVertex
		}
		if uint32(entry>>32) != k.tag {
			continue
		}
		if k.kind != kindName && s.word == k.bits || k.kind == kindName && string(x.name(s.word)) == string(k.name) {
			return uint32(entry) - 1
		}
	}
}

// findAll looks up a column and reports whether every ID was found.
func (x *index) findAll(ids *IDs, out []uint32) bool {
	if len(ids.Ends) == 0 && (x.run.count > 0 && x.run.findAll(ids.Ints, out) || x.ranks != nil && x.ranks.findAll(ids.Ints, out)) {
		return true
	}
	done, worst := findDirect(x.direct, ids.Ints, out)
	// A group's slots, and then its names, are loaded before any is needed. No
	// branch waits on those loads, so their cache misses overlap.
	var keys [64]key
	for ; done < len(out); done += len(keys) {
		group := keys[:min(len(keys), len(out)-done)]
		for i := range group {
			ids.key(done+i, &group[i])
		}
		x.warm(group)
		for i := range group {
			out[done+i] = x.find(&group[i])
			worst = max(worst, out[done+i])
		}
	}
	return worst != NoVertex
}

func (x *index) warm(keys []key) {
	for i := range keys {
		x.slots[x.home(&keys[i])].entry.Load()
	}
	if len(x.names) == 0 {
		return
	}
	var sum byte
	for i := range keys {
		if s := &x.slots[x.home(&keys[i])]; uint32(s.entry.Load()>>32) == keys[i].tag && keys[i].kind == kindName && s.word>>16 < uint64(len(x.names)) {
			sum += x.names[s.word>>16]
		}
	}
	runtime.KeepAlive(sum)
}

// findDirect looks up the leading IDs that the direct table covers. No branch
// depends on a load, so the cache misses overlap.
func findDirect(direct []atomic.Uint32, ids []int64, out []uint32) (done int, worst uint32) {
	out = out[:len(ids)]
	for i, id := range ids {
		if uint64(id) >= uint64(len(direct)) {
			return i, worst
		}
		v := direct[id].Load() - 1
		out[i] = v
		worst = max(worst, v)
	}
	return len(ids), worst
}

// put records that key k, stored as word, is vertex v. There must be room.
func (x *index) put(k *key, word uint64, v uint32) {
	if x.isDirect(k.kind, word) {
		x.direct[word].Store(v + 1)
		return
	}
	i := x.home(k)
	for x.slots[i].entry.Load() != 0 {
		i = x.next(i)
	}
	x.slots[i].word = word
	x.slots[i].entry.Store(uint64(k.tag)<<32 | uint64(v+1))
}

func (x *index) home(k *key) int {
	i, _ := bits.Mul64(k.hash, uint64(len(x.slots)))
	return int(i)
}

func (x *index) next(i int) int {
	if i++; i == len(x.slots) {
		return 0
	}
	return i
}

// nameWord packs a name's position and size.
func nameWord(start, size int) uint64 { return uint64(start)<<16 | uint64(size) }

// name returns the name stored as word, or nil if it is newer than x.
func (x *index) name(word uint64) []byte {
	start := word >> 16
	end := start + word&MaxIDBytes
	if end > uint64(len(x.names)) {
		return nil
	}
	return x.names[start:end]
}

// id rebuilds a stored ID. Names never change, so the string can share them.
func (x *index) id(kind idKind, word uint64) ID {
	if kind != kindName {
		return ID{kind: kind, bits: word}
	}
	name := x.name(word)
	return ID{kind: kindName, name: unsafe.String(unsafe.SliceData(name), len(name))}
}
