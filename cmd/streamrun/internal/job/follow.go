package job

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"streamrun/algorithms/watch"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
	"streamrun/sources"
	"streamrun/sources/kafka"
	"streamrun/stream"
)

// FollowFlags are those of the commands that can follow a topic.
type FollowFlags struct {
	IsWanted bool
	interval time.Duration
}

// Declare adds them to a command's flags.
func (f *FollowFlags) Declare(flags *pflag.FlagSet) {
	flags.BoolVar(&f.IsWanted, "follow", false, "keep reading the topic, and write the rows that change")
	flags.DurationVar(&f.interval, "interval", 2*time.Second, "the `TIME` between two looks at a followed topic")
}

// following is what a job that follows a topic knows beyond its engine.
type following struct {
	// Kept lists vertices that stay when their last edge goes.
	Kept []stream.ID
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
	*Job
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

func (j *Job) isFollowing() bool {
	follows, _ := j.flags.GetBool("follow") // most commands have no such flag
	return follows
}

func (f *follower) check() error {
	for _, flag := range []string{"kafka-to", "max-passes", "checkpoint"} {
		if f.Given(flag) {
			return Usagef("--follow excludes --%s", flag)
		}
	}
	inputs := f.Record.Inputs
	switch topic := slices.IndexFunc(inputs, isTopic); {
	case topic < 0 || slices.ContainsFunc(inputs[topic+1:], isTopic):
		return Usagef("--follow needs exactly one Kafka topic among the inputs")
	case f.out != "" && f.out != "-" && !isTopic(f.out):
		return Usagef("--follow writes to standard output or a topic, because a file is replaced only when it is complete")
	case slices.Contains(inputs, f.out):
		return Usagef("%s is both an input and an output", f.out)
	case f.onSpark():
		return Usagef("--follow excludes --engine spark")
	case f.interval <= 0:
		return Usagef("--interval must be above 0")
	}
	return nil
}

// Follow writes the rows of the answer that start returns, and then those that change, until the job is
// interrupted. Describe enters the current answer in the report.
func (j *Job) Follow(flags FollowFlags, schema table.Schema, start func() (*watch.Watch, error), describe func(*watch.Watch)) error {
	f := &follower{Job: j, interval: flags.interval, schema: schema, start: start, describe: describe}
	if err := f.check(); err != nil {
		return err
	}
	err := f.keepUp()
	if f.Context.Err() == nil && !errors.Is(err, errReaderLeft) {
		return err
	}
	f.Context = context.WithoutCancel(f.Context) // that is how following ends
	// Each answer has been written out as it came.
	f.Result.Discard()
	f.destinations = nil
	if f.updates == 0 {
		f.Record.Guarantee = "stopped before the first answer"
		f.Record.Result["updates"] = 0
		f.Record.Kafka = []kafka.Snapshot{} // there is no run to pin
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
	f.ids = output.IDTypeOf(f.Engine.Vertices())
	f.schema.Columns = append(f.schema.Columns, output.Text("offsets"))
	f.schema.Keyed = true
	if f.rows, err = f.Begin(f.schema); err != nil {
		return err
	}
	for err = f.emit(f.watch.All()); err == nil; {
		err = f.update()
	}
	return err
}

func (f *follower) pause() error {
	select {
	case <-f.Context.Done():
		return f.Context.Err()
	case <-time.After(f.interval):
		return nil
	}
}

// awaitRecords opens the graph as soon as there is anything in it.
func (f *follower) awaitRecords() error {
	for waited := false; ; waited = true {
		if err := f.Open(); err != nil {
			return err
		}
		hasRecords := slices.ContainsFunc(f.graph.Snapshots()[0].Partitions, func(p kafka.Partition) bool { return p.Start < p.End })
		if log := f.graph.Changes(); len(f.Record.Inputs) > 1 || hasRecords && (log == nil || log.Live > 0) {
			return nil
		}
		if !waited {
			f.Console.Event("waiting", "waiting for the first records")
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
	u, err := f.graph.Update(f.Context)
	if err != nil || u == nil {
		return err
	}
	changed, err := f.watch.Apply(f.Context, watch.Change(*u))
	if err != nil {
		return err
	}
	return f.emit(changed)
}

// emit writes the rows of one answer, and makes the report describe that.
func (f *follower) emit(changed watch.Changed) error {
	vertices, snapshots := f.Engine.Vertices(), f.graph.Snapshots()
	offsets := snapshots[0].Ends()
	f.rows.Vertices = vertices // which an update may have replaced
	if !f.Result.Holds(f.ids, output.IDTypeOf(vertices)) {
		return errors.New("the new IDs do not fit the type of the Arrow records so far; use --kafka-out-format json")
	}
	for row := range changed.Rows {
		f.rows.ID(row.Vertex)
		if f.schema.Columns[1].Kind == table.Float {
			f.rows.Float(row.Distance)
		}
		f.rows.Vertex(row.Link)
		f.rows.Text(offsets)
		if err := f.rows.End(); err != nil {
			return err
		}
	}
	if err := f.Result.Flush(); err != nil {
		return err
	}
	f.updates++
	if f.metrics != nil {
		f.metrics.Updates.Inc()
	}
	f.describe(f.watch)
	f.edgesGained = f.watch.Edges() - f.Engine.Edges()
	f.Record.Result["updates"], f.Record.Result["recomputations"], f.Record.Kafka = f.updates, f.watch.Recomputations(), snapshots
	f.Console.Event("update", fmt.Sprintf("update %d: %s up to offsets %s", f.updates, report.Count(changed.Len(), "row", ""), offsets),
		"update", f.updates, "rows", changed.Len(), "offsets", offsets, "edges", f.watch.Edges(), "passes", f.Engine.Passes(), "certified_ratio", f.Record.CertifiedRatio)
	return nil
}
