package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"streamrun/internal/checkpoint"
)

// incidental lists the flags that may change when a run is resumed.
var incidental = []string{
	"out", "trees", "report", "spreadsheet", "config", "quiet", "help", "log-format", "metrics-addr",
	"workers", "spool", "max-passes", "checkpoint", "checkpoint-every", "engine", "spark-master", "spark-conf", "spark-tasks",
	"kafka-out-format", "kafka-partitions", "kafka-tls", "kafka-ca", "kafka-cert", "kafka-key",
	"kafka-sasl", "kafka-user", "kafka-password-file", "kafka-patience",
}

const snapshotsKey, tablesKey, budgetKey = "Kafka snapshots", "Delta tables", "the edge budget"

// openCheckpoint comes before the graph is opened, because it pins the topics and tables.
func (j *job) openCheckpoint() (err error) {
	if j.checkpoint == "" {
		return nil
	}
	options := checkpoint.Options{Identity: map[string]string{"the command": j.command.name, "the input": strings.Join(j.record.Inputs, " ")}}
	j.flags.VisitAll(func(f *pflag.Flag) {
		// Defaults stay blank, so that a release with more flags can resume.
		if value := f.Value.String(); !slices.Contains(incidental, f.Name) {
			if options.Identity["--"+f.Name] = ""; value != f.DefValue {
				options.Identity["--"+f.Name] = value
			}
		}
	})
	if j.given("checkpoint-every") {
		options.Interval = &j.checkpointEvery
	}
	store, err := checkpoint.Open(j.checkpoint, options)
	if err != nil {
		return err
	}
	j.store.Store(store)
	// The default is not the same as 16 given outright, which is blank above.
	if j.given("edges-per-vertex") != (store.Recall(budgetKey) != "") && store.Passes() > 0 && !j.resumesVersion1() {
		return store.Refuse("is from another run: only one of the two gives --edges-per-vertex")
	}
	if j.given("edges-per-vertex") {
		store.Remember(budgetKey, "given")
	}
	if store.SumsBatches() { // it was begun when every record was an edge
		j.source.Changes = "none"
	}
	return cmp.Or(recall(store, snapshotsKey, &j.source.Kafka.Pins), recall(store, tablesKey, &j.source.Tables))
}

func recall[T any](store *checkpoint.Store, key string, pins *[]T) error {
	if text := store.Recall(key); text != "" {
		return json.Unmarshal([]byte(text), pins)
	}
	return nil
}

func remember[T any](store *checkpoint.Store, key string, pins []T) {
	if pins != nil {
		text, _ := json.Marshal(pins) // they are plain data
		store.Remember(key, string(text))
	}
}

// resumesVersion1 reports a run that was begun with a checkpoint of the first format. It goes on as it
// began: without the default budget's million edges, and with the paper's methods hop by hop.
func (j *job) resumesVersion1() bool {
	store := j.store.Load()
	return store != nil && store.BeganInVersion1()
}

// matchCheckpoint holds the checkpoint against the graph's files.
func (j *job) matchCheckpoint(store *checkpoint.Store) error {
	files := j.graph.Files()
	if err := store.Expect("the number of input files", fmt.Sprint(len(files))); err != nil {
		return err
	}
	for _, path := range files {
		info, err := statRereadable(path, "--checkpoint")
		if err != nil {
			return err
		}
		if err := store.Expect("the input "+path, fmt.Sprintf("%d bytes of %s", info.Size(), info.ModTime().UTC().Format(time.RFC3339Nano))); err != nil {
			return err
		}
	}
	if done := store.Passes(); done > 0 {
		j.console.Event("resumed", fmt.Sprintf("resuming from %s after pass %d", j.checkpoint, done), "checkpoint", j.checkpoint, "passes", done)
	}
	return nil
}

func statRereadable(path, flag string) (os.FileInfo, error) {
	info, err := os.Stat(path)
	if path == "-" || err == nil && !info.Mode().IsRegular() {
		return nil, usagef("%s needs inputs that can be read again, and %q is a pipe; convert it to a file first", flag, path)
	}
	return info, err
}

// rememberSnapshots runs after a pass, when their checksums are known.
func (j *job) rememberSnapshots() {
	if store := j.store.Load(); store != nil {
		remember(store, snapshotsKey, j.graph.Snapshots())
		remember(store, tablesKey, j.graph.Tables())
	}
}

// interrupted says how to go on. It may be called while the job is still running.
func (j *job) interrupted() error {
	switch store := j.store.Load(); {
	case store != nil && store.Passes() > 0:
		return fmt.Errorf("interrupted; run the same command to resume from %s after pass %d", j.checkpoint, store.Passes())
	case store != nil:
		return fmt.Errorf("interrupted before a pass was saved in %s; run the same command to resume from the start", j.checkpoint)
	case j.command.canResume() && j.checkpoint == "":
		return errors.New("interrupted; to be able to resume a run, give it --checkpoint DIR")
	}
	return errors.New("interrupted")
}
