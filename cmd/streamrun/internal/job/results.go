package job

import (
	"cmp"
	"errors"

	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
)

// claim notes that the job will write path.
func (j *Job) claim(path string) error {
	if err := j.Protect(path); err != nil {
		return Usagef("%s is given for two outputs", path)
	}
	if path != "" && path != "-" {
		j.written = append(j.written, path)
	}
	return nil
}

// Protect refuses to read files that the job would replace.
func (j *Job) Protect(inputs ...string) error {
	for _, written := range j.written {
		for _, input := range inputs {
			if table.SameFile(written, input) {
				return Usagef("%s is both an input and an output", written)
			}
		}
	}
	return nil
}

// Destination opens an output table. Call it before [job.open].
func (j *Job) Destination(path string) (d *table.Destination, err error) {
	if err := j.claim(path); err != nil {
		return nil, err
	}
	switch {
	case isTopic(path):
		d, err = j.openTopic(path)
	case j.Command.Summary:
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

// Begin starts the result, with IDs typed as the graph's are.
func (j *Job) Begin(schema table.Schema) (output.Rows, error) {
	return output.Begin(j.Result, schema, j.Engine.Vertices())
}

// WriteVertices writes the result as a row per vertex: its ID, and then the
// cells that rest writes.
func (j *Job) WriteVertices(schema table.Schema, rest func(rows output.Rows, v uint32)) error {
	schema.Keyed = true
	rows, err := j.Begin(schema)
	vertices := j.Engine.Vertices()
	for v := uint32(0); int(v) < vertices.Len() && err == nil; v++ {
		rows.Vertex(v)
		rest(rows, v)
		err = rows.End()
	}
	return err
}

// commit writes the report, and puts it and the flushed tables in place.
func (j *Job) commit() error {
	if j.reportFile != nil {
		if err := cmp.Or(j.Record.WriteJSON(j.reportFile), j.reportFile.Flush()); err != nil {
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
