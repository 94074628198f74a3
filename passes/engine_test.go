package passes_test

import (
	"context"
	"errors"
	"runtime"
	"runtime/metrics"
	"slices"
	"testing"

	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/stream"
)

func path(n int) (edges stream.Edges) {
	for v := n; v > 0; v-- {
		edges = append(edges, stream.Edge{Src: stream.IntID(int64(v)), Dst: stream.IntID(int64(v - 1)), Length: 1})
	}
	return edges
}

type totalLength struct{ sum float64 }

func (f *totalLength) Fork() stream.Partial {
	own := 0.0
	return stream.Partial{
		Add: func(b stream.Batch) error {
			for _, length := range b.Length {
				own += length
			}
			return nil
		},
		Merge: func() { f.sum += own },
	}
}

func TestEveryPassIsCountedAndLimited(t *testing.T) {
	engine := passes.New(graphtest.Shredded(path(500), 3), passes.Options{Workers: 4, MaxPasses: 2})
	var total totalLength
	graphtest.Check(t, engine.Run(t.Context(), "a", &total))
	graphtest.Check(t, engine.Run(t.Context(), "b", &total))
	if engine.CutShort() {
		t.Error("using the last pass counts as being cut short")
	}
	if err := engine.Run(t.Context(), "c", &total); !errors.Is(err, passes.ErrPassLimit) || !engine.CutShort() {
		t.Errorf("a third pass gave %v", err)
	}
	log := engine.Log()
	if total.sum != 1000 || len(log) != 2 || log[1].Edges != 500 || log[1].Purpose != "b" {
		t.Errorf("total %v, log %+v", total.sum, log)
	}
	if first, _ := engine.FirstVertex(); first != stream.IntID(500) {
		t.Errorf("the first vertex is %v", first)
	}
}

type changing struct{ stream.Edges }

