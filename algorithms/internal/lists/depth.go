package lists

import "math/bits"

// A depth says how far into a list some changes went: all of them are at ranks below its limit.
// The near entries are the first to become final, so later passes read ever less of each list.
// That takes 12 to 15% off the time of the tests on a processor without AVX-512, and up to 3% with it.
type depth uint8

const (
	unchanged depth = 0
	wholeList depth = 63
)

func depthOf(rank uint32) depth { return depth(1 + bits.Len32(rank)) }

func (d depth) limit() uint32 { return uint32(min(uint64(1)<<d>>1, afterLast)) }

// entriesTo returns how much of a list to prefetch for a depth. An LE list has ln 2 entries for
// each doubling of the rank on average, and few have three more than that.
func (l *Lists) entriesTo(d depth) int {
	if l.Tiers != nil {
		return l.room
	}
	return int(d)*11/16 + 3
}
