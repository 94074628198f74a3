package text

import (
	"strconv"

	"streamrun/sources/internal/records"
	"streamrun/stream"
)

// An emitter takes what a [dialect.walk] finds.
type emitter struct {
	*edges
	scanner *scanner
	batch   *batch
	row     fieldRow
	yield   func(*records.Batch) error
}

func (e *edges) walkAll(s *scanner, b *batch, yield func(*records.Batch) error) error {
	m := &emitter{edges: e, scanner: s, batch: b, row: fieldRow{dialect: &e.dialect}, yield: yield}
	if err := e.walk(s, m); err != nil {
		return err
	}
	return yield(&b.Batch)
}

// edge adds a row, of which the first two fields are the ends.
func (m *emitter) edge(fields ...field) error {
	m.row.fields = append(append(m.row.fields[:0], fields...), m.constants...)
	if err := m.batch.add(&m.row, &m.layout, m.scanner.line); err != nil {
		return err
	}
	return m.flushIfFull()
}

// undirectedEdge is [emitter.edge] for one that may be followed both ways, even in a directed graph.
func (m *emitter) undirectedEdge(fields ...field) error {
	if err := m.edge(fields...); err != nil || !m.isDirected || string(fields[0].text) == string(fields[1].text) {
		return err
	}
	fields[0], fields[1] = fields[1], fields[0]
	return m.edge(fields...)
}

// vertex adds a vertex that may have no edges.
func (m *emitter) vertex(f field) error {
	id, err := m.asID(f, 0)
	if err != nil {
		return err
	}
	if err := stream.CheckName(id); err != nil {
		return err
	}
	m.batch.Declared.AppendText(id)
	return m.flushIfFull()
}

func (m *emitter) flushIfFull() error {
	const enoughText = 1 << 20
	b := m.batch
	if !b.Full() && b.Declared.Len() < stream.BatchSize && len(b.Declared.Text) < enoughText {
		return nil
	}
	defer b.reset()
	if err := m.yield(&b.Batch); err != nil {
		return passing{err}
	}
	return nil
}

// unit is the length of an edge that states none.
var unit = field{text: []byte("1")}

func numberField(x int64) field { return field{text: strconv.AppendInt(nil, x, 10)} }

// nextWord cuts the first run of other characters than blanks off a line. It is empty at the end.
func nextWord(line []byte) (word field, rest []byte) {
	for len(line) > 0 && isBlank(line[0]) {
		line = line[1:]
	}
	end := 0
	for end < len(line) && !isBlank(line[end]) {
		end++
	}
	return field{text: line[:end]}, line[end:]
}
