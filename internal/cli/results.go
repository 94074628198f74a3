package cli

import (
	"cmp"
	"errors"

	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/internal/table"
)

// claim notes that the job will write path.
func (j *job) claim(path string) error {
	if err := j.protect(path); err != nil {
		return usagef("%s is given for two outputs", path)
	}
	if path != "" && path != "-" {
		j.written = append(j.written, path)
	}
	return nil
}

// protect refuses to read files that the job would replace.
func (j *job) protect(inputs ...string) error {
	for _, written := range j.written {
		for _, input := range inputs {
			if table.SameFile(written, input) {
				return usagef("%s is both an input and an output", written)
			}
		}
	}
	return nil
}

// destination opens an output table. Call it before [job.open].
func (j *job) destination(path string) (d *table.Destination, err error) {
	if err := j.claim(path); err != nil {
		return nil, err
	}
	switch {
	case isTopic(path):
		d, err = j.openTopic(path)
	case j.command.summary:
		d, err = table.OpenSummary(path, resultPipe{j.stdout, j}, report.IsTerminal(j.stdout), j.spreadsheet)
	default:
		d, err = table.Open(path, resultPipe{j.stdout, j}, j.spreadsheet)
	}
	if errors.Is(err, table.ErrFormat) {
		return nil, usageError{err}
	}
	if err == nil {
		j.destinations = append(j.destinations, d)
	}
	return d, err
}

// begin starts the result, with IDs typed as the graph's are.
func (j *job) begin(schema table.Schema) (output.Rows, error) {
	return output.Begin(j.result, schema, j.engine.Vertices())
}

// writeVertices writes the result as a row per vertex: its ID, and then the
// cells that rest writes.
func (j *job) writeVertices(schema table.Schema, rest func(rows output.Rows, v uint32)) error {
	schema.Keyed = true
	rows, err := j.begin(schema)
	vertices := j.engine.Vertices()
	for v := uint32(0); int(v) < vertices.Len() && err == nil; v++ {
		rows.Vertex(v)
		rest(rows, v)
		err = rows.End()
	}
	return err
}

// commit writes the report, and puts it and the flushed tables in place.
func (j *job) commit() error {
	if j.reportFile != nil {
		if err := cmp.Or(j.record.WriteJSON(j.reportFile), j.reportFile.Flush()); err != nil {
			return err
		}
	}
	for _, d := range j.destinations {
		if err := d.Commit(); err != nil {
			return err
		}
	}
	if j.reportFile != nil {
		if err := j.reportFile.Commit(); err != nil {
			return err
		}
	}
	return nil
}
