package stored

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"time"

	"streamrun/internal/checkpoint"
	"streamrun/passes"
	"streamrun/sources"
)

// These name what a checkpoint remembers beside the settings.
const (
	snapshotsKey = "Kafka snapshots"
	tablesKey    = "Delta tables"
	budgetKey    = "the edge budget"
)

// CheckpointOptions configures [OpenCheckpoint].
type CheckpointOptions struct {
	// Settings names everything but the input's files and the edge budget that decides the result, such as the
	// algorithm, its options and the memory cap. A checkpoint from a run with other settings is refused.
	Settings map[string]string
	// Interval is the least time between two saves. If it is nil, they take about a sixteenth of the time.
	Interval *time.Duration
}

// CheckpointUsage is what a run has saved, and after how many passes it was resumed.
type CheckpointUsage = checkpoint.Usage

// A Checkpoint is a folder in which an engine saves its progress. A run that makes the same calls
// again takes that up, without the passes. Packages sssp, frt, decompose, shifts and mst, and the
// strong components, save their work. Other algorithms must not run on such an engine.
type Checkpoint struct{ store *checkpoint.Store }

// OpenCheckpoint locks a folder, which it creates if need be, and verifies what is in it. Close it after use.
func OpenCheckpoint(dir string, options CheckpointOptions) (*Checkpoint, error) {
	identity := map[string]string{}
	maps.Copy(identity, options.Settings)
	store, err := checkpoint.Open(dir, checkpoint.Options{Identity: identity, Interval: options.Interval})
	if err != nil {
		return nil, err
	}
	return &Checkpoint{store}, nil
}

// Pin makes topics and Delta tables read as they did in the first attempt. Call it before [sources.Open].
func (c *Checkpoint) Pin(options *sources.Options) error {
	if c.store.SumsBatches() { // it was begun when every record was an edge
		options.Changes = "none"
	}
	return cmp.Or(recall(c.store, snapshotsKey, &options.Kafka.Pins), recall(c.store, tablesKey, &options.Tables))
}

// Attach makes an engine with these options save here, and refuses a checkpoint of other files or another
// budget. The graph is nil for a source of your own, which only the engine's checksum then guards.
func (c *Checkpoint) Attach(graph *sources.Graph, options *passes.Options) error {
	options.Checkpoint = c.store
	if err := c.matchBudget(options); err != nil || graph == nil {
		return err
	}
	c.store.BeforeCommit = func() { // which follows a pass, so the checksums are known
		remember(c.store, snapshotsKey, graph.Snapshots())
		remember(c.store, tablesKey, graph.Tables())
	}
	versions, err := graph.Versions()
	if err != nil {
		return err
	}
	if err := c.store.Expect("the number of input files", fmt.Sprint(len(graph.Files()))); err != nil {
		return err
	}
	for _, path := range graph.Files() {
		if err := c.store.Expect("the input "+path, versions[path]); err != nil {
			return err
		}
	}
	return nil
}

// matchBudget keeps the default apart from its number given outright, which lacks the million edges.
func (c *Checkpoint) matchBudget(options *passes.Options) error {
	given, number := options.EdgesPerVertex, ""
	if given != nil && *given != passes.DefaultEdgesPerVertex {
		number = fmt.Sprint(*given)
	}
	switch {
	case c.IsFromVersion1():
		options.EdgesPerVertex = cmp.Or(given, new(passes.DefaultEdgesPerVertex))
	case c.Passes() > 0 && (given != nil) != (c.store.Recall(budgetKey) != ""):
		return c.store.Refuse("is from another run: only one of the two gives --edges-per-vertex")
	case given != nil:
		c.store.Remember(budgetKey, "given")
	}
	return c.store.Expect("--edges-per-vertex", number)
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

// Passes returns how many passes are saved. It may be called from any goroutine.
func (c *Checkpoint) Passes() int { return c.store.Passes() }

// IsFromVersion1 reports a run that was begun under the first format. Its FRT methods must go on with HopByHop.
func (c *Checkpoint) IsFromVersion1() bool { return c.store.BeganInVersion1() }

// Wait returns once the last save is on the disk, with the accounts so far.
func (c *Checkpoint) Wait() (CheckpointUsage, error) {
	err := c.store.Wait()
	return c.store.Usage(), err
}

// Close unlocks the folder, which stays.
func (c *Checkpoint) Close() { c.store.Close() }
