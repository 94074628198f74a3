package jsonrow

import (
	"bytes"
	"encoding/json"
	"fmt"
	"unicode/utf8"
)

const maxDepth = 100

// A kind is a JSON type, told by a value's first byte.
type kind byte

const (
	absent kind = iota
	null
	number
	text
	other // true, false or an array
)

// A leaf is a value that is not an object. A string's text is unescaped.
type leaf struct {
	kind kind
	text []byte
}

// A scanner validates JSON and reports its leaves, without building anything.
type scanner struct {
	input []byte
	at    int
	path  []byte
	// visit is given each leaf outside arrays, under its keys joined by dots.
	// The elements of a top-level array go by their numbers from 1.
	visit func(path []byte, value leaf)
	err   error
}

// row scans the object or array at the start of input, and returns the rest.
func (s *scanner) row(input []byte) ([]byte, error) {
	s.input = input
	s.at = 0
	s.path = s.path[:0]
	s.err = nil
	switch s.peek() {
	case '{':
		s.object(0, true)
	case '[':
		s.array(0, true)
	default:
		s.fail("an object")
	}
	s.peek()
	return s.input[s.at:], s.err
}

// fail records the first error, and ends the scan.
func (s *scanner) fail(expected string) {
	if s.err == nil {
		s.err = fmt.Errorf("invalid JSON at byte %d: expected %s", s.at+1, expected)
	}
	s.at = len(s.input)
}

// peek skips white space and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.input); s.at++ {
		if b := s.input[s.at]; b > ' ' || b != ' ' && b != '\n' && b != '\t' && b != '\r' {
			return b
		}
	}
	return 0
}

func (s *scanner) accept(b byte) bool {
	if s.peek() != b {
		return false
	}
	s.at++
	return true
}

func (s *scanner) object(depth int, visible bool) {
	s.at++
	if s.accept('}') {
		return
	}
	prefix := len(s.path)
	for more := true; more; more = s.accept(',') {
		if s.peek() != '"' {
			s.fail("a key")
			return
		}
		s.path = append(s.path[:prefix], s.string()...)
		if !s.accept(':') {
			s.fail("a colon")
		}
		s.value(depth, visible)
	}
	if !s.accept('}') {
		s.fail("a comma or a closing brace")
	}
}

func (s *scanner) array(depth int, visible bool) {
	s.at++
	if s.accept(']') {
		return
	}
	for i, more := 1, true; more; i, more = i+1, s.accept(',') {
		if visible {
			s.path = fmt.Append(s.path[:0], i)
		}
		s.value(depth, visible)
	}
	if !s.accept(']') {
		s.fail("a comma or a closing bracket")
	}
}

func (s *scanner) value(depth int, visible bool) {
	value := leaf{kind: other}
	switch b := s.peek(); {
	case b == '-' || b-'0' <= 9:
		value = leaf{number, s.number()}
	case b == '"':
		value = leaf{text, s.string()}
	case depth == maxDepth:
		s.fail("less nesting")
	case b == '{':
		s.path = append(s.path, '.')
		s.object(depth+1, visible)
		return
	case b == '[':
		size := len(s.path)
		s.array(depth+1, false)
		s.path = s.path[:size]
	default:
		value = s.word()
	}
	if visible && s.err == nil {
		s.visit(s.path, value)
	}
}

// words includes the non-finite numbers that Python writes, so that they can be
// ignored, or refused as lengths, rather than be syntax errors.
var words = []leaf{
	{null, []byte("null")}, {other, []byte("true")}, {other, []byte("false")},
	{number, []byte("NaN")}, {number, []byte("Infinity")}, {number, []byte("-Infinity")},
}

func (s *scanner) word() leaf {
	for _, w := range words {
		if bytes.HasPrefix(s.input[s.at:], w.text) {
			s.at += len(w.text)
			return w
		}
	}
	s.fail("a value")
	return leaf{}
}

// take consumes the next byte if it is a or b.
func (s *scanner) take(a, b byte) bool {
	if s.at == len(s.input) || s.input[s.at] != a && s.input[s.at] != b {
		return false
	}
	s.at++
	return true
}

func (s *scanner) digits() {
	i := s.at
	for i < len(s.input) && s.input[i]-'0' <= 9 {
		i++
	}
	if i == s.at {
		s.fail("a digit")
		return
	}
	s.at = i
}

func (s *scanner) number() []byte {
	start := s.at
	if s.take('-', '-') && s.take('I', 'I') {
		s.at = start
		return s.word().text
	}
	if !s.take('0', '0') {
		s.digits()
	}
	if s.take('.', '.') {
		s.digits()
	}
	if s.take('e', 'E') {
		s.take('+', '-')
		s.digits()
	}
	return s.input[start:s.at]
}

func (s *scanner) string() []byte {
	start, escaped := s.at, false
	for i := start + 1; i < len(s.input) && s.input[i] >= ' '; i++ {
		switch s.input[i] {
		case '\\':
			i++
			escaped = true
		case '"':
			s.at = i + 1
			if !escaped {
				return s.input[start+1 : i]
			}
			var unescaped string
			if quoted := s.input[start:s.at]; !utf8.Valid(quoted) || json.Unmarshal(quoted, &unescaped) != nil {
				s.at = start
				s.fail("valid escapes")
			}
			return []byte(unescaped)
		}
	}
	s.fail("a closed string")
	return nil
}
