package text

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

const maxXMLDepth = 100

// An xmlReader is the standard decoder with bounds on the nesting, and on the size of a token.
type xmlReader struct {
	decoder *xml.Decoder
	input   *rationed
	depth   int
	text    []byte
}

// newXMLReader heeds the encoding that the document declares, unless the input has been turned into UTF-8.
func newXMLReader(r io.Reader, isRecoded bool) *xmlReader {
	x := &xmlReader{input: &rationed{Reader: r}}
	x.decoder = xml.NewDecoder(bufio.NewReaderSize(x.input, readSize))
	x.decoder.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		if isRecoded || simplify(name) == "usascii" || simplify(name) == "ascii" || simplify(name) == "utf8" {
			return r, nil
		}
		if page := findCodePage(name); page != nil {
			return page.NewDecoder().Reader(r), nil
		}
		return nil, errors.New("it is unknown; save the file as UTF-8")
	}
	return x
}

// A rationed reader fails once it has given more than is left.
type rationed struct {
	io.Reader
	left int
}

var errLongElement = fmt.Errorf("an element is longer than the limit of %d MiB", maxRecord>>20)

func (r *rationed) Read(p []byte) (int, error) {
	if r.left < 0 {
		return 0, errLongElement
	}
	n, err := r.Reader.Read(p)
	r.left -= n
	return n, err
}

func (x *xmlReader) line() int {
	line, _ := x.decoder.InputPos()
	return line
}

func (x *xmlReader) token() (xml.Token, error) {
	x.input.left = maxRecord
	token, err := x.decoder.Token()
	switch token.(type) {
	case xml.StartElement:
		x.depth++
		if x.depth > maxXMLDepth {
			return nil, fmt.Errorf("elements are nested deeper than the limit of %d", maxXMLDepth)
		}
	case xml.EndElement:
		x.depth--
	}
	if bad, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return nil, errors.New("truncated or invalid XML: " + bad.Msg)
	}
	return token, err
}

// next returns the next element that starts, at any depth, or [io.EOF].
func (x *xmlReader) next() (*xml.StartElement, error) {
	for {
		token, err := x.token()
		if element, ok := token.(xml.StartElement); ok || err != nil {
			return &element, err
		}
	}
}

// content reads to the end of the element just started, and returns its text until it is called again.
func (x *xmlReader) content() ([]byte, error) {
	x.text = x.text[:0]
	for depth := x.depth; x.depth >= depth; {
		token, err := x.token()
		if err != nil {
			return nil, err
		}
		if text, ok := token.(xml.CharData); ok && x.depth == depth {
			x.text = append(x.text, text...)
			if len(x.text) > maxRecord {
				return nil, errLongElement
			}
		}
	}
	return bytes.TrimSpace(x.text), nil
}
