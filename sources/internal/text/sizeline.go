package text

import (
	"errors"
	"slices"
	"strconv"
)

// fewRows is as many as could fit a first line's counts by chance.
const fewRows = 10

// A sizeLine is a first line that may count the vertices and the edges: "n m", "n m p" as
// in the OR-Library, or "n n m" as in Matrix Market without its banner.
type sizeLine struct {
	declaration
	width    int
	isSquare bool
}

func parseSizeLine(first row) (s sizeLine, ok bool) {
	texts := cells(filled(first.fields))
	s.width = len(counts(texts))
	if s.width != 2 && s.width != 3 {
		return s, false
	}
	s.isSquare = s.width == 3 && texts[0] == texts[1]
	if s.isSquare {
		texts = texts[1:]
	}
	declared, err := parseDeclaration(first.line, texts[0], texts[1])
	if err != nil {
		return s, false
	}
	s.declaration = *declared
	return s, true
}

// A body sums up the rows of the head below its first.
type body struct {
	rows, bytes int64
	width       int
	ids         map[string]bool // only of a whole input
	// greatest is that of the IDs, if all are counts, and else -1.
	greatest int64
	descends bool // the sources never rise
	// follows is the source of the first row.
	follows string
}

func (d *dialect) summarise(lines []line, whole bool) body {
	b := body{ids: map[string]bool{}, descends: true}
	previous, allCounts := int64(-1), true
	var fields []field
	for _, l := range lines {
		fields, _ = split(fields[:0], l.text, d.delimiter)
		if d.isMarked(trim(l.text)) || len(filled(fields)) < 2 {
			continue
		}
		if b.rows == 0 {
			b.width, b.follows = len(filled(fields)), string(fields[0].text)
		}
		b.rows++
		b.bytes += l.end - l.start
		for end, f := range fields[:2] {
			id, err := strconv.ParseInt(string(f.text), 10, 64)
			if whole {
				b.ids[string(f.text)] = true
			}
			b.greatest = max(b.greatest, id)
			allCounts = allCounts && err == nil && id >= 0
			if end == 0 {
				b.descends = b.descends && (previous < 0 || id <= previous)
				previous = id
			}
		}
	}
	if !allCounts {
		b.greatest = -1
	}
	return b
}

// fits reports whether the counts agree with as much as is known of the rest.
func (s *sizeLine) fits(b body, h *head) bool {
	isNumbered := b.greatest >= 0 && b.greatest <= s.vertices
	if h.whole {
		return s.rows == b.rows && (isNumbered || s.vertices == int64(len(b.ids)))
	}
	// Later rows may be longer or shorter than the first, but hardly by this factor.
	const leeway = 3
	estimate := h.size * b.rows / b.bytes
	return isNumbered && s.rows >= b.rows && (h.size == 0 || s.rows <= leeway*estimate && estimate <= leeway*s.rows)
}

var (
	errDoubtfulSize = errors.New("this could be an edge, or the counts of vertices and edges; --header yes skips it, and --header no makes it an edge")
	errLoneCount    = errors.New("this could count the vertices or the edges; --header yes skips it, and --format adjacency-list makes it a vertex")
)

// detectSizes returns how many rows at the top count the vertices or the edges.
func (d *dialect) detectSizes(h *head, rows []row) (int, error) {
	width, _ := commonWidth(rows[1:])
	// isShort reports whether a row has counts, and too few of them to be an edge or to name the columns.
	isShort := func(r row, most int) bool {
		fields := filled(r.fields)
		return len(fields) <= most && len(fields) < width && isBare(fields[0]) && counts(cells(fields)) != nil
	}
	switch first := rows[0]; {
	case h.Header != nil:
		// pandas leaves out the name of the row labels on request, and the other names may be 0,1.
		if *h.Header && isShort(first, width) && !countsFromZero(first.fields) {
			return 1, nil
		}
		return 0, nil
	case isShort(first, 1) && isShort(rows[1], 1):
		declared, err := parseDeclaration(first.line, string(first.fields[0].text), string(rows[1].fields[0].text))
		d.declared = declared
		d.remarks = append(d.remarks, "first two lines taken as the counts of vertices and edges")
		return 2, err
	case isShort(first, 1):
		return 0, &lineError{first.number, errLoneCount}
	}
	if isSize, err := d.detectSizeLine(h, rows[0]); !isSize {
		return 0, err
	}
	return 1, nil
}

// detectSizeLine reports whether the first row is one. Each pass then holds the rest against it.
func (d *dialect) detectSizeLine(h *head, first row) (bool, error) {
	s, ok := parseSizeLine(first)
	if !ok {
		return false, nil
	}
	b := d.summarise(h.lines[1+slices.IndexFunc(h.lines, func(l line) bool { return l.number == first.number }):], h.whole)
	if b.rows == 0 {
		return false, nil
	}
	// A list that counts down starts with its greatest vertex, and that looks like their number.
	countsDown := s.rows <= s.vertices && (b.follows == string(first.fields[1].text) || b.descends && b.rows > 1)
	isFew := h.whole && b.rows <= fewRows
	switch {
	case s.width < b.width && !h.whole: // it cannot be an edge
		s.anyIDs = true
	case !s.fits(b, h):
		return false, nil
	case s.width != b.width:
	case s.isSquare && b.rows >= 3: // above fewer rows, it may as well be a loop
	case countsDown || isFew && (s.width == 3 || b.rows < 3 || b.greatest >= 0 && b.greatest < s.vertices-1):
		return false, nil
	case s.rows <= s.vertices && isFew:
		return false, &lineError{first.number, errDoubtfulSize}
	}
	s.anyIDs = s.anyIDs || h.whole
	s.advice = " (if the first line does not count the vertices and edges, --header no makes it an edge, and --header yes skips it)"
	d.declared = &s.declaration
	d.remarks = append(d.remarks, "first line taken as the counts of vertices and edges (--header no makes it an edge)")
	return true, nil
}
