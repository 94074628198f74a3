package text

import (
	"errors"
	"fmt"
	"strconv"

	"streamrun/sources/internal/records"
	"streamrun/stream"
)

// A metis is the first line of a METIS file: "vertices edges [code [weights]]". Line i below it lists
// the neighbours of vertex i, even if it is blank, so each edge is listed twice.
type metis struct {
	vertices, edges int64
	// skipped counts the numbers about the vertex itself, which start each line.
	skipped    int64
	hasLengths bool
}

func parseMETIS(first line) (m metis, ok bool) {
	const hasSize, hasWeights, hasLengths = 100, 10, 1 // the code's digits
	numbers := counts(first.words())
	if len(numbers) < 2 || len(numbers) > 4 {
		return m, false
	}
	numbers = append(numbers, 0, 0)
	code, weights := numbers[2], max(1, numbers[3])
	m = metis{vertices: numbers[0], edges: numbers[1], hasLengths: code%10 == hasLengths}
	m.skipped = code/hasSize + code/hasWeights%10*weights
	return m, m.vertices <= stream.MaxVertices && code/hasSize <= 1 && code/hasWeights%10 <= 1 && code%10 <= 1 && weights <= maxRecord
}

// eachNeighbour reads the line of one vertex.
func (m *metis) eachNeighbour(line []byte, vertex int64, visit func(neighbour int64, length field) error) error {
	word, line := nextWord(line)
	for i := int64(0); i < m.skipped && !isEmpty(word); i++ {
		word, line = nextWord(line)
	}
	for ; !isEmpty(word); word, line = nextWord(line) {
		neighbour, err := strconv.ParseInt(string(word.text), 10, 64)
		if err != nil || neighbour < 1 || neighbour > m.vertices || neighbour == vertex {
			return fmt.Errorf("expected another vertex, from 1 to %d, but found %.40q", m.vertices, word.text)
		}
		length := unit
		if m.hasLengths {
			length, line = nextWord(line)
		}
		if err := visit(neighbour, length); err != nil {
			return err
		}
	}
	return nil
}

// isMETIS holds the head against the first line: each edge within it must be listed from both ends.
func isMETIS(h *head) bool {
	lines := h.statements("%")
	if len(lines) < 3 {
		return false
	}
	m, ok := parseMETIS(lines[0])
	lists := map[[2]int64]bool{}
	var vertex int64
	for i := 1; i < len(h.lines) && ok; i++ {
		l := h.lines[i]
		if l.number <= lines[0].number {
			continue
		}
		// Blank lines count, and comments do not.
		vertex += int64(l.number - h.lines[i-1].number)
		if trim(l.text)[0] == '%' {
			vertex--
			continue
		}
		ok = vertex <= m.vertices && m.eachNeighbour(l.text, vertex, func(neighbour int64, _ field) error {
			lists[[2]int64{vertex, neighbour}] = true
			return nil
		}) == nil
	}
	confirmed := 0
	for ends := range lists {
		if lists[[2]int64{ends[1], ends[0]}] {
			confirmed++
		} else if ends[1] <= vertex || h.whole {
			return false
		}
	}
	return ok && confirmed > 0
}

func (d *dialect) prepareMETIS(h *head) error {
	first := h.firstStatement("%")
	m, ok := parseMETIS(first)
	if !ok {
		return &lineError{max(1, first.number), errors.New(`expected the first line of METIS, such as "4 3" or "4 3 001"`)}
	}
	d.fix("METIS", "%", "from", "to", "length")
	if !m.hasLengths {
		d.names = d.names[:2]
	}
	d.startAfter(first)
	d.walk = m.walk
	return nil
}

func (m *metis) walk(s *scanner, out *emitter) error {
	var vertex, listed int64
	// Each edge adds a hash at one end, and takes it away at the other.
	var imbalance uint64
	hash := func(lesser, greater int64, length field) uint64 {
		return records.KeyOfInt(lesser).With(records.KeyOfInt(greater << 31)).With(records.KeyOfBytes(length.text))[0]
	}
	err := s.eachLine(func(line []byte) error {
		vertex++
		if vertex > m.vertices && len(line) > 0 {
			return fmt.Errorf("it declares %d vertices, but has lines for more", m.vertices)
		}
		return m.eachNeighbour(line, vertex, func(neighbour int64, length field) error {
			listed++
			if neighbour < vertex {
				imbalance -= hash(neighbour, vertex, length)
				return nil
			}
			imbalance += hash(vertex, neighbour, length)
			fields := []field{numberField(vertex), numberField(neighbour), length}
			return out.undirectedEdge(fields[:len(out.names)]...)
		})
	})
	switch {
	case err != nil:
		return err
	case listed%2 != 0 || listed/2 != m.edges:
		return fmt.Errorf("%s: it declares %d edges, which METIS lists twice each, but lists %d; is it truncated?", s.in.Name, m.edges, listed)
	case imbalance != 0:
		return fmt.Errorf("%s: an edge is not listed alike from both its ends, as METIS demands", s.in.Name)
	}
	return declare(1, m.vertices, out.yield)
}
