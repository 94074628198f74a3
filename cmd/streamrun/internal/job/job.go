// Package job is the life cycle that all commands share: their common flags, opening the graph,
// checkpoints and interruptions, and putting the results and the report in place.
package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"streamrun/algorithms/spanner"
	"streamrun/cmd/streamrun/internal/metrics"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/cmd/streamrun/internal/spark"
	"streamrun/internal/bulk"
	"streamrun/internal/remote"
	"streamrun/internal/table"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stored"
	"streamrun/stream"
)

// Version is the program's.
const Version = "0.1.0"

// StoppedEarly begins the guarantee of a run whose passes ran out.
const StoppedEarly = "stopped early at --max-passes: "

// A Job is one run of a command. Its outputs are checked before any work is
// done, and are put in place only when all of it has succeeded.
type Job struct {
	*commonFlags
	Command *Command
	progress
	Context context.Context
	stdout  io.Writer
	Console *report.Console
	started time.Time
	flags   *pflag.FlagSet

	graph        *sources.Graph
	inputs       []string // as given, with any secrets
	sideFiles    []*sources.Graph
	Engine       *passes.Engine
	Result       *table.Destination
	destinations []*table.Destination
	reportFile   table.File
	written      []string // the paths of all outputs
	Record       report.Report
	store        atomic.Pointer[stored.Checkpoint]
	metrics      *metrics.Server
	cluster      *spark.Cluster
	// hasBegunReading says that a pass has started.
	hasBegunReading bool
	following
}

func newJob(ctx context.Context, cmd *cobra.Command, c *Command, inputs []string) *Job {
	stderr := cmd.ErrOrStderr()
	if c.common.quiet {
		stderr = io.Discard
	}
	j := &Job{
		commonFlags: &c.common, Command: c, Context: ctx,
		stdout: cmd.OutOrStdout(), Console: report.NewConsole(stderr, c.common.logFormat == "json"), started: time.Now(), flags: cmd.Flags(),
		Record: report.Report{
			Version: Version, Command: c.Name, Method: c.common.Method, RequestedMethod: c.common.Method, Seed: c.common.Seed,
			Inputs: []string{}, Directed: c.common.Source.Directed, Result: report.Figures{},
			EdgesPerVertex: c.common.Limits.EdgesPerVertex, Epsilon: c.common.Epsilon, Engine: c.common.spark.engine,
		},
	}
	j.inputs = inputs
	for _, address := range inputs {
		j.Record.Inputs = append(j.Record.Inputs, remote.Redact(address))
	}
	j.shownAt = j.started
	j.Drawing, j.stopDrawing = context.WithCancel(ctx)
	return j
}

// Given reports whether the user has set a flag.
func (j *Job) Given(flag string) bool { return j.flags.Changed(flag) }

func (j *Job) execute() (err error) {
	if memory := j.Limits.Memory; memory > 0 {
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(max(memory-bulk.MappedBytes, memory/2)))
	}
	if j.Source.Kafka, err = j.kafka.options(); err != nil {
		return err
	}
	if j.Result, err = j.Destination(j.out); err != nil {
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
	if err := j.Command.Run(j); err != nil {
		j.showGuesses()
		return j.advise(err)
	}
	return j.finish()
}

// advise adds to an error what the library cannot know: the flags that help, and how IDs are spelled.
func (j *Job) advise(err error) error {
	switch {
	case errors.Is(err, spanner.ErrTooLarge):
		return fmt.Errorf("%w; raise --edges-per-vertex or --memory, or allow more stretch", err)
	case errors.Is(err, stream.ErrUnknownVertex) && j.graph != nil && j.graph.Sides() != nil:
		return fmt.Errorf("%w; this graph's IDs begin with their side, as in %s:1", err, strings.Join(j.graph.Sides(), ":1 or "))
	}
	return err
}

// Open prepares the graph and the engine.
func (j *Job) Open() (err error) {
	if err := j.openCheckpoint(); err != nil {
		return err
	}
	reading := j.Source
	if j.Command.OnePass && reading.Spool == sources.SpoolAuto || j.onSpark() {
		reading.Spool = sources.SpoolOff
	}
	if j.Limits.Memory > 0 {
		const shareOfCap = 16 // which comes to an eighth with the workers' blocks
		reading.ReadAhead = min(remote.DefaultReadAhead, j.Limits.Memory/shareOfCap)
	}
	if j.graph, err = sources.Open(j.Context, j.inputs, reading); err != nil {
		return err
	}
	options := j.Limits
	options.Observer = audience{j}
	if !j.Given("edges-per-vertex") { // the default budget is not the same as its number given outright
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
	switch j.Source.Spool {
	case sources.SpoolOff, sources.SpoolPipes:
	case sources.SpoolAuto:
		options.ScratchDir = os.TempDir()
	default:
		options.ScratchDir = j.Source.Spool
	}
	j.Engine = passes.New(&keeping{j.graph, &j.Kept}, options)
	if slices.ContainsFunc(j.inputs, remote.Is) {
		const clientBytes = 12 << 20 // its code and its connections
		if err := j.Engine.Budget().Allow("reading remote inputs").Cover(clientBytes + 2*reading.ReadAhead); err != nil {
			return err
		}
	}
	if err := j.Protect(j.graph.Files()...); err != nil {
		return err
	}
	if !j.graph.IsSettled() && options.MaxPasses == 1 {
		return Usagef("the first pass only settles the changes, so --max-passes must be at least 2")
	}
	return j.Engine.Settle(j.Context)
}

// Certify enters a ratio, after the guarantee that states it. A rough method falls short
// only if the user has asked for an error, or has cut it off.
func (j *Job) Certify(ratio float64, rough bool) {
	r, cutOff := &j.Record, j.Engine.CutShort()
	r.CertifiedRatio = new(report.Number(ratio))
	r.StoppedEarly = ratio > (1+j.Epsilon)*(1+1e-15) && (!rough || cutOff || j.Given("epsilon"))
	switch {
	case r.StoppedEarly && cutOff:
		r.Guarantee = StoppedEarly + r.Guarantee
	case r.StoppedEarly:
		r.Guarantee = fmt.Sprintf("--method %s did not reach --epsilon %v: %s", j.Method, j.Epsilon, r.Guarantee)
	}
}

func (j *Job) finish() error {
	if err := j.Context.Err(); err != nil {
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
		j.Record.Checkpoint = &usage
	}
	var spoolBytes int64
	if j.graph != nil {
		j.Record.ReadAs, spoolBytes = append(j.graph.Describe(), j.Record.ReadAs...), j.graph.SpoolBytes()
		j.Record.Delta, j.Record.Changes = j.graph.Tables(), j.graph.Changes()
		if traffic := j.graph.Traffic(); traffic.Requests > 0 {
			j.Record.Remote = &traffic
		}
		if j.Record.Kafka == nil {
			j.Record.Kafka = j.graph.Snapshots()
		}
	}
	j.nameInterruption()
	j.Record.Account(j.Engine, spoolBytes, time.Since(j.started))
	j.Record.Edges += j.edgesGained
	if err := j.commit(); err != nil {
		return err
	}
	j.Console.Summary(&j.Record)
	if j.Record.StoppedEarly {
		return ErrStoppedEarly
	}
	return nil
}

func (j *Job) close() {
	j.stopDrawing()
	j.Console.Clear()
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
