package lists

import (
	"context"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/loop"
	"streamrun/internal/state"
	"streamrun/passes"
	"streamrun/stream"
)

// Levels is a [core.Kernel] of LE lists for ever longer prefixes of one order, from the top level down. The
// centres of a level hand their own lists to the next, as shortcuts. All levels share each pass.
type Levels []*Lists

// open returns the levels from the first that may still change.
func (all *Levels) open() Levels {
	if i := slices.IndexFunc(*all, func(l *Lists) bool { return !l.certified }); i >= 0 {
		return (*all)[i:]
	}
	return nil
}

// Solve implements [core.Kernel].
func (all *Levels) Solve(ctx context.Context, g *core.Graph) error {
	open := all.open()
	for i, l := range open {
		if i > 0 {
			l.jumpStart(open[i-1])
		}
		if err := l.Solve(ctx, g); err != nil {
			return err
		}
	}
	return nil
}

// jumpStart takes over the lists of the centres one level up.
func (l *Lists) jumpStart(above *Lists) {
	for _, v := range above.Order {
		for _, e := range above.Of(v) {
			l.Insert(v, NewEntry(e.Rank, above.Order[e.Rank], e.Distance))
		}
	}
}

// Shortcuts counts the entries that l's centres hand to the next level, but for their own.
func (l *Lists) Shortcuts() (count int) {
	for _, v := range l.Order {
		count += len(l.Of(v)) - 1
	}
	return count
}

// Checker implements [core.Kernel].
func (all *Levels) Checker() loop.Checker { return all.inTurn((*Lists).Checker) }

// HeldChecker rates an edge by the whole lists of all levels, if anything has changed at its ends. It
// would otherwise lose its place while the entries that need it are at rest. On a long graph, that costs a
// pass for every few hops.
func (all *Levels) HeldChecker() loop.Checker {
	depths := make([]depth, (*all)[0].vertices)
	for v := range depths {
		if all.IsStale(uint32(v)) {
			depths[v] = wholeList
		}
	}
	return all.inTurn(func(l *Lists) loop.Checker { return (&checker{Lists: l, depths: depths}).check })
}

func (all *Levels) inTurn(checkerOf func(*Lists) loop.Checker) loop.Checker {
	var checkers []loop.Checker
	for _, l := range all.open() {
		checkers = append(checkers, checkerOf(l))
	}
	return func(b stream.Batch, ratings []loop.Rating) (violations int64) {
		for _, check := range checkers {
			violations += check(b, ratings)
		}
		return violations
	}
}

// Certified reports whether all levels are final.
func (all *Levels) Certified() bool { return len(all.open()) == 0 }

// BeginPass begins it on every level. One that is final has nothing stale from then on.
func (all *Levels) BeginPass() {
	for _, l := range *all {
		l.BeginPass()
	}
}

// EndPass ends it on every level.
func (all *Levels) EndPass() {
	for _, l := range *all {
		l.EndPass()
	}
}

// IsStale reports whether v is stale on any level.
func (all *Levels) IsStale(v uint32) bool {
	return slices.ContainsFunc(*all, func(l *Lists) bool { return l.IsStale(v) })
}

// Landmark is that of the top level.
func (all *Levels) Landmark(v uint32) float64 { return (*all)[0].Landmark(v) }

// State describes the levels for a checkpoint.
func (all *Levels) State() state.State { return state.Each(*all, (*Lists).State) }

func init() { passes.Register[Levels]() }

// Setup implements [passes.Portable].
func (all *Levels) Setup(e *passes.Engine) state.State {
	count := len(*all)
	allocate := state.Restored(func() {
		for range count {
			*all = append(*all, new(Lists))
		}
	})
	return state.Of(&count, allocate, state.Later(func() state.State {
		return state.Each(*all, func(l *Lists) state.State { return l.Setup(e) })
	}))
}

// Findings implements [passes.Portable].
func (all *Levels) Findings() state.State { return state.Each(*all, (*Lists).Findings) }
