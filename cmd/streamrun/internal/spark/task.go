package spark

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"streamrun/internal/codec"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// An order is the first line of a task's input.
type order struct {
	// Share is what to read, if anything, and Number its place among the shares.
	Share  *sources.Share `json:"share"`
	Number int            `json:"number"`
	Dir    string         `json:"dir"`
	Flags  []string       `json:"flags"`

	// The driver adds these. Sizes are those of what follows the line: the setup, and then
	// any results to merge.
	Workers int     `json:"workers"`
	Sizes   []int64 `json:"sizes"`
}

// A result is the findings of some tasks, and each one's receipt for its share.
type result struct {
	findings codec.Func
	receipts [][]byte
}

func (r *result) code(c *codec.Coder) {
	for i := range codec.Pass(c, len(r.receipts)) {
		if c.Reading() {
			r.receipts = append(r.receipts, codec.Carry[byte](c, nil))
		} else {
			codec.Carry(c, r.receipts[i])
		}
	}
	r.findings(c)
}

// Serve carries out one order, and writes the result. It gives up if the input is closed
// meanwhile, which means that Spark no longer wants it.
func Serve(ctx context.Context, in io.Reader, out io.Writer, reading func(flags []string) (sources.Options, error)) error {
	buffered := bufio.NewReader(in)
	line, _ := buffered.ReadBytes('\n')
	var o order
	if err := json.Unmarshal(line, &o); err != nil {
		return fmt.Errorf("the input is not an order from the Spark driver: %w", err)
	}
	task := passes.NewTask(o.Workers)
	r, next := result{findings: task.Findings}, task.Setup
	for _, size := range o.Sizes {
		if err := codec.Read(io.LimitReader(buffered, size), size, next); err != nil {
			return err
		}
		next = r.code
	}
	if o.Share != nil {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		go func() {
			_, _ = io.Copy(io.Discard, buffered)
			cancel()
		}()
		receipt, err := o.read(ctx, task, reading)
		if err != nil {
			return err
		}
		r.receipts = append(r.receipts, receipt)
	}
	return codec.Write(out, r.code)
}

func (o *order) read(ctx context.Context, task *passes.Task, reading func([]string) (sources.Options, error)) ([]byte, error) {
	_ = os.Chdir(o.Dir) // a path that needs it will say so
	options, err := reading(o.Flags)
	if err != nil {
		return nil, err
	}
	findings, err := o.Share.Read(ctx, options, func(share stream.Source) error { return task.Run(ctx, share, o.Number) })
	if err != nil {
		return nil, err
	}
	var receipt bytes.Buffer
	err = codec.Write(&receipt, findings)
	return receipt.Bytes(), err
}
