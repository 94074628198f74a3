package frt

import "streamrun/internal/codec"

// codeLists leaves out the orders, which follow from the seed.
func (c *checking) codeLists(coder *codec.Coder) {
	for _, l := range c.group {
		codec.Value(coder, &l.Exact)
		codec.Slice(coder, &l.reach)
		for v := range l.lists {
			codec.Slice(coder, (*[]entry)(&l.lists[v]))
		}
	}
}

func (c *checking) codeWorking(coder *codec.Coder) {
	c.codeRound(coder)
	c.sketch.CodePart(coder)
}

func (c *checking) codeRound(coder *codec.Coder) {
	codec.Value(coder, &c.round)
	codec.Slice(coder, &c.changed)
	codec.Slice(coder, (*[]standing)(&c.ties))
}