func TestChangedInputStopsTheRun(t *testing.T) {
	for name, change := range map[string]func(e stream.Edges) stream.Edges{
		"length":     func(e stream.Edges) stream.Edges { e[9].Length = 2; return e },
		"endpoint":   func(e stream.Edges) stream.Edges { e[9].Dst = e[0].Src; return e },
		"direction":  func(e stream.Edges) stream.Edges { e[9].Src, e[9].Dst = e[9].Dst, e[9].Src; return e },
		"new vertex": func(e stream.Edges) stream.Edges { e[9].Dst = stream.ParseID("new"); return e },
		"shorter":    func(e stream.Edges) stream.Edges { return e[1:] },
		"longer":     func(e stream.Edges) stream.Edges { return append(e, e[0]) },
	} {
		source := &changing{path(100)}
		engine := passes.New(source, passes.Options{})
		graphtest.Check(t, engine.Run(t.Context(), "first"))
		source.Edges = change(slices.Clone(source.Edges))
		if err := engine.Run(t.Context(), "second"); !errors.Is(err, passes.ErrInputChanged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

type foldFunc func(stream.Batch) error

func (f foldFunc) Fork() stream.Partial { return stream.Partial{Add: f} }

func TestCancellationStopsInMidPass(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	engine := passes.New(graphtest.Shredded(path(100), 1), passes.Options{Workers: 1})
	batches := 0
	err := engine.Run(ctx, "first", foldFunc(func(stream.Batch) error {
		batches++
		cancel()
		return nil
	}))
	if !errors.Is(err, context.Canceled) || batches != 1 || engine.Started() {
		t.Errorf("got %v after %d batches", err, batches)
	}
}

func TestStopIsAPassLimit(t *testing.T) {
	engine := passes.New(graphtest.Shredded(path(100), 1), passes.Options{Workers: 1})
	graphtest.Check(t, engine.Run(t.Context(), "first"))
	graphtest.Check(t, engine.Announce(passes.Bounds{}))
	batches := 0
	err := engine.Run(t.Context(), "second", foldFunc(func(stream.Batch) error {
		batches++
		engine.Stop()
		return nil
	}))
	if !errors.Is(err, passes.ErrPassLimit) || batches != 1 || engine.Passes() != 1 || engine.PassesLeft() != 0 || !engine.CutShort() {
		t.Errorf("got %v after %d batches", err, batches)
	}
	if err := engine.Announce(passes.Bounds{}); !errors.Is(err, passes.ErrPassLimit) {
		t.Errorf("announcing gave %v", err)
	}
}

func TestOnlyTheDefaultBudgetHasAFloor(t *testing.T) {
	for _, c := range []struct {
		options  passes.Options
		n, edges int
	}{
		{passes.Options{}, 5000, 1_000_000},
		{passes.Options{}, 100_000, 1_600_000},
		{passes.Options{EdgesPerVertex: new(16)}, 5000, 80_000},
		{passes.Options{Memory: 1 << 30}, 5000, 1_000_000},
	} {
		if got := passes.New(nil, c.options).Budget().EdgeLimit(c.n); got != c.edges {
			t.Errorf("%+v: %d edges for %d vertices", c.options, got, c.n)
		}
	}
	if got := passes.New(nil, passes.Options{Workers: 1, Memory: 30 << 20}).Budget().EdgeLimit(5000); got == 0 || got > 200_000 {
		t.Errorf("%d edges in 30 MiB", got)
	}
}

func TestMemoryCapNamesTheSizeNeeded(t *testing.T) {
	run := func(memory int64) error {
		engine := passes.New(path(50_000), passes.Options{Workers: 2, Memory: memory})
		defer engine.Budget().Reserve(1000)()
		return engine.Run(t.Context(), "first")
	}
	refusal, ok := errors.AsType[*passes.MemoryError](run(40 << 20))
	if !ok || !refusal.AllCounted || refusal.Vertices != 50_001 {
		t.Fatalf("got %+v", refusal)
	}
	graphtest.Check(t, run(refusal.Need+refusal.Need/16))
}

func TestPlainFoldsSeeFinalNumbers(t *testing.T) {
	var star stream.Edges
	for _, leaf := range []string{"a", "b", "c", "7"} {
		star = append(star, stream.Edge{Src: stream.ParseID("z"), Dst: stream.ParseID(leaf), Length: 1})
	}
	for name, c := range map[string]struct {
		options passes.Options
		passes  int
	}{
		"held":      {passes.Options{}, 1},
		"reread":    {passes.Options{EdgesPerVertex: new(0)}, 2},
		"last pass": {passes.Options{EdgesPerVertex: new(0), MaxPasses: 1}, 1},
	} {
		engine, degrees := passes.New(graphtest.Shredded(star, 1), c.options), outDegrees{}
		graphtest.Check(t, engine.Run(t.Context(), "count", degrees))
		hub, _ := engine.Vertices().Find(stream.ParseID("z"))
		if degrees[hub] != 4 || engine.Vertices().ID(hub).String() != "z" || engine.Passes() != c.passes {
			t.Errorf("%s: z is %d, and the degrees are %v after %d passes", name, hub, degrees, engine.Passes())
		}
	}
}

func TestCollectorIsTunedWhileAnEngineNeedsIt(t *testing.T) {
	t.Setenv("GOGC", "")
	percent := func() uint64 {
		samples := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		metrics.Read(samples)
		return samples[0].Value.Uint64()
	}
	engine := passes.New(path(1), passes.Options{Memory: 1 << 30})
	if percent() != 10 {
		t.Errorf("GOGC is %d", percent())
	}
	runtime.KeepAlive(engine)
	for percent() == 10 { // the test's time limit catches a setting that is never restored
		runtime.GC()
	}
}

func TestFoldsShareOnePass(t *testing.T) {
	engine := passes.New(path(1000), passes.Options{})
	var a, b totalLength
	graphtest.Check(t, engine.Run(t.Context(), "add up", &a, &b))
	if a.sum != 1000 || b.sum != 1000 || engine.Vertices().Len() != 1001 || len(engine.Log()) != 1 {
		t.Errorf("got %v and %v after %v", a, b, engine.Log())
	}
}
