package decompose

import (
	"math/bits"

	"streamrun/algorithms/htsd"
	"streamrun/internal/bulk"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// A cutMeter is the fold that counts the edges, other than loops, by the level
// that first cuts them. The last count is of those that no level cuts.
//
// Each vertex has an address, with a field of bits for each level: the number of its cluster among
// those split from the same one. The first bit in which two addresses differ tells the level.
type cutMeter struct {
	firstCut []int64
	vertices int
	// addresses holds all first words, then all second ones, and so on. Most edges need only the first.
	addresses []uint64
	levelOf   []uint32 // by bit
}

const wordBits = 64

func newCutMeter(levels []htsd.Level) *cutMeter {
	m := &cutMeter{firstCut: make([]int64, len(levels)+1), vertices: len(levels[0].Of)}
	numbers, fields := bulk.Filled[uint32](len(levels[0].Clusters), stream.NoVertex), make([]uint32, m.vertices)
	defer bulk.Release(numbers)
	parts := make([]uint32, len(numbers)) // that each cluster was split into
	defer bulk.Release(parts)
	components := uint32(0)
	for i, level := range levels {
		highest := uint32(0)
		for v, c := range level.Of {
			count := &components
			if i > 0 {
				count = &parts[levels[i-1].Of[v]]
			}
			if numbers[c] == stream.NoVertex {
				numbers[c] = *count
				*count++
			}
			fields[v] = numbers[c]
			if i > 0 && c == levels[i-1].Of[v] { // left whole
				fields[v] = 0
			}
			highest = max(highest, fields[v])
		}
		m.addField(i, fields, bits.Len32(highest))
	}
	return m
}

// addField extends the addresses. A field that does not fit the last word begins another.
func (m *cutMeter) addField(level int, fields []uint32, width int) {
	if width == 0 {
		return
	}
	for len(m.levelOf)%wordBits+width > wordBits {
		m.levelOf = append(m.levelOf, 0)
	}
	shift := len(m.levelOf) % wordBits
	if shift == 0 {
		m.addresses = bulk.Extend(m.addresses, len(m.addresses)+len(fields))
	}
	words := m.addresses[len(m.addresses)-len(fields):]
	for v, field := range fields {
		words[v] |= uint64(field) << shift
	}
	for range width {
		m.levelOf = append(m.levelOf, uint32(level))
	}
}

func init() { passes.Register[cutMeter]() }

func (m *cutMeter) Setup(*passes.Engine) state.State {
	return state.Of(&m.firstCut, &m.vertices, &m.addresses, &m.levelOf)
}

func (m *cutMeter) Findings() state.State { return state.Totals(m.firstCut) }

func (m *cutMeter) cutAt(u, v int) int {
	n := m.vertices
	for word := 0; word*n < len(m.addresses); word++ {
		if differing := m.addresses[word*n+u] ^ m.addresses[word*n+v]; differing != 0 {
			return int(m.levelOf[word*wordBits+bits.TrailingZeros64(differing)])
		}
	}
	return len(m.firstCut) - 1
}

func (m *cutMeter) Fork() stream.Partial {
	own := make([]int64, len(m.firstCut))
	return stream.Partial{
		Add: func(b stream.Batch) error {
			const ahead = 32 // edges, to hide the latency of memory
			for i, u := range b.Src {
				if i+ahead < len(b.Src) && len(m.addresses) > 0 {
					bulk.PrefetchBoth(&m.addresses[b.Src[i+ahead]], &m.addresses[b.Dst[i+ahead]])
				}
				if v := b.Dst[i]; u != v {
					own[m.cutAt(int(u), int(v))]++
				}
			}
			return nil
		},
		Merge: func() {
			for i, count := range own {
				m.firstCut[i] += count
			}
		},
	}
}
