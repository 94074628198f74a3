package lists

import "streamrun/internal/bulk"

// A probe is the comparison of two lists across an edge. probe_amd64.s depends on its layout.
type probe struct {
	u, v   List
	length float64
	// Only ranks below limit matter, and they are likely to be among so many entries.
	limit, entries uint32

	// These are the results, as [slackOfLeastElements] describes them.
	forward, backward slack
	direct            bool
}

// ahead is how many probes take as long as memory does to answer. Without loading their lists in
// advance, the tests take 1.5 to 1.8 times as long.
const ahead = 16

// compare gives some probes their results. Meanwhile it starts loading the lists of later ones.
func (l *Lists) compare(probes []probe) {
	first := min(ahead, len(probes))
	for i := range first {
		probes[i].prefetch()
	}
	later := probes[first:]
	if l.Tiers == nil && hasVectors {
		l.compareMostByVectors(probes, later)
		return
	}
	for i := range probes {
		if i < len(later) {
			later[i].prefetch()
		}
		l.compareOne(&probes[i])
	}
}

func (p *probe) prefetch() { bulk.PrefetchPair(p.u, p.v, int(p.entries)) }

// compareMostByVectors takes a quarter off the time of the tests.
func (l *Lists) compareMostByVectors(probes, later []probe) {
	compareByVectors(probes, later)
	for i := range probes {
		if probes[i].direct {
			l.compareOne(&probes[i])
		}
	}
}

func (l *Lists) compareOne(p *probe) {
	if l.Tiers == nil {
		p.forward, p.backward, p.direct = slackOfLeastElements(p.u, p.v, p.length, p.limit)
	} else {
		p.forward, p.backward = slackOfBunches(p.u, p.v, p.length, l.Tiers)
	}
}
