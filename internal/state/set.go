package state

import (
	"sync/atomic"

	"github.com/RoaringBitmap/roaring/v2"

	"streamrun/internal/codec"
)

// Set describes which of some flags are set, as a Roaring bitmap, whose size follows their number. Reading
// sets those too and clears none, so it also serves a [Finder].
func Set(flags []atomic.Bool) State {
	return Undivided(func(c *codec.Coder) {
		set := roaring.New()
		for i := 0; i < len(flags) && !c.Reading(); i++ {
			if flags[i].Load() {
				set.AddInt(i)
			}
		}
		set.RunOptimize()
		codec.Binary(c, set)
		if !c.Reading() || !c.OK() || set.IsEmpty() {
			return
		}
		if int(set.Maximum()) >= len(flags) {
			c.Fail(codec.ErrMismatch)
			return
		}
		for i := range roaring.Values(set) {
			flags[i].Store(true)
		}
	})
}
