package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"streamrun/algorithms/sssp"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/sources/kafka"
)

// A follower keeps shortest paths up to date with a topic, until it is interrupted.
type follower struct {
	*job
	interval time.Duration
	tracker  *sssp.Tracker
	from     []string
	rows     output.Rows
	ids      output.IDType // that the rows began with
	updates  int
}

func isTopic(address string) bool { return strings.HasPrefix(address, kafka.Scheme) }

func (j *job) isFollowing() bool {
	follows, _ := j.flags.GetBool("follow") // most commands have no such flag
	return follows
}

func (f *follower) check() error {
	for _, flag := range []string{"kafka-to", "max-passes", "checkpoint"} {
		if f.given(flag) {
			return usagef("--follow excludes --%s", flag)
		}
	}
	inputs := f.record.Inputs
	_, known := ssspMethods[f.method]
	switch topic := slices.IndexFunc(inputs, isTopic); {
	case topic < 0 || slices.ContainsFunc(inputs[topic+1:], isTopic):
		return usagef("--follow needs exactly one Kafka topic among the inputs")
	case f.out != "" && f.out != "-" && !isTopic(f.out):
		return usagef("--follow writes to standard output or a topic, because a file is replaced only when it is complete")
	case slices.Contains(inputs, f.out):
		return usagef("%s is both an input and an output", f.out)
	case f.onSpark():
		return usagef("--follow excludes --engine spark")
	case !known:
		return usagef("--follow does not go with --method %s", f.method)
	case f.interval <= 0:
		return usagef("--interval must be above 0")
	}
	return nil
}

func (f *follower) run(query sssp.Query) error {
	if err := f.check(); err != nil {
		return err
	}
	err := f.follow(query)
	if f.ctx.Err() == nil {
		return err
	}
	f.ctx = context.WithoutCancel(f.ctx) // that is how following ends
	// Each answer has been written out as it came.
	f.result.Discard()
	f.destinations = nil
	if f.updates == 0 {
		f.record.Guarantee, f.record.Result["updates"] = "stopped before the first answer", 0
		f.record.Kafka = []kafka.Snapshot{} // there is no run to pin
	}
	return nil
}

func (f *follower) follow(query sssp.Query) (err error) {
	if err := f.awaitRecords(); err != nil {
		return err
	}
	if f.method == "auto" { // only a sketch stays warm
		f.record.Method = "sketch"
	}
	solver := sssp.NewSolver(f.engine, sssp.Options{Directed: f.source.Directed, Method: ssspMethods[f.record.Method]})
	if f.tracker, err = solver.Track(f.ctx, query); err != nil {
		return err
	}
	defer f.tracker.Release()
	f.from = f.sourceNames(f.from)
	f.ids = output.IDTypeOf(f.engine.Vertices())
	if f.rows, err = f.begin(pathSchema("sssp-updates", output.Column{Name: "offsets", Kind: output.Text})); err != nil {
		return err
	}
	all := make([]uint32, f.engine.Vertices().Len())
	for v := range all {
		all[v] = uint32(v)
	}

	for err = f.emit(all); err == nil; {
		err = f.update()
	}
	return err
}

func (f *follower) pause() error {
	select {
	case <-f.ctx.Done():
		return f.ctx.Err()
	case <-time.After(f.interval):
		return nil
	}
}

// awaitRecords opens the graph as soon as there is anything in it.
func (f *follower) awaitRecords() error {
	for waited := false; ; waited = true {
		if err := f.open(); err != nil {
			return err
		}
		if len(f.record.Inputs) > 1 || slices.ContainsFunc(f.graph.Snapshots()[0].Partitions, func(p kafka.Partition) bool { return p.Start < p.End }) {
			return nil
		}
		if !waited {
			f.console.Event("waiting", "waiting for the first records")
		}
		if err := f.pause(); err != nil {
			return err
		}
		f.graph.Close()
	}
}

func (f *follower) update() error {
	if err := f.pause(); err != nil {
		return err
	}
	added, err := f.graph.Advance(f.ctx)
	if err != nil || added == nil {
		return err
	}
	changed, err := f.tracker.Add(f.ctx, added)
	if err != nil {
		return err
	}
	return f.emit(changed)
}

// emit writes the rows of one answer, and makes the report describe that.
func (f *follower) emit(changed []uint32) error {
	result, vertices, snapshots := f.tracker.Result(), f.engine.Vertices(), f.graph.Snapshots()
	offsets := snapshots[0].Ends()
	if !f.result.Holds(f.ids, output.IDTypeOf(vertices)) {
		return errors.New("the new IDs do not fit the type of the Arrow records so far; use --kafka-out-format json")
	}
	for _, v := range changed {
		f.rows.ID(vertices.ID(v))
		writePath(f.rows, vertices, result, v)
		f.rows.Text(offsets)
		if err := f.rows.End(); err != nil {
			return err
		}
	}
	if err := f.result.Flush(); err != nil {
		return err
	}
	if f.updates++; f.metrics != nil {
		f.metrics.Updates.Inc()
	}
	describePaths(f.job, result, f.from)
	f.record.Result["updates"], f.record.Kafka = f.updates, snapshots
	f.console.Event("update", fmt.Sprintf("update %d: %s up to offsets %s", f.updates, report.Count(len(changed), "row", ""), offsets),
		"update", f.updates, "rows", len(changed), "offsets", offsets, "edges", f.engine.Edges(), "passes", f.engine.Passes(), "certified_ratio", f.record.CertifiedRatio)
	return nil
}
