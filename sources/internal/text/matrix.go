package text

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A matrix is how an adjacency matrix is laid out. Its entry in row u and column v is the length from u to v.
type matrix struct {
	// labels name the columns, and so the vertices. Without them, those count from 1.
	labels       []field
	hasRowLabels bool
	isBipartite  bool
}

// A grid is the head's rows, without any labels.
type grid struct {
	matrix
	header  *row
	entries [][]field
	// agrees says that any row labels are those of the columns.
	agrees bool
}

func (d *dialect) readGrid(h *head) (g grid) {
	if len(h.lines) == 0 {
		return g
	}
	lines := d.findDelimiter(h)
	rows, _ := d.rows(h.text, lines, d.delimiter)
	if len(rows) == 0 {
		return g
	}
	first, rest := rows[0], rows[1:]
	hasHeader := isEmpty(first.fields[0]) || slices.ContainsFunc(first.fields, isWord) || len(rest) > 0 && len(rest[0].fields) == len(first.fields)+1
	if h.Header != nil {
		hasHeader = *h.Header
	}
	g.agrees = true
	if hasHeader && len(rest) > 0 {
		g.header = &first
		g.labels = first.fields
		rows = rest
		hasCorner := len(rest[0].fields) == len(first.fields) && (isEmpty(first.fields[0]) || isWord(rest[0].fields[0]) || h.whole && len(rest) == len(first.fields)-1)
		g.hasRowLabels = hasCorner || len(rest[0].fields) > len(first.fields)
		if hasCorner {
			g.labels = g.labels[1:]
		}
		g.labels = ownLabels(g.labels)
	}
	for i, r := range rows {
		if g.hasRowLabels {
			g.agrees = g.agrees && g.hasLabel(i, r.fields[0])
			r.fields = r.fields[1:]
		}
		g.entries = append(g.entries, r.fields)
	}
	return g
}

func isWord(f field) bool {
	_, err := parseLength(f.text, 0)
	return err != nil && !f.isNumber() && !f.isMissing()
}

// ownLabels copies the labels, or returns nil for such as V1, V2, V3, which R gives to columns that have none.
func ownLabels(labels []field) (own []field) {
	isFromR := true
	for i, f := range labels {
		own = append(own, field{bytes.Clone(f.text), f.quoted})
		isFromR = isFromR && string(f.text) == fmt.Sprint("V", i+1)
	}
	if isFromR {
		return nil
	}
	return own
}

func (m *matrix) vertex(i int) field {
	if m.labels != nil {
		return m.labels[i]
	}
	return numberField(int64(i + 1))
}

// hasLabel reports whether a row's label is that of column i.
func (m *matrix) hasLabel(i int, label field) bool {
	if m.labels != nil && i >= len(m.labels) {
		return false
	}
	own := string(m.vertex(i).text)
	return own == string(label.text) || m.labels == nil && "V"+own == string(label.text)
}

// isEntry reports whether a matrix has an edge where it has this.
func (d *dialect) isEntry(f field) bool {
	if len(f.text) == 1 && f.text[0] == '0' || (field{text: f.text}).isMissing() {
		return false
	}
	x, err := parseLength(f.text, d.decimal)
	return err != nil || x != 0 && !math.IsInf(x, 1)
}

// A likeness is how much rows look like a matrix.
type likeness int

const (
	unlike likeness = iota
	perhaps
	surely
)

// namesRows reports whether the same words label the rows and the columns.
func (g *grid) namesRows() bool {
	return g.hasRowLabels && g.agrees && len(g.labels) > 0 && isWord(g.labels[0])
}

