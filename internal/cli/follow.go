package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"streamrun/algorithms/watch"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/internal/table"
	"streamrun/sources"
	"streamrun/sources/kafka"
	"streamrun/stream"
)

// followFlags are those of the commands that can follow a topic.
type followFlags struct {
	isWanted bool
	interval time.Duration
}

// declare adds them to a command's flags.
func (f *followFlags) declare(flags *pflag.FlagSet) {
	flags.BoolVar(&f.isWanted, "follow", false, "keep reading the topic, and write the rows that change")
	flags.DurationVar(&f.interval, "interval", 2*time.Second, "the `TIME` between two looks at a followed topic")
}

// following is what a job that follows a topic knows beyond its engine.
type following struct {
	// kept lists vertices that stay when their last edge goes.
	kept []stream.ID
	// edgesGained counts the changes that needed no pass.
	edgesGained int64
}

// keeping is a graph with further vertices.
type keeping struct {
	*sources.Graph
	kept *[]stream.ID
}

func (k *keeping) Splits(ctx context.Context) ([]stream.Split, error) {
	splits, err := k.Graph.Splits(ctx)
	if len(*k.kept) == 0 {
		return splits, err
	}
	return append(splits, stream.SplitFunc(func(_ context.Context, yield func(*stream.Rows) error) error {
		var rows stream.Rows
		for _, id := range *k.kept {
			rows.Declared.AppendText(id.Append(nil))
		}
		return yield(&rows)
	})), err
}

// A follower keeps an answer up to date with a topic, until it is interrupted.
type follower struct {
	*job
	interval time.Duration
	schema   table.Schema
	start    func() (*watch.Watch, error)
	describe func(*watch.Watch)

	watch   *watch.Watch
	rows    output.Rows
	ids     table.IDType // that the rows began with
	updates int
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
	switch topic := slices.IndexFunc(inputs, isTopic); {
	case topic < 0 || slices.ContainsFunc(inputs[topic+1:], isTopic):
		return usagef("--follow needs exactly one Kafka topic among the inputs")
	case f.out != "" && f.out != "-" && !isTopic(f.out):
		return usagef("--follow writes to standard output or a topic, because a file is replaced only when it is complete")
	case slices.Contains(inputs, f.out):
		return usagef("%s is both an input and an output", f.out)
	case f.onSpark():
		return usagef("--follow excludes --engine spark")
	case f.interval <= 0:
		return usagef("--interval must be above 0")
	}
	return nil
}

// follow writes the rows of the answer that start returns, and then those that change, until the job is
// interrupted. Describe enters the current answer in the report.
func (j *job) follow(flags followFlags, schema table.Schema, start func() (*watch.Watch, error), describe func(*watch.Watch)) error {
	f := &follower{job: j, interval: flags.interval, schema: schema, start: start, describe: describe}
	if err := f.check(); err != nil {
		return err
	}
	err := f.keepUp()
	if f.ctx.Err() == nil && !errors.Is(err, errReaderLeft) {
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

func (f *follower) keepUp() (err error) {
	if err := f.awaitRecords(); err != nil {
		return err
	}
	if f.watch, err = f.start(); err != nil {
		return err
	}
	defer f.watch.Release()
	f.ids = output.IDTypeOf(f.engine.Vertices())
	f.schema.Columns, f.schema.Keyed = append(f.schema.Columns, output.Text("offsets")), true
	if f.rows, err = f.begin(f.schema); err != nil {
		return err
	}
	for err = f.emit(f.watch.All()); err == nil; {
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
		hasRecords := slices.ContainsFunc(f.graph.Snapshots()[0].Partitions, func(p kafka.Partition) bool { return p.Start < p.End })
		if log := f.graph.Changes(); len(f.record.Inputs) > 1 || hasRecords && (log == nil || log.Live > 0) {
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
	u, err := f.graph.Update(f.ctx)
	if err != nil || u == nil {
		return err
	}
	changed, err := f.watch.Apply(f.ctx, watch.Change(*u))
	if err != nil {
		return err
	}
	return f.emit(changed)
}

// emit writes the rows of one answer, and makes the report describe that.
func (f *follower) emit(changed watch.Changed) error {
	vertices, snapshots := f.engine.Vertices(), f.graph.Snapshots()
	offsets := snapshots[0].Ends()
	f.rows.Vertices = vertices // which an update may have replaced
	if !f.result.Holds(f.ids, output.IDTypeOf(vertices)) {
		return errors.New("the new IDs do not fit the type of the Arrow records so far; use --kafka-out-format json")
	}
	for row := range changed.Rows {
		if f.rows.ID(row.Vertex); f.schema.Columns[1].Kind == table.Float {
			f.rows.Float(row.Distance)
		}
		f.rows.Vertex(row.Link)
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
	f.describe(f.watch)
	f.edgesGained = f.watch.Edges() - f.engine.Edges()
	f.record.Result["updates"], f.record.Result["recomputations"], f.record.Kafka = f.updates, f.watch.Recomputations(), snapshots
	f.console.Event("update", fmt.Sprintf("update %d: %s up to offsets %s", f.updates, report.Count(changed.Len(), "row", ""), offsets),
		"update", f.updates, "rows", changed.Len(), "offsets", offsets, "edges", f.watch.Edges(), "passes", f.engine.Passes(), "certified_ratio", f.record.CertifiedRatio)
	return nil
}
