package text

import (
	"fmt"
	"strconv"
	"sync"

	"streamrun/sources/internal/records"
	"streamrun/stream"
)

// A declaration is the size that a file states.
type declaration struct {
	vertices, rows int64
	// anyIDs says that the IDs need not count up to the number of vertices. Where
	// they do not, the vertices without edges are unknown.
	anyIDs bool
	// advice follows the error about a file that disagrees.
	advice string
}

func parseDeclaration(l line, vertices, rows string) (*declaration, error) {
	n, errN := strconv.ParseInt(vertices, 10, 64)
	m, errM := strconv.ParseInt(rows, 10, 64)
	if errN != nil || errM != nil || n < 0 || m < 0 || n > stream.MaxVertices {
		return nil, &lineError{l.number, fmt.Errorf("cannot have %s vertices and %s edges; the limit is %d vertices", vertices, rows, stream.MaxVertices)}
	}
	return &declaration{vertices: n, rows: m}, nil
}

// An audit holds one pass against the file's declaration.
type audit struct {
	declaration
	name string

	mu       sync.Mutex
	sections int // still being read
	seen     int64
	// These say whether an ID was 0, or beyond the declared ones.
	hasZero, hasOthers bool
}

// count checks that a batch stays within the declared vertices.
func (a *audit) count(rows *stream.Rows) error {
	hasZero, hasOthers := false, false
	for _, ids := range []*stream.IDs{&rows.Src, &rows.Dst} {
		for row := range ids.Len() {
			id, ok := ids.At(row).Int()
			if !ok || id < 0 || id > a.vertices {
				hasOthers = true
				if !a.anyIDs {
					return fmt.Errorf("%s: the vertex %q is not among the %d that the file declares%s", rows.Where(row), ids.At(row), a.vertices, a.advice)
				}
			}
			hasZero = hasZero || id == 0
		}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.seen += int64(len(rows.Length))
	a.hasZero = a.hasZero || hasZero
	a.hasOthers = a.hasOthers || hasOthers
	return nil
}

// endSection, after the last section, checks the count of rows and yields the
// declared vertices. They start at 1, unless an edge has shown otherwise.
func (a *audit) endSection(yield func(*records.Batch) error) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.sections--
	switch {
	case a.sections > 0:
		return nil
	case a.seen != a.rows:
		return fmt.Errorf("%s: it declares %d edges but has %d; is it truncated?%s", a.name, a.rows, a.seen, a.advice)
	case a.hasOthers:
		return nil
	case a.hasZero:
		return declare(0, a.vertices-1, yield)
	}
	return declare(1, a.vertices, yield)
}

// declare yields the vertices from first to last.
func declare(first, last int64, yield func(*records.Batch) error) error {
	var b records.Batch
	for id := first; id <= last; id++ {
		b.Declared.AppendInt(id)
		if id == last || b.Declared.Len() == stream.BatchSize {
			if err := yield(&b); err != nil {
				return err
			}
			b.Reset()
		}
	}
	return nil
}
