package graphtest

import (
	"bytes"
	"cmp"
	"context"

	"pgregory.net/rapid"

	"streamrun/internal/codec"
	"streamrun/passes"
	"streamrun/stream"
)

// DrawAnyEngine is [DrawEngine], but half the time the passes run [OnCluster].
// Those need two passes to begin.
func DrawAnyEngine(t *rapid.T, edges stream.Edges, options passes.Options) *passes.Engine {
	if options.MaxPasses == 1 || rapid.Bool().Draw(t, "local") {
		return DrawEngine(t, edges, options)
	}
	return OnCluster(edges, options, rapid.IntRange(1, min(5, len(edges))).Draw(t, "tasks"))
}

// OnCluster returns an engine whose passes run as tasks that share nothing but bytes.
func OnCluster(edges stream.Edges, options passes.Options, tasks int) *passes.Engine {
	options.Cluster = cluster{edges, tasks}
	return passes.New(nil, options)
}

type cluster struct {
	edges stream.Edges
	tasks int
}

func (c cluster) Run(ctx context.Context, setup, findings codec.Func, _ func(float64)) (broadcast, collected int64, err error) {
	var state bytes.Buffer
	if err := codec.Write(&state, setup); err != nil {
		return 0, 0, err
	}
	read := func(b *bytes.Buffer, code codec.Func) error {
		return codec.Read(bytes.NewReader(b.Bytes()), int64(b.Len()), code)
	}
	send := func(from, to codec.Func) error {
		var piece bytes.Buffer
		return cmp.Or(codec.Write(&piece, from), read(&piece, to))
	}
	tasks := make([]*passes.Task, c.tasks)
	for i := range tasks {
		tasks[i] = passes.NewTask(2)
		if err := read(&state, tasks[i].Setup); err != nil {
			return 0, 0, err
		}
		n := len(c.edges)
		if err := tasks[i].Run(ctx, Shredded(c.edges[n*i/c.tasks:n*(i+1)/c.tasks], 7), i); err != nil {
			return 0, 0, err
		}
	}
	// Even pieces go through a task that merges them, and odd ones straight to the coordinator.
	pieces := (c.tasks + 1) / 2
	for piece := range pieces {
		merger, into := passes.NewTask(2), findings
		isMerged := piece%2 == 0 && c.tasks > 1
		if isMerged {
			into = merger.Merge
			err = cmp.Or(err, read(&state, merger.Setup))
		}
		for _, task := range tasks {
			err = cmp.Or(err, send(task.Findings(piece, pieces), into))
		}
		if isMerged {
			err = cmp.Or(err, send(merger.Findings(piece, pieces), findings))
		}
	}
	return int64(state.Len()), 0, err
}
