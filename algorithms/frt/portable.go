package frt

import (
	"streamrun/internal/codec"
	"streamrun/passes"
	"streamrun/sketch"
)

// On a cluster, each task mends a copy of the lists, and sends back the new entries.
func init() { passes.Register[checking]() }

func (c *checking) Setup(e *passes.Engine, coder *codec.Coder) {
	if count := codec.Pass(coder, len(c.group)); coder.Reading() && coder.OK() {
		group := make([]*Lists, count)
		for i := range group {
			group[i] = emptyLists(e.Vertices().Len())
		}
		*c = *newChecking(sketch.New(false, e.Budget()), nil, group)
	}
	c.codeLists(coder)
	c.codeRound(coder)
	codec.Slice(coder, (*[]float32)(&c.detours))
	c.sketch.SetupOffers(coder)
}

func (c *checking) Findings(coder *codec.Coder) {
	codec.Add(coder, &c.violations)
	for _, l := range c.group {
		c.newEntries(coder, l)
	}
	tight := make([]uint32, len(c.ties))
	for v := range tight {
		tight[v] = c.ties[v].tight
	}
	for v, count := range codec.Carry(coder, tight) {
		c.ties[v].tight += count
	}
	c.sketch.Offers(coder)
}

func (c *checking) newEntries(coder *codec.Coder, l *Lists) {
	type news struct {
		vertex uint64
		entry
	}
	codec.Each(coder, func(yield func(news)) {
		for v, list := range l.lists {
			for _, e := range list {
				if e.via&fresh != 0 && c.changed[v].Load() == c.round {
					yield(news{uint64(v), e})
				}
			}
		}
	}, func(n news) {
		if v := uint32(n.vertex); n.distance < l.lists[v].bound(n.rank) {
			l.insert(v, n.entry)
			c.touch(v)
		}
	})
}
