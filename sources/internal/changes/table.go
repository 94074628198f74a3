package changes

import (
	"errors"

	"streamrun/internal/bulk"
)

// tableKeys bounds a table at 16 MiB. Tests lower it.
var tableKeys = 1 << 19

var errFull = errors.New("the table is full")

// A table keeps the latest entry of each key, or of each key in each partition.
type table struct {
	log     *Log
	entries []entry
	slots   []uint32 // indexes into entries, plus 1
	// byPartition keeps partitions apart, and hasShared says that a key then has several entries.
	byPartition, hasShared bool
}

func (t *table) reset(byPartition bool) {
	const leastSlots = 1 << 8
	// The next bucket will be about as large as the last.
	slots := leastSlots
	for slots < 2*len(t.entries) {
		slots *= 2
	}
	t.entries = t.entries[:0]
	t.byPartition = byPartition
	t.hasShared = false
	t.slots = bulk.Resize(t.slots, slots)
	clear(t.slots)
}

// prefetch loads what offers of some entries will need, so that their cache misses overlap.
func (t *table) prefetch(items []uint64, words int) {
	mask := uint64(len(t.slots) - 1)
	for i := hashWord; i < len(items); i += words {
		bulk.Prefetch(&t.slots[items[i]&mask])
	}
	for i := hashWord; i < len(items) && len(t.entries) > 0; i += words {
		bulk.Prefetch(&t.entries[max(t.slots[items[i]&mask], 1)-1])
	}
}

// offer returns the index of the key's entry, and whether that was there before.
func (t *table) offer(e *entry) (index int, isKnown bool, err error) {
	mask := uint64(len(t.slots) - 1)
	slot := e[hashWord] & mask
	for ; t.slots[slot] != 0; slot = (slot + 1) & mask {
		index = int(t.slots[slot] - 1)
		held := &t.entries[index]
		if !held.hasKeyOf(e) {
			continue
		}
		if t.byPartition && t.log.batches[held.batch()].partition != t.log.batches[e.batch()].partition {
			t.hasShared = true
			continue
		}
		if t.log.isLater(e, held) {
			*held = *e
		}
		return index, true, nil
	}
	if len(t.entries) == tableKeys {
		return 0, false, errFull
	}
	t.entries = append(t.entries, *e)
	t.slots[slot] = uint32(len(t.entries))
	if 2*len(t.entries) > len(t.slots) {
		t.grow()
	}
	return len(t.entries) - 1, false, nil
}

func (t *table) grow() {
	t.slots = bulk.Resize(t.slots, 2*len(t.slots))
	clear(t.slots)
	mask := uint64(len(t.slots) - 1)
	for i := range t.entries {
		slot := t.entries[i][hashWord] & mask
		for t.slots[slot] != 0 {
			slot = (slot + 1) & mask
		}
		t.slots[slot] = uint32(i + 1)
	}
}

// mergePartitions leaves one entry of each key, and returns the number of keys that had several.
// Only each partition's last record competes, so compaction does not change the outcome.
func (t *table) mergePartitions() (shared int64) {
	if !t.hasShared {
		return 0
	}
	candidates := t.entries
	isShared := make([]bool, len(candidates))
	t.reset(false)
	for _, e := range candidates { // which are overwritten only after they are read
		if index, isKnown, _ := t.offer(&e); isKnown && !isShared[index] {
			isShared[index] = true
			shared++
		}
	}
	return shared
}
