package text

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"streamrun/stream"
)

// DIMACS and Matrix Market files declare their vertices and count their rows.

func words(l line) []string { return strings.Fields(strings.ToLower(string(l.text))) }

// firstStatement returns the index of the first line that is no comment.
func firstStatement(lines []line, marker byte) int {
	return slices.IndexFunc(lines, func(l line) bool { return trim(l.text)[0] != marker })
}

// isDIMACS looks for a problem line, or else an arc line, after the comments.
func isDIMACS(lines []line) bool {
	i := firstStatement(lines, 'c')
	if i < 0 {
		return false
	}
	w := words(lines[i])
	return len(w) == 4 && isInteger([]byte(w[2])) &&
		(w[0] == "p" && slices.Contains([]string{"sp", "edge", "col"}, w[1]) || w[0] == "a" && isInteger([]byte(w[1])))
}

func (d *dialect) detectDIMACS(lines []line) (err error) {
	d.format, d.delimiter, d.comments, d.commentsGiven = "DIMACS", blanks, "c", true
	d.tag, d.names = "a", []string{"from", "to", "length"}
	first := lines[firstStatement(lines, 'c')]
	w := words(first)
	if w[0] != "p" {
		d.startAt(first)
		return nil
	}
	if w[1] != "sp" {
		d.tag, d.names = "e", d.names[:2]
	}
	d.startAfter(first)
	d.declared, err = parseDeclaration(first, w[2], w[3])
	return err
}

func isMatrixMarket(lines []line) bool {
	return bytes.HasPrefix(bytes.TrimLeft(bytes.ToLower(lines[0].text), "% "), []byte("matrixmarket matrix"))
}

func (d *dialect) detectMatrixMarket(lines []line, directed bool) (err error) {
	d.format, d.delimiter, d.comments, d.commentsGiven = "Matrix Market", blanks, "%", true
	banner := words(lines[0])
	if !slices.Contains(banner, "coordinate") || slices.Contains(banner, "complex") || slices.Contains(banner, "skew-symmetric") {
		return &lineError{lines[0].number, errors.New("only real, integer and pattern matrices in coordinate form, general or symmetric, are graphs")}
	}
	d.names, d.mirrored = []string{"from", "to", "length"}, directed && slices.Contains(banner, "symmetric")
	if slices.Contains(banner, "pattern") {
		d.names = d.names[:2]
	}

	i := firstStatement(lines, '%')
	if i < 0 {
		return errors.New("the line with the matrix's size is missing")
	}
	size := words(lines[i])
	if len(size) != 3 || size[0] != size[1] {
		return &lineError{lines[i].number, errors.New(`expected the size of a square matrix: "vertices vertices entries"`)}
	}
	d.startAfter(lines[i])
	d.declared, err = parseDeclaration(lines[i], size[0], size[2])
	return err
}

// detectCounts recognises a first line that counts the vertices and the rows, as
// in the OR-Library. Unless both counts fit the rest, that line is an edge.
func (d *dialect) detectCounts(rows []row, lines []line) bool {
	const leastRows = 10 // fewer could fit by chance
	first := cells(rows[0].fields)
	if len(first) < 2 || len(first) > 3 || len(rows) <= leastRows || rows[0].number != lines[0].number {
		return false
	}
	declared, err := parseDeclaration(lines[0], first[0], first[1])
	if err != nil || declared.rows != int64(len(lines)-1) || declared.rows <= declared.vertices && len(first) == len(rows[1].fields) {
		return false
	}
	for _, r := range rows[1:] {
		for _, f := range r.fields[:min(2, len(r.fields))] {
			if id, err := strconv.ParseInt(string(f.text), 10, 64); err != nil || id < 0 || id > declared.vertices {
				return false
			}
		}
	}
	d.declared, d.remarks = declared, append(d.remarks, "first line taken as the counts of vertices and edges (--header no makes it an edge)")
	d.startAfter(lines[0])
	return true
}

func parseDeclaration(l line, vertices, rows string) (*declaration, error) {
	n, errN := strconv.ParseInt(vertices, 10, 64)
	m, errM := strconv.ParseInt(rows, 10, 64)
	if errN != nil || errM != nil || n < 0 || m < 0 || n > stream.MaxVertices {
		return nil, &lineError{l.number, fmt.Errorf("cannot have %s vertices and %s edges; the limit is %d vertices", vertices, rows, stream.MaxVertices)}
	}
	return &declaration{n, m}, nil
}

// An audit holds one pass against the file's declaration.
type audit struct {
	declaration
	name string

	mu        sync.Mutex
	sections  int // still being read
	seen      int64
	zeroBased bool
}

// count checks that a batch stays within the declared vertices.
func (a *audit) count(rows *stream.Rows) error {
	zero := false
	for _, ids := range []*stream.IDs{&rows.Src, &rows.Dst} {
		for row := range ids.Len() {
			id, ok := ids.At(row).Int()
			if !ok || id < 0 || id > a.vertices {
				return fmt.Errorf("%s: the vertex %q is not among the %d that the file declares", rows.Where(row), ids.At(row), a.vertices)
			}
			zero = zero || id == 0
		}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.seen, a.zeroBased = a.seen+int64(len(rows.Length)), a.zeroBased || zero
	return nil
}

// endSection, after the last section, checks the count of rows and yields the
// declared vertices. They start at 1, unless an edge has shown otherwise.
func (a *audit) endSection(yield func(*stream.Rows) error) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.sections--; a.sections > 0 {
		return nil
	}
	if a.seen != a.rows {
		return fmt.Errorf("%s: it declares %d edges but has %d; is it truncated?", a.name, a.rows, a.seen)
	}
	last := a.vertices
	if a.zeroBased {
		last--
	}
	var rows stream.Rows
	for id := int64(1); id <= last; id++ {
		if rows.Declared.AppendInt(id); id == last || rows.Declared.Len() == stream.BatchSize {
			if err := yield(&rows); err != nil {
				return err
			}
			rows.Reset()
		}
	}
	return nil
}
