package stream

import (
	"math/bits"
	"math/rand/v2"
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
	// short has the short names.
	short shortNames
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

// intSeed differs per process, so no input can aim at collisions.
var intSeed = rand.Uint64()

// lookupGroup is how many IDs are looked up together: enough to hide the memory's latency,
// and few enough for their slots and names to stay in the nearest cache.
const lookupGroup = 256

func intKey(kind idKind, value uint64) key {
	return key{kind: kind, tag: uint32(kind), hash: mix(value ^ intSeed), bits: value}
}

func textKey(text []byte) key {
	if kind, value := classify(text); kind != kindName {
		return intKey(kind, value)
	}
	if len(text) <= maxShortName {
		return key{kind: kindName, name: text}
	}
	hash := hashLongName(text)
	return key{kind: kindName, tag: nameTag(hash), hash: hash, name: text}
}

func (k *key) isShortName() bool { return k.kind == kindName && len(k.name) <= maxShortName }

// key fills k with ID i.
func (c *IDs) key(i int, k *key) {
	if len(c.Ends) > 0 {
		*k = textKey(c.text(i))
		return
	}
	k.kind = c.intKind(i)
	k.bits = uint64(c.Ints[i])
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
	if k.isShortName() {
		return x.short.find(shorten(k.name))
	}
	return x.probe(k)
}

func (x *index) probe(k *key) uint32 {
	for i := x.home(k.hash); ; i = x.next(i) {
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
	if len(ids.Ends) > 0 && !ids.startsWithInteger() {
		return x.findNames(ids, out)
	}
	if len(ids.Ends) == 0 && (x.run.count > 0 && x.run.findAll(ids.Ints, out) || x.ranks != nil && x.ranks.findAll(ids.Ints, out)) {
		return true
	}
	done, worst := findDirect(x.direct, ids.Ints, out)
	var keys [lookupGroup]key
	var slots [lookupGroup]unsafe.Pointer
	for ; done < len(out); done += len(keys) {
		group := keys[:min(len(keys), len(out)-done)]
		for i := range group {
			ids.key(done+i, &group[i])
			slots[i] = unsafe.Pointer(&x.slots[x.home(group[i].hash)])
		}
		prefetch(slots[:len(group)])
		for i := range group {
			out[done+i] = x.find(&group[i])
			worst = max(worst, out[done+i])
		}
	}
	return worst != NoVertex
}

// startsWithInteger guesses whether a column of text spells integers. It only affects speed.
func (c *IDs) startsWithInteger() bool {
	kind, _ := classify(c.text(0))
	return kind != kindName
}

// findDirect looks up the leading IDs that the direct table covers, and returns the greatest
// number found. No branch depends on a load, so the cache misses overlap.
func findDirect(direct []atomic.Uint32, ids []int64, out []uint32) (done int, worst uint32) {
	done, worst = findDirectVector(direct, ids, out)
	for ; done < len(ids) && uint64(ids[done]) < uint64(len(direct)); done++ {
		out[done] = direct[ids[done]].Load() - 1
		worst = max(worst, out[done])
	}
	return done, worst
}

// put records that key k, stored as word, is vertex v. There must be room.
func (x *index) put(k *key, word uint64, v uint32) {
	if x.isDirect(k.kind, word) {
		publish(&x.direct[word], v+1)
		return
	}
	if k.isShortName() {
		x.short.put(shorten(k.name), v)
		return
	}
	i := x.home(k.hash)
	for x.slots[i].entry.Load() != 0 {
		i = x.next(i)
	}
	x.slots[i].word = word
	x.slots[i].entry.Store(uint64(k.tag)<<32 | uint64(v+1))
}

func (x *index) home(hash uint64) int { return scaled(hash, len(x.slots)) }

// scaled spreads hashes evenly over [0, size).
func scaled(hash uint64, size int) int {
	i, _ := bits.Mul64(hash, uint64(size))
	return int(i)
}

func (x *index) next(i int) int {
	i++
	if i == len(x.slots) {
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
