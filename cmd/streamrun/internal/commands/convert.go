package commands

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/components"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
	"streamrun/sources"
	"streamrun/stream"
)

var edgeSchema = output.Schema("edges", output.ID("src"), output.ID("dst"), output.Float("weight"))

func convertCommand() *job.Command {
	var keepsLargest bool
	return &job.Command{
		Name:  "convert",
		Short: "Copy the edges to another format",
		Long: `Writes src,dst,weight in the input's order. Uncompressed Arrow is the format that
streamrun reads fastest. It takes one pass, or two if the IDs turn from integers
to names part-way and the output is typed. --largest-component takes one more, or
a few under --directed.`,
		Example: `  streamrun convert roads.gr --out roads.arrow
  streamrun convert 'gen://kron?scale=20&degree=64' --out kron.arrow
  streamrun convert roads.csv --directed --largest-component --out drivable.arrow`,
		Directed: true,
		Flags: func(flags *pflag.FlagSet) {
			flags.BoolVar(&keepsLargest, "largest-component", false, "keep only the edges of the largest component; the strong one under --directed")
		},
		Run: func(j *job.Job) error {
			j.Limits.Workers = 1 // keeps the order
			if keepsLargest {
				return copyLargestComponent(j)
			}
			return copyAll(j)
		},
	}
}

func copyLargestComponent(j *job.Job) error {
	labels, err := findComponents(j)
	if err != nil {
		return err
	}
	if j.Engine.PassesLeft() == 0 {
		return fmt.Errorf("--max-passes %d leaves no pass to copy the largest component", j.Limits.MaxPasses)
	}
	largest, size := components.Largest(labels)
	c := &copying{Job: j, typed: len(labels)}
	for v, label := range labels {
		if label == largest {
			c.seen = table.Widen(c.seen, j.Engine.Vertices().ID(uint32(v)))
		}
	}
	if err := components.Within(j.Engine, labels, largest).Run(j.Context, "copy", c); err != nil {
		return err
	}
	j.Record.Result = report.Figures{"kept_vertices": size, "kept_edges": c.edges}
	j.Record.Guarantee = fmt.Sprintf("kept the largest component, with %s and %s", report.Count(size, "vertex", "vertices"), report.Count(c.edges, "edge", ""))
	return c.begin()
}

func copyAll(j *job.Job) error {
	// Only a pipe needs a spool for the rare second pass.
	if j.Source.Spool == sources.SpoolAuto {
		j.Source.Spool = sources.SpoolPipes
	}
	if err := j.Open(); err != nil {
		return err
	}
	c := &copying{Job: j}
	if err := j.Engine.Run(j.Context, "copy", stream.Provisional(c)); err != nil {
		return err
	}
	if !j.Result.Holds(c.begun, c.seen) {
		c.rows = output.Rows{}
		if err := j.Engine.Run(j.Context, "copy with wider IDs", c); err != nil {
			return err
		}
	}
	return c.begin() // a graph without edges still has columns
}

// copying is the fold that writes each edge. It types the IDs by the first batch.
type copying struct {
	*job.Job
	rows        output.Rows
	begun, seen table.IDType
	typed       int // the vertices that seen covers
	edges       int64
}

func (c *copying) begin() (err error) {
	if c.rows.Rows == nil {
		c.begun = c.seen
		c.rows.Vertices = c.Engine.Vertices()
		c.rows.Rows, err = c.Result.Begin(edgeSchema, c.begun)
	}
	return err
}

func (c *copying) Fork() stream.Partial { return stream.Partial{Add: c.add} }

func (c *copying) add(b stream.Batch) error {
	vertices := c.Engine.Vertices()
	for ; c.typed < b.Vertices; c.typed++ {
		c.seen = table.Widen(c.seen, vertices.ID(uint32(c.typed)))
	}
	if err := c.begin(); err != nil || !c.Result.Holds(c.begun, c.seen) {
		return err
	}
	c.edges += int64(len(b.Length))
	return writeEdges(c.rows, b)
}

func writeEdges(rows output.Rows, b stream.Batch) error {
	for i, length := range b.Length {
		rows.Vertex(b.Src[i])
		rows.Vertex(b.Dst[i])
		rows.Float(length)
		if err := rows.End(); err != nil {
			return err
		}
	}
	return nil
}
