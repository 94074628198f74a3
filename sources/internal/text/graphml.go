package text

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
)

var graphMLStart = regexp.MustCompile(`(?s)^\x{feff}?\s*(<[?!].*)?<(\w+:)?graphml\b`)

func isGraphML(h *head) bool { return graphMLStart.Match(h.opening()) }

// graphMLKeys are the attributes that edges may have. Each is a column, after the two ends.
type graphMLKeys struct {
	columns  map[string]int // by the key's ID
	defaults []field
}

func (d *dialect) prepareGraphML(h *head) error {
	d.fix("GraphML", "", "source", "target")
	d.hasFixedEnds = true
	d.decimal = '.'
	keys := &graphMLKeys{columns: map[string]int{}, defaults: make([]field, len(d.names))}
	r, column := newXMLReader(bytes.NewReader(h.text), h.isRecoded), -1
	for {
		element, err := r.next()
		switch {
		case err != nil && !h.whole:
			return errors.New("its graph does not begin in the first 256 KiB")
		case errors.Is(err, io.EOF):
			return errors.New("it has no graph")
		case err != nil:
			return &lineError{r.line(), err}
		}
		switch element.Name.Local {
		case "key":
			column = keys.add(d, element)
		case "default":
			text, err := r.content()
			if err != nil {
				return &lineError{r.line(), err}
			}
			if column >= 0 {
				keys.defaults[column] = field{text: bytes.Clone(text)}
			}
		case "graph":
			d.walk = keys.walk
			return nil
		}
	}
}

// add returns a key's column, or -1. Keys of several types may share a name.
func (k *graphMLKeys) add(d *dialect, key *xml.StartElement) int {
	name := attribute(key, "attr.name")
	if owner := attribute(key, "for"); owner != "edge" && owner != "all" && owner != "" {
		return -1
	}
	name = cmp.Or(name, attribute(key, "id"))
	column := 2 + slices.Index(d.names[2:], name)
	if column < 2 {
		column = len(d.names)
		d.names = append(d.names, name)
		k.defaults = append(k.defaults, field{})
	}
	k.columns[attribute(key, "id")] = column
	return column
}

func attribute(element *xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// A graphMLWalk is the state within the elements.
type graphMLWalk struct {
	*graphMLKeys
	*xmlReader
	out    *emitter
	graphs int // at the top
	// isUndirected has the default of the graph at each depth.
	isUndirected [maxXMLDepth + 2]bool
	fields       []field
}

func (k *graphMLKeys) walk(s *scanner, out *emitter) error {
	w := &graphMLWalk{graphMLKeys: k, xmlReader: newXMLReader(s.reader, s.recode.decoder != nil), out: out}
	for {
		element, err := w.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		s.line = w.line()
		if err == nil {
			err = w.visit(element)
		}
		if err != nil {
			return s.explain(err)
		}
	}
}

func (w *graphMLWalk) visit(element *xml.StartElement) error {
	const topDepth = 2
	switch element.Name.Local {
	case "graph":
		if w.depth == topDepth {
			w.graphs++
		}
		if w.graphs > 1 {
			return errors.New("a second graph begins here; save the one that you want by itself")
		}
		w.isUndirected[w.depth] = attribute(element, "edgedefault") == "undirected"
	case "node":
		return w.out.vertex(field{[]byte(attribute(element, "id")), true})
	case "edge":
		return w.readEdge(element)
	case "hyperedge":
		return errors.New("hyperedges are not supported")
	case "data": // which may hold elements of any name
		_, err := w.content()
		return err
	}
	return nil
}

func (w *graphMLWalk) readEdge(edge *xml.StartElement) error {
	w.fields = append(w.fields[:0], w.defaults...)
	w.fields[0], w.fields[1] = field{[]byte(attribute(edge, "source")), true}, field{[]byte(attribute(edge, "target")), true}
	isUndirected := w.isUndirected[w.depth-1]
	if own := attribute(edge, "directed"); own != "" {
		isUndirected = own == "false" || own == "0"
	}
	for depth := w.depth; w.depth >= depth; {
		token, err := w.token()
		if err != nil {
			return err
		}
		child, isStart := token.(xml.StartElement)
		if !isStart {
			continue
		}
		if child.Name.Local == "graph" {
			return errors.New("a graph within an edge is not supported")
		}
		text, err := w.content()
		if err != nil {
			return err
		}
		if column, ok := w.columns[attribute(&child, "key")]; ok {
			w.fields[column] = field{text: bytes.Clone(text)}
		}
	}
	if isUndirected {
		return w.out.undirectedEdge(w.fields...)
	}
	return w.out.edge(w.fields...)
}
