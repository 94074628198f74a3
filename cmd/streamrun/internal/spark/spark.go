// Package spark runs passes on Apache Spark.
//
// This process keeps the vertex state, and starts a small PySpark driver that lasts the
// run. For each pass, the driver broadcasts the folds' setup, runs this same program on a
// share of the splits in each task, and has other tasks merge the findings, each for a
// range of the vertices. Findings travel in chunks, so no Spark process holds more than a few megabytes
// of them in one piece. Spark schedules and retries.
package spark

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"streamrun/internal/codec"
	"streamrun/sources"
)

// mostUnmerged is up to how many tasks send their findings straight to this process. A merging stage would take longer than it saves.
const mostUnmerged = 4

// Options configures a [Cluster].
type Options struct {
	Master string
	// Conf lists Spark properties as KEY=VALUE.
	Conf []string
	// Tasks is the number per pass; 0 means as many as can run at once.
	Tasks int
	// Flags tell the tasks how to read the graph.
	Flags []string
	// Notify is given lines for the user.
	Notify func(line string)
}

// A Cluster implements [passes.Cluster].
type Cluster struct {
	graph   *sources.Graph
	options Options
	driver  *driver // nil until the first pass
}

// New returns a cluster that has not yet started Spark. Close it after use.
func New(graph *sources.Graph, options Options) *Cluster {
	return &Cluster{graph: graph, options: options}
}

// Run implements [passes.Cluster].
func (c *Cluster) Run(ctx context.Context, setup, findings codec.Func, advance func(float64)) (broadcast, collected int64, err error) {
	if c.driver == nil {
		if c.driver, err = startDriver(ctx, c.options); err != nil {
			return 0, 0, err
		}
	}
	request := request{Setup: filepath.Join(c.driver.dir, "setup")}
	if broadcast, err = writeFile(request.Setup, setup); err != nil {
		return 0, 0, err
	}
	shares, err := c.graph.Shares(ctx, cmp.Or(c.options.Tasks, c.driver.slots))
	if err != nil || len(shares) == 0 {
		return 0, 0, err
	}
	dir, _ := os.Getwd() // without it, absolute paths still work
	pieces := 1
	if len(shares) > mostUnmerged {
		pieces = min(len(shares), max(2, c.driver.slots))
	}
	for i, share := range shares {
		request.Orders = append(request.Orders, order{Number: i, Share: &share, Pieces: pieces, Dir: dir, Flags: c.options.Flags})
	}
	reply, err := c.driver.ask(ctx, request, advance)
	if err != nil {
		return 0, 0, err
	}

	all := result{findings: findings}
	for _, path := range reply.Results {
		if err := readFile(path, all.code); err != nil {
			return 0, 0, err
		}
	}
	if len(all.receipts) != len(shares) {
		return 0, 0, fmt.Errorf("%d tasks were sent to Spark, but %d results came back", len(shares), len(all.receipts))
	}
	for _, receipt := range all.receipts {
		err = cmp.Or(err, codec.Read(bytes.NewReader(receipt), int64(len(receipt)), c.graph.Findings))
	}
	return broadcast, reply.Collected, err
}

// Close ends the Spark application.
func (c *Cluster) Close() {
	if c.driver != nil {
		c.driver.stop()
	}
}

func writeFile(path string, code codec.Func) (size int64, err error) {
	f, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	err = codec.Write(f, code)
	size, _ = f.Seek(0, io.SeekCurrent)
	return size, cmp.Or(err, f.Close())
}

// readFile removes the file afterwards.
func readFile(path string, code codec.Func) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	info, err := f.Stat()
	if err == nil {
		err = codec.Read(f, info.Size(), code)
	}
	return cmp.Or(err, f.Close(), os.Remove(path))
}
