package text

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"streamrun/stream"
)

func isPajek(h *head) bool {
	w := h.firstStatement("%").words()
	return len(w) > 0 && w[0] == "*network" || len(w) > 1 && w[0] == "*vertices" && isInteger([]byte(w[1]))
}

func (d *dialect) preparePajek(*head) error {
	d.fix("Pajek, with its vertices by number", "%", "from", "to", "length")
	d.walk = func(s *scanner, m *emitter) error {
		p := &pajek{emitter: m, vertices: -1}
		if err := s.eachLine(p.read); err != nil {
			return err
		}
		if err := p.endSection(); err != nil {
			return s.fail(err)
		}
		return declare(1, p.vertices, m.yield)
	}
	return nil
}

// A pajek is the state of a file whose sections each start with a keyword such as *Arcs.
type pajek struct {
	*emitter
	section string
	// vertices is -1 until it is known. In a network with two modes, the first has so many.
	vertices, firstMode int64
	entries             int64 // of the matrix, so far
	// isBeyond says that a project file has gone on to other objects than the network.
	isBeyond bool
}

func (p *pajek) read(line []byte) error {
	switch {
	case len(line) == 0:
		return nil
	case line[0] == '*':
		return p.beginSection(strings.Fields(strings.ToLower(string(line))))
	case p.isBeyond || p.section == "*vertices":
		return nil
	}
	switch p.section {
	case "*arcs", "*edges":
		return p.readEdge(line)
	case "*arcslist", "*edgeslist":
		return p.readList(line)
	case "*matrix":
		return p.readEntries(line)
	}
	return errors.New("expected a keyword of Pajek, such as *Vertices or *Arcs")
}

func (p *pajek) beginSection(words []string) error {
	if err := p.endSection(); err != nil {
		return err
	}
	p.section, _, _ = strings.Cut(words[0], ":")
	switch p.section {
	case "*partition", "*vector", "*permutation", "*cluster", "*hierarchy":
		p.isBeyond = true
	case "*network", "*vertices":
		if p.isBeyond && p.section == "*vertices" {
			return nil
		}
		if p.vertices >= 0 {
			return errors.New("a second network begins here; save the one that you want by itself")
		}
		p.isBeyond = false
		if p.section == "*vertices" {
			return p.readSize(words[1:])
		}
	case "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix":
		if p.vertices < 0 {
			return errors.New("*Vertices must come first")
		}
		p.isBeyond = false
		p.entries = 0
	default:
		return fmt.Errorf("the keyword %.40q is not supported", words[0])
	}
	return nil
}

func (p *pajek) readSize(words []string) error {
	size := counts(words[:min(1, len(words))])
	if size == nil || size[0] > stream.MaxVertices {
		return fmt.Errorf("expected the number of vertices, up to %d", stream.MaxVertices)
	}
	p.vertices = size[0]
	if modes := counts(words[:min(2, len(words))]); len(modes) == 2 && modes[1] < p.vertices {
		p.firstMode = modes[1]
	}
	return nil
}

// matrixSize returns the rows and the columns. With two modes, the first's vertices are the rows.
func (p *pajek) matrixSize() (rows, columns int64) {
	if p.firstMode > 0 {
		return p.firstMode, p.vertices - p.firstMode
	}
	return p.vertices, p.vertices
}

func (p *pajek) endSection() error {
	if rows, columns := p.matrixSize(); p.section == "*matrix" && p.entries != rows*columns {
		return fmt.Errorf("the matrix ends after %d of its %d entries", p.entries, rows*columns)
	}
	return nil
}

// vertexOf checks a vertex's number. In a list, a minus sign only marks how a line is drawn.
func (p *pajek) vertexOf(word field) (field, error) {
	id, err := strconv.ParseInt(string(bytes.TrimPrefix(word.text, []byte("-"))), 10, 64)
	if err != nil || id < 1 || id > p.vertices || word.text[0] == '-' && !strings.HasSuffix(p.section, "list") {
		return word, fmt.Errorf("expected the number of a vertex, from 1 to %d, but found %.40q", p.vertices, word.text)
	}
	return numberField(id), nil
}

func (p *pajek) add(from, to, length field) (err error) {
	if from, err = p.vertexOf(from); err != nil {
		return err
	}
	if to, err = p.vertexOf(to); err != nil {
		return err
	}
	if strings.HasPrefix(p.section, "*edges") {
		return p.undirectedEdge(from, to, length)
	}
	return p.edge(from, to, length)
}

// readEdge reads two ends, perhaps a length, and perhaps attributes such as "c Blue".
func (p *pajek) readEdge(line []byte) error {
	from, line := nextWord(line)
	to, line := nextWord(line)
	length, _ := nextWord(line)
	if _, err := strconv.ParseFloat(string(length.text), 64); err != nil && !length.isNumber() && (isEmpty(length) || !length.isMissing()) {
		length = unit
	}
	return p.add(from, to, length)
}

func (p *pajek) readList(line []byte) error {
	from, line := nextWord(line)
	for to, line := nextWord(line); !isEmpty(to); to, line = nextWord(line) {
		if err := p.add(from, to, unit); err != nil {
			return err
		}
	}
	return nil
}

func (p *pajek) readEntries(line []byte) error {
	rows, columns := p.matrixSize()
	for entry, line := nextWord(line); !isEmpty(entry); entry, line = nextWord(line) {
		if p.entries >= rows*columns {
			return fmt.Errorf("the matrix has more than %d entries", rows*columns)
		}
		row, column := p.entries/columns, p.entries%columns
		p.entries++
		if !p.isEntry(entry) {
			continue
		}
		if err := p.edge(numberField(1+row), numberField(1+p.firstMode+column), entry); err != nil {
			return err
		}
	}
	return nil
}
