package text

import (
	"bytes"
	"errors"
	"slices"

	"streamrun/sources/internal/jsonrow"
)

// jsonLines leaves out the comments, and the nulls that stand for a topic's tombstones.
func (h *head) jsonLines() []line {
	d := newDialect(h)
	return slices.DeleteFunc(slices.Clone(h.lines), func(l line) bool { return d.isMarked(trim(l.text)) || isNull(trim(l.text)) })
}

func isNull(line []byte) bool { return string(line) == "null" }

// isJSON reports whether the first line starts as an object or an array of rows does.
func isJSON(h *head) bool {
	lines := h.jsonLines()
	if len(h.lines) == 0 {
		return isArrayOfRows(h.text)
	}
	if len(lines) == 0 || h.Delimiter != 0 {
		return false
	}
	line := trim(lines[0].text)
	if _, err := jsonrow.AppendNames(nil, line); err == nil {
		return true
	}
	rest := bytes.TrimLeft(line, "[{ ")
	return len(rest) < len(line) && (len(rest) == 0 || rest[0] == '"')
}

var errNotJSONLines = errors.New(`expected JSON Lines, with one edge per line; convert a JSON array with: jq -c '.[]'`)

func (d *dialect) prepareJSON(h *head) (err error) {
	lines := h.jsonLines()
	if len(lines) == 0 {
		return errNotJSONLines
	}
	d.format = "JSON Lines"
	d.isJSON = true
	d.startAt(lines[0])
	for i, l := range lines[:min(len(lines), sampleRows)] {
		text := toUTF8(l.text)
		if d.names, err = jsonrow.AppendNames(d.names, text); i == 0 && (len(bytes.Trim(text, "[{ \t\r")) == 0 || isArrayOfRows(text)) {
			return errNotJSONLines
		} else if err != nil {
			return &lineError{l.number, err}
		}
	}
	if len(d.names) == 0 {
		return errors.New("its objects have no fields")
	}
	return nil
}

func isArrayOfRows(text []byte) bool {
	rest, isArray := bytes.CutPrefix(trim(text), []byte("["))
	return isArray && len(trim(rest)) > 0 && bytes.ContainsAny(trim(rest)[:1], "[{")
}

// object reads the next line that is not blank or a comment into r, and reports false at the end.
func (s *scanner) object(r *jsonrow.Reader) (bool, error) {
	for s.more() {
		s.line = s.lines + 1
		size, err := s.lineEnd(0)
		if err != nil {
			return false, err
		}
		line := trim(s.buffer[s.at : s.at+size])
		s.consume(size)
		if len(line) == 0 || s.isMarked(line) || isNull(line) {
			continue
		}
		if line, err = r.Read(toUTF8(line)); err == nil && len(line) > 0 {
			err = errors.New("more follows the object on its line")
		}
		if err != nil {
			return false, s.fail(err)
		}
		return true, nil
	}
	return false, nil
}
