package cli

import (
	"streamrun/internal/output"
	"streamrun/sources"
	"streamrun/stream"
)

var edgeSchema = schema("edges", idColumn("src"), idColumn("dst"), floatColumn("weight"))

func convertCommand() *command {
	return &command{
		name:  "convert",
		short: "Copy the edges to another format",
		long: `Writes src,dst,weight in the input's order. Uncompressed Arrow is the format that
streamrun reads fastest. It takes one pass, or two if the IDs turn from integers
to names part-way and the output is typed.`,
		example: `  streamrun convert roads.gr --out roads.arrow
  streamrun convert 'gen://kron?scale=20&degree=64' --out kron.arrow`,
		directed: true,
		run:      runConvert,
	}
}

func runConvert(j *job) error {
	j.limits.Workers = 1 // keeps the order
	// Only a pipe needs a spool for the rare second pass.
	if j.source.Spool == sources.SpoolAuto {
		j.source.Spool = sources.SpoolPipes
	}
	if err := j.open(); err != nil {
		return err
	}
	c := &copying{job: j}
	if err := j.engine.Run(j.ctx, "copy", c); err != nil {
		return err
	}
	if !j.result.Holds(c.begun, c.seen) {
		c.rows = nil
		if err := j.engine.Run(j.ctx, "copy with wider IDs", c); err != nil {
			return err
		}
	}
	return c.begin() // a graph without edges still has columns
}

// copying is the fold that writes each edge. It types the IDs by the first batch.
type copying struct {
	*job
	rows        output.Rows
	begun, seen output.IDType
	typed       int // the vertices that seen covers
}

func (c *copying) begin() (err error) {
	if c.rows == nil {
		c.begun = c.seen
		c.rows, err = c.result.Begin(edgeSchema, c.begun)
	}
	return err
}

func (c *copying) Fork() stream.Partial { return stream.Partial{Add: c.add} }

func (c *copying) add(b stream.Batch) error {
	vertices := c.engine.Vertices()
	for ; c.typed < b.Vertices; c.typed++ {
		c.seen = c.seen.With(vertices.ID(uint32(c.typed)))
	}
	if err := c.begin(); err != nil || !c.result.Holds(c.begun, c.seen) {
		return err
	}
	return writeEdges(c.rows, vertices, b)
}

func writeEdges(rows output.Rows, vertices *stream.Vertices, b stream.Batch) error {
	for i, length := range b.Length {
		rows.ID(vertices.ID(b.Src[i]))
		rows.ID(vertices.ID(b.Dst[i]))
		rows.Float(length)
		if err := rows.End(); err != nil {
			return err
		}
	}
	return nil
}
