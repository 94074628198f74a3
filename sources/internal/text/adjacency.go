package text

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"slices"
)

// In an adjacency list, each line has a vertex and then its neighbours. A colon may follow the vertex.

var (
	listedAfterColon = regexp.MustCompile(`^([^\s:,;"]+)\s*:(\s|$)`)
	// networkXStamp is the comment with which NetworkX dates an adjacency list.
	networkXStamp = regexp.MustCompile(`(?m)^# GMT \w{3} \w{3} `)
)

// isAdjacencyList needs a sign, because rows of uneven width may as well be a damaged edge list.
func isAdjacencyList(h *head) bool {
	lines := h.statements("#%")
	lines = lines[:min(len(lines), sampleRows)]
	hasColons := !slices.ContainsFunc(lines, func(l line) bool { return !listedAfterColon.Match(trim(l.text)) })
	return len(lines) > 0 && (hasColons || networkXStamp.Match(h.opening()))
}

func (d *dialect) prepareAdjacencyList(h *head) error {
	d.format = "adjacency list"
	d.names = []string{"from", "to"}
	d.commentsGiven = true
	lines := h.statements(d.comments)
	lines = lines[:min(len(lines), sampleRows)]
	for _, delimiter := range []byte(",;") {
		if slices.ContainsFunc(lines, func(l line) bool { return bytes.IndexByte(l.text, delimiter) >= 0 }) {
			d.delimiter = cmp.Or(d.delimiter, delimiter)
		}
	}
	d.delimiter = cmp.Or(d.delimiter, blanks)
	if h.Header != nil && *h.Header && len(lines) > 0 {
		d.startAfter(lines[0])
	}
	d.walk = walkAdjacencyList
	return nil
}

func walkAdjacencyList(s *scanner, out *emitter) error {
	var fields []field
	return s.eachLine(func(line []byte) (err error) {
		fields = fields[:0]
		if vertex := listedAfterColon.FindSubmatch(line); vertex != nil {
			fields = append(fields, field{text: vertex[1]})
			line = line[len(vertex[0]):]
		} else if vertex, rest, ok := bytes.Cut(line, []byte("\t")); ok && s.delimiter != blanks { // as Hadoop writes a key
			fields = append(fields, field{text: vertex})
			line = rest
		}
		if fields, err = split(fields, line, s.delimiter); err != nil || len(filled(fields)) == 0 {
			return err
		}
		for _, neighbour := range fields[1:] {
			switch {
			case isEmpty(neighbour):
			case isBare(neighbour) && bytes.ContainsAny(neighbour.text[:1], "{[("):
				return errors.New("a neighbour has attributes or brackets; save the graph as an edge list")
			default:
				if err := out.edge(fields[0], neighbour); err != nil {
					return err
				}
			}
		}
		return out.vertex(fields[0])
	})
}
