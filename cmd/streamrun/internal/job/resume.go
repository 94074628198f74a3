package job

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stored"

	"github.com/spf13/pflag"

	"streamrun/internal/remote"
)

// incidental lists the flags that may change when a run is resumed.
var incidental = []string{
	"out", "trees", "report", "spreadsheet", "config", "quiet", "help", "log-format", "metrics-addr",
	"workers", "spool", "max-passes", "checkpoint", "checkpoint-every", "engine", "spark-master", "spark-conf", "spark-tasks",
	"kafka-out-format", "kafka-partitions", "kafka-tls", "kafka-ca", "kafka-cert", "kafka-key",
	"kafka-sasl", "kafka-user", "kafka-password-file", "kafka-patience",
}

// openCheckpoint comes before the graph is opened, because it pins the topics and tables.
func (j *Job) openCheckpoint() (err error) {
	if j.checkpoint == "" {
		return nil
	}
	options := stored.CheckpointOptions{Settings: map[string]string{"the command": j.Command.Name, "the input": strings.Join(j.Record.Inputs, " ")}}
	j.flags.VisitAll(func(f *pflag.Flag) {
		if slices.Contains(incidental, f.Name) {
			return
		}
		value := f.Value.String()
		if value == f.DefValue { // defaults stay blank, so that a release with more flags can resume
			value = ""
		}
		options.Settings["--"+f.Name] = remote.Redact(value)
	})
	if j.Given("checkpoint-every") {
		options.Interval = &j.checkpointEvery
	}
	store, err := stored.OpenCheckpoint(j.checkpoint, options)
	if err != nil {
		return err
	}
	j.store.Store(store)
	return store.Pin(&j.Source)
}

// ResumesVersion1 reports a run that was begun with a checkpoint of the first format.
func (j *Job) ResumesVersion1() bool {
	store := j.store.Load()
	return store != nil && store.IsFromVersion1()
}

// attachCheckpoint holds any checkpoint against the graph's files.
func (j *Job) attachCheckpoint(options *passes.Options) error {
	store := j.store.Load()
	if store == nil {
		return nil
	}
	if err := store.Attach(j.graph, options); err != nil {
		return refusePipe(err, "--checkpoint")
	}
	if done := store.Passes(); done > 0 {
		j.Console.Event("resumed", fmt.Sprintf("resuming from %s after pass %d", j.checkpoint, done), "checkpoint", j.checkpoint, "passes", done)
	}
	return nil
}

func refusePipe(err error, flag string) error {
	if errors.Is(err, sources.ErrPipe) {
		return Usagef("%s needs inputs that can be read again, and %w", flag, err)
	}
	return err
}

// interrupted says how to go on. It may be called while the job is still running.
func (j *Job) interrupted() error {
	switch store := j.store.Load(); {
	case store != nil && store.Passes() > 0:
		return fmt.Errorf("interrupted; run the same command to resume from %s after pass %d", j.checkpoint, store.Passes())
	case store != nil:
		return fmt.Errorf("interrupted before a pass was saved in %s; run the same command to resume from the start", j.checkpoint)
	case j.Command.canResume() && j.checkpoint == "":
		return errors.New("interrupted; to be able to resume a run, give it --checkpoint DIR")
	}
	return errors.New("interrupted")
}
