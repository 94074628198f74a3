package stream

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"sync/atomic"
	"unsafe"
)

// The seeds differ per process, so no input can aim at collisions.
var shortNameSeeds = [3]uint64{rand.Uint64(), rand.Uint64(), rand.Uint64()}

// A shortName is a name of at most maxShortName bytes, padded with zeros and followed by its size.
type shortName struct{ head, tail uint64 }

const maxShortName = 15

// shortMasks has the bits of a [shortName] that a name of each size fills.
var shortMasks = func() (masks [maxShortName + 1]shortName) {
	for size := range masks {
		masks[size] = shortName{1<<(8*size) - 1, 1<<(8*max(0, size-8)) - 1}
	}
	return masks
}()

// shortPrefix returns the first size bytes of some text as a name.
func shortPrefix(text *[maxShortName + 1]byte, size uint32) shortName {
	mask := &shortMasks[size%(maxShortName+1)]
	return shortName{
		head: binary.LittleEndian.Uint64(text[:]) & mask.head,
		tail: binary.LittleEndian.Uint64(text[8:])&mask.tail | uint64(size)<<56,
	}
}

func shorten(name []byte) shortName {
	var padded [maxShortName + 1]byte
	return shortPrefix(&padded, uint32(copy(padded[:], name)))
}

func (n shortName) hash() uint64 {
	high, low := bits.Mul64(n.head^shortNameSeeds[0], n.tail^shortNameSeeds[1])
	high, low = bits.Mul64(high^shortNameSeeds[2], low)
	return high ^ low
}

// shortNames is an open-addressing table that holds the names themselves, so that a look-up
// takes one cache miss rather than two.
type shortNames []shortSlot

type shortSlot struct {
	name  [2][8]byte    // as bytes, so that a slot takes 20 of them rather than 24
	entry atomic.Uint32 // 1 + the vertex number, or 0 if free
}

func (s *shortSlot) held() shortName {
	return shortName{binary.LittleEndian.Uint64(s.name[0][:]), binary.LittleEndian.Uint64(s.name[1][:])}
}

func (t shortNames) home(name shortName) int { return scaled(name.hash(), len(t)) }

// probe returns the slot that has a name, or else the free one that it would get. The search
// starts at slot i, which must be the name's home.
func (t shortNames) probe(name shortName, i int) (s *shortSlot, v uint32) {
	for {
		s = &t[i]
		if entry := s.entry.Load(); entry == 0 || s.held() == name {
			return s, entry - 1
		}
		i++
		if i == len(t) {
			i = 0
		}
	}
}

func (t shortNames) find(name shortName) uint32 {
	_, v := t.probe(name, t.home(name))
	return v
}

// put records that a new name is vertex v. There must be room.
func (t shortNames) put(name shortName, v uint32) {
	s, _ := t.probe(name, t.home(name))
	binary.LittleEndian.PutUint64(s.name[0][:], name.head)
	binary.LittleEndian.PutUint64(s.name[1][:], name.tail)
	s.entry.Store(v + 1)
}

// grown returns a roomier copy of a table of so many names. The homes keep their order, so both
// tables are gone through from front to back.
func (t shortNames) grown(names int) shortNames {
	grown := make(shortNames, roomFor(names))
	for i := range t {
		if entry := t[i].entry.Load(); entry != 0 {
			name := t[i].held()
			s, _ := grown.probe(name, grown.home(name))
			s.name = t[i].name
			*unshared(&s.entry) = entry
		}
	}
	return grown
}

// renumber makes vertex v into to[v]. It must run alone.
func (t shortNames) renumber(to []uint32) {
	for i := range t {
		if entry := unshared(&t[i].entry); *entry != 0 {
			*entry = to[*entry-1] + 1
		}
	}
}

// findLeading looks up text IDs from first on, for as long as they are short and out, which has at
// most [lookupGroup] places, has room. It stops a little before the end of the text.
func (t shortNames) findLeading(ids *IDs, first int, out []uint32) (done int) {
	// A burst of prefetches is mostly dropped, so a few go out at a time.
	const burst, ahead = 4, 32
	var (
		names     [lookupGroup]shortName
		homes     [lookupGroup]int
		addresses [2 * lookupGroup]unsafe.Pointer // a slot may lie across two cache lines
	)
	text, start := ids.Text, ids.start(first)
	for _, end := range ids.Ends[first : first+len(out)] {
		if end-start > maxShortName || int(start)+maxShortName >= len(text) {
			break
		}
		name := shortPrefix((*[maxShortName + 1]byte)(text[start:]), end-start)
		home := t.home(name)
		names[done] = name
		homes[done] = home
		addresses[2*done], addresses[2*done+1] = unsafe.Pointer(&t[home]), unsafe.Pointer(&t[home].entry)
		start = end
		done++
		if done%burst == 0 && done <= ahead {
			prefetch(addresses[2*(done-burst) : 2*done])
		}
	}
	for i := range done {
		if i%burst == 0 && i+ahead+burst <= done {
			prefetch(addresses[2*(i+ahead) : 2*(i+ahead+burst)])
		}
		_, out[i] = t.probe(names[i], homes[i])
	}
	return done
}
