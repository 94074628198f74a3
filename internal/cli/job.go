package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"streamrun/algorithms/spanner"
	"streamrun/internal/metrics"
	"streamrun/internal/report"
	"streamrun/internal/spark"
	"streamrun/internal/table"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stored"
	"streamrun/stream"
)

// version is the program's.
const version = "0.1.0"

// stoppedEarly begins the guarantee of a run whose passes ran out.
const stoppedEarly = "stopped early at --max-passes: "

// A job is one run of a command. Its outputs are checked before any work is
// done, and are put in place only when all of it has succeeded.
type job struct {
	*commonFlags
	command *command
	progress
	ctx     context.Context
	stdout  io.Writer
	console *report.Console
	started time.Time
	flags   *pflag.FlagSet

	graph        *sources.Graph
	sideFiles    []*sources.Graph
	engine       *passes.Engine
	result       *table.Destination
	destinations []*table.Destination
	reportFile   *table.File
	written      []string // the paths of all outputs
	record       report.Report
	store        atomic.Pointer[stored.Checkpoint]
	metrics      *metrics.Server
	cluster      *spark.Cluster
	following
}

func newJob(ctx context.Context, cmd *cobra.Command, c *command, inputs []string) *job {
	stderr := cmd.ErrOrStderr()
	if c.common.quiet {
		stderr = io.Discard
	}
	j := &job{
		commonFlags: &c.common, command: c, ctx: ctx,
		stdout: cmd.OutOrStdout(), console: report.NewConsole(stderr, c.common.logFormat == "json"), started: time.Now(), flags: cmd.Flags(),
		record: report.Report{
			Version: version, Command: c.name, Method: c.common.method, RequestedMethod: c.common.method, Seed: c.common.seed,
			Inputs: append([]string{}, inputs...), Directed: c.common.source.Directed, Result: report.Figures{},
			EdgesPerVertex: c.common.limits.EdgesPerVertex, Epsilon: c.common.epsilon, Engine: c.common.spark.engine,
		},
	}
	j.shownAt = j.started
	j.drawing, j.stopDrawing = context.WithCancel(ctx)
	return j
}

// given reports whether the user has set a flag.
func (j *job) given(flag string) bool { return j.flags.Changed(flag) }

func (j *job) execute() (err error) {
	if memory := j.limits.Memory; memory > 0 {
		const programBytes = 16 << 20 // mapped from the executable, so not the runtime's to count
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(max(memory-programBytes, memory/2)))
	}
	if j.source.Kafka, err = j.kafka.options(); err != nil {
		return err
	}
	if j.result, err = j.destination(j.out); err != nil {
		return err
	}
	if j.report != "" {
		if err := j.claim(j.report); err != nil {
			return err
		}
		if j.reportFile, err = table.NewFile(j.report); err != nil {
			return err
		}
	}
	if err := j.serveMetrics(); err != nil {
		return err
	}
	if err := j.command.run(j); err != nil {
		return j.advise(err)
	}
	return j.finish()
}

// advise adds to an error what the library cannot know: the flags that help, and how IDs are spelled.
func (j *job) advise(err error) error {
	switch {
	case errors.Is(err, spanner.ErrTooLarge):
		return fmt.Errorf("%w; raise --edges-per-vertex or --memory, or allow more stretch", err)
	case errors.Is(err, stream.ErrUnknownVertex) && j.graph != nil && j.graph.Sides() != nil:
		return fmt.Errorf("%w; this graph's IDs begin with their side, as in %s:1", err, strings.Join(j.graph.Sides(), ":1 or "))
	}
	return err
}

// open prepares the graph and the engine.
func (j *job) open() (err error) {
	if err := j.openCheckpoint(); err != nil {
		return err
	}
	reading := j.source
	if j.command.onePass && reading.Spool == sources.SpoolAuto || j.onSpark() {
		reading.Spool = sources.SpoolOff
	}
	if j.graph, err = sources.Open(j.ctx, j.record.Inputs, reading); err != nil {
		return err
	}
	options := j.limits
	options.Observer = audience{j}
	if !j.given("edges-per-vertex") { // the default budget is not the same as its number given outright
		options.EdgesPerVertex = nil
	}
	if err := j.attachCheckpoint(&options); err != nil {
		return err
	}
	if j.onSpark() {
		if err := j.openCluster(); err != nil {
			return err
		}
		options.Cluster = j.cluster
	}
	switch j.source.Spool {
	case sources.SpoolOff, sources.SpoolPipes:
	case sources.SpoolAuto:
		options.ScratchDir = os.TempDir()
	default:
		options.ScratchDir = j.source.Spool
	}
	j.engine = passes.New(&keeping{j.graph, &j.kept}, options)
	if err := j.protect(j.graph.Files()...); err != nil {
		return err
	}
	if !j.graph.IsSettled() && options.MaxPasses == 1 {
		return usagef("the first pass only settles the changes, so --max-passes must be at least 2")
	}
	return j.engine.Settle(j.ctx)
}

// certify enters a ratio, after the guarantee that states it. A rough method falls short
// only if the user has asked for an error, or has cut it off.
func (j *job) certify(ratio float64, rough bool) {
	r, cutOff := &j.record, j.engine.CutShort()
	r.CertifiedRatio = new(report.Number(ratio))
	switch r.StoppedEarly = ratio > (1+j.epsilon)*(1+1e-15) && (!rough || cutOff || j.given("epsilon")); {
	case r.StoppedEarly && cutOff:
		r.Guarantee = stoppedEarly + r.Guarantee
	case r.StoppedEarly:
		r.Guarantee = fmt.Sprintf("--method %s did not reach --epsilon %v: %s", j.method, j.epsilon, r.Guarantee)
	}
}

func (j *job) finish() error {
	if err := j.ctx.Err(); err != nil {
		return err
	}
	// Nothing is replaced until the disk has had room for everything.
	for _, d := range j.destinations {
		if err := d.Flush(); err != nil {
			return err
		}
	}
	if store := j.store.Load(); store != nil {
		usage, err := store.Wait()
		if err != nil {
			return err
		}
		j.record.Checkpoint = &usage
	}
	var spoolBytes int64
	if j.graph != nil {
		j.record.ReadAs, spoolBytes = append(j.graph.Describe(), j.record.ReadAs...), j.graph.SpoolBytes()
		j.record.Delta, j.record.Changes = j.graph.Tables(), j.graph.Changes()
		if j.record.Kafka == nil {
			j.record.Kafka = j.graph.Snapshots()
		}
	}
	j.nameInterruption()
	j.record.Account(j.engine, spoolBytes, time.Since(j.started))
	j.record.Edges += j.edgesGained
	if err := j.commit(); err != nil {
		return err
	}
	j.console.Summary(&j.record)
	if j.record.StoppedEarly {
		return errStoppedEarly
	}
	return nil
}

func (j *job) close() {
	j.stopDrawing()
	j.console.Clear()
	for _, d := range j.destinations {
		d.Discard()
	}
	for _, file := range j.sideFiles {
		file.Close()
	}
	if j.reportFile != nil {
		j.reportFile.Discard()
	}
	if j.graph != nil {
		j.graph.Close()
	}
	if store := j.store.Load(); store != nil {
		store.Close()
	}
	if j.cluster != nil {
		j.cluster.Close()
	}
	if j.metrics != nil {
		j.metrics.Close()
	}
}