// likeness weighs the head. An edge list has few columns, so that wide rows count for much.
func (g *grid) likeness(d *dialect, h *head) likeness {
	const edgeWidth, unusualWidth = 3, 5
	if len(g.entries) < 2 || g.labels != nil && !g.namesRows() && h.Columns.Recognises(cells(g.labels)) {
		return unlike
	}
	width := len(g.entries[0])
	if slices.ContainsFunc(g.entries, func(r []field) bool { return len(r) != width || slices.ContainsFunc(r, isWord) }) {
		return unlike
	}
	isSquare := len(g.entries) == width || len(g.entries) < width && (!h.whole || len(g.entries) == sampleRows)
	hasDiagonal, isSymmetric, isBinary := false, true, true
	for u, r := range g.entries {
		for v, entry := range r {
			isBinary = isBinary && (!d.isEntry(entry) || string(bytes.TrimSuffix(entry.text, []byte(".0"))) == "1")
			hasDiagonal = hasDiagonal || u == v && d.isEntry(entry)
			isSymmetric = isSymmetric && u < width && (v >= len(g.entries) || bytes.Equal(entry.text, g.entries[v][u].text))
		}
	}
	switch {
	case isSquare && g.agrees && (g.namesRows() || width > edgeWidth && (!hasDiagonal || isSymmetric)):
		return surely
	case isSquare && (width >= edgeWidth && !hasDiagonal || width >= unusualWidth && g.header == nil), width > edgeWidth && isBinary:
		return perhaps
	}
	return unlike
}

func isMatrix(h *head) bool {
	d := newDialect(h)
	g := d.readGrid(h)
	return h.Columns.Src == "" && h.Columns.Dst == "" && h.Sibling == nil && g.likeness(&d, h) != unlike
}

func (d *dialect) prepareMatrix(h *head) error {
	g := d.readGrid(h)
	if h.Format == "" && g.likeness(d, h) != surely {
		return errors.New("this could be an adjacency matrix or a list of edges; choose with --format matrix or --format edge-list")
	}
	if len(h.lines) == 0 { // its first line is long
		d.delimiter = cmp.Or(d.delimiter, delimiterIn(h.text))
	}
	d.format = "adjacency matrix"
	d.names = []string{"row", "column", "length"}
	d.commentsGiven = true
	d.hasFixedEnds = true
	if g.labels == nil {
		d.remarks = append(d.remarks, "with its vertices numbered from 1")
	}
	if g.header != nil {
		d.startAfter(g.header.line)
	}
	g.isBipartite = h.Bipartite
	d.walk = g.walk
	return nil
}

func delimiterIn(text []byte) byte {
	if i := bytes.IndexAny(text, ",;\t"); i >= 0 {
		return text[i]
	}
	return blanks
}

func (m matrix) walk(s *scanner, out *emitter) error {
	var fields []field
	rows, width := 0, len(m.labels)
	err := s.eachLine(func(line []byte) (err error) {
		if fields, err = split(fields[:0], s.untrimmed, s.delimiter); err != nil || len(line) == 0 {
			return err
		}
		if len(filled(fields)) == 0 && (m.hasRowLabels || rows == width) { // spreadsheets save blank rows as delimiters
			return nil
		}
		entries, label := fields, field{}
		if m.hasRowLabels {
			entries = fields[1:]
			label = fields[0]
		}
		width = cmp.Or(width, len(entries))
		if len(entries) != width {
			return fmt.Errorf("expected %d entries, as in the first row, but found %d", width, len(entries))
		}
		from, err := m.rowVertex(rows, width, label)
		rows++
		if err != nil {
			return err
		}
		for i, entry := range entries {
			if s.isEntry(entry) {
				if err := out.edge(from, m.vertex(i), entry); err != nil {
					return err
				}
			}
		}
		return out.vertex(from)
	})
	if err == nil && rows != width && !m.isBipartite {
		return fmt.Errorf("%s: the matrix has %d columns but %d rows; is it truncated? %s", s.in.Name, width, rows, bipartiteAdvice)
	}
	return err
}

const bipartiteAdvice = "(--bipartite takes its rows and its columns as separate vertices)"

func (m *matrix) rowVertex(row, width int, label field) (field, error) {
	switch {
	case m.isBipartite && m.hasRowLabels:
		return label, nil
	case m.isBipartite:
		return numberField(int64(row + 1)), nil
	case row >= width:
		return label, fmt.Errorf("the matrix has more rows than its %d columns %s", width, bipartiteAdvice)
	case m.hasRowLabels && !m.hasLabel(row, label):
		return label, fmt.Errorf("the row is labelled %.40q, and its column %.40q %s", label.text, m.vertex(row).text, bipartiteAdvice)
	}
	return m.vertex(row), nil
}
