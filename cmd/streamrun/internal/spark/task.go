package spark

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"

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

	// Pieces is into how many the findings are divided. An order without a share merges the piece that Number names.
	Pieces int `json:"pieces"`

	// The driver adds these. Sizes are those of what follows the line: the setup, and then
	// any results to merge.
	Workers int     `json:"workers"`
	Sizes   []int64 `json:"sizes"`
}

// chunkBytes is the most findings in one record of Spark's.
const chunkBytes = 4 << 20

// chunks writes each chunk after its piece's number and its size.
type chunks struct {
	out   io.Writer
	piece uint32
}

func (c chunks) Write(data []byte) (int, error) {
	for chunk := range slices.Chunk(data, chunkBytes) {
		if err := binary.Write(c.out, binary.LittleEndian, [2]uint32{c.piece, uint32(len(chunk))}); err != nil {
			return 0, err
		}
		if _, err := c.out.Write(chunk); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

func writePiece(out io.Writer, task *passes.Task, number, count int, receipts [][]byte) error {
	r := result{findings: task.Findings(number, count), receipts: receipts}
	buffered := bufio.NewWriterSize(chunks{out, uint32(number)}, chunkBytes)
	if err := codec.Write(buffered, r.code); err != nil {
		return err
	}
	return buffered.Flush()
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
	r, next := result{findings: task.Merge}, task.Setup
	for _, size := range o.Sizes {
		if err := codec.Read(io.LimitReader(buffered, size), size, next); err != nil {
			return err
		}
		next = r.code
	}
	if o.Share == nil {
		return writePiece(out, task, o.Number, o.Pieces, r.receipts)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, buffered)
		cancel()
	}()
	receipt, err := o.read(ctx, task, reading)
	receipts := [][]byte{receipt}
	for piece := 0; piece < o.Pieces && err == nil; piece++ {
		err = writePiece(out, task, piece, o.Pieces, receipts)
		receipts = nil
	}
	return err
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
