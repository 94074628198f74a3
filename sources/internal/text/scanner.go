package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
)

const (
	readSize = 128 << 10
	// maxRecord is the longest line, or record with quoted line breaks.
	maxRecord = 16 << 20
)

var buffers = sync.Pool{New: func() any { return new([readSize]byte) }}

// A scanner reads the records of one section.
type scanner struct {
	*Table
	reader  io.Reader
	storage *[readSize]byte
	buffer  []byte
	at      int   // the first unread byte of buffer
	limit   int64 // records starting here in buffer, or later, are not ours
	eof     bool

	lines int // read so far
	line  int // where the current record starts, from 1
	// linesBefore counts the lines before the section, which only errors need.
	linesBefore func() int
	fields      []field
	// untrimmed is the line that [scanner.eachLine] is at.
	untrimmed []byte
}

// newScanner reads the records that start within size bytes, or all if it is 0.
func newScanner(t *Table, r io.Reader, size int64) *scanner {
	if size == 0 {
		size = math.MaxInt64
	}
	storage := buffers.Get().(*[readSize]byte)
	return &scanner{Table: t, reader: r, storage: storage, buffer: storage[:0], limit: size}
}

func (s *scanner) close() { buffers.Put(s.storage) }

func (s *scanner) place(line int) string {
	return fmt.Sprintf("%s: line %d", s.in.Name, s.linesBefore()+line)
}

// fail places an error at the current record.
func (s *scanner) fail(err error) error { return fmt.Errorf("%s: %w", s.place(s.line), err) }

// lineEnd returns the size of the unread text up to the first line break after
// skip bytes, or up to the end of the input.
func (s *scanner) lineEnd(skip int) (int, error) {
	for {
		unread := s.buffer[s.at:]
		if i := bytes.IndexByte(unread[skip:], s.eol); i >= 0 {
			return skip + i, nil
		}
		skip = len(unread)
		if s.eof {
			return skip, nil
		}
		if skip > maxRecord {
			return 0, s.fail(fmt.Errorf("the line is longer than the limit of %d MiB; is a quote left open?", maxRecord>>20))
		}
		if err := s.fill(); err != nil {
			return 0, err
		}
	}
}

func (s *scanner) fill() error {
	s.buffer = slices.Grow(slices.Delete(s.buffer, 0, s.at), readSize/2)
	s.limit -= int64(s.at)
	s.at = 0
	n, err := s.reader.Read(s.buffer[len(s.buffer):cap(s.buffer)])
	s.buffer = s.buffer[:len(s.buffer)+n]
	s.eof = errors.Is(err, io.EOF)
	if err != nil && !s.eof {
		return fmt.Errorf("%s: %w", s.in.Name, err)
	}
	return nil
}

func (s *scanner) more() bool { return int64(s.at) < s.limit && (!s.eof || s.at < len(s.buffer)) }

func (s *scanner) consume(size int) {
	s.at = min(s.at+size+1, len(s.buffer))
	s.lines++
}

func (s *scanner) skipLine() error {
	s.line = s.lines + 1
	size, err := s.lineEnd(0)
	s.consume(size)
	return err
}

// eachLine passes each further line that is no comment to visit, without the blanks around it.
// An error from visit comes back with the line's place, unless it has one.
func (s *scanner) eachLine(visit func(line []byte) error) error {
	for {
		s.line = s.lines + 1
		size, err := s.lineEnd(0)
		if err != nil || !s.more() {
			return err
		}
		s.untrimmed = s.buffer[s.at : s.at+size]
		line := trim(s.untrimmed)
		s.consume(size)
		if s.isMarked(line) {
			continue
		}
		if err := visit(line); err != nil {
			return s.explain(err)
		}
	}
}

// A passing error needs no place, because it comes from further on.
type passing struct{ error }

func (s *scanner) explain(err error) error {
	if p, ok := errors.AsType[passing](err); ok {
		return p.error
	}
	return s.fail(err)
}

// record returns the fields of the next row of data, or nil at the end. They
// are valid until the next call.
func (s *scanner) record() ([]field, error) {
	for s.more() {
		s.line = s.lines + 1
		size, err := s.lineEnd(0)
		if err != nil {
			return nil, err
		}
		if bytes.HasPrefix(s.buffer[s.at:s.at+size], []byte(utf8Mark)) { // where files were joined
			s.at += len(utf8Mark)
			size -= len(utf8Mark)
		}
		if skip, err := s.skips(s.buffer[s.at : s.at+size]); err != nil {
			return nil, s.fail(err)
		} else if skip {
			s.consume(size)
			continue
		}
		if err := s.splitRecord(size); err != nil {
			return nil, err
		}
		fields, err := s.conform(s.fields)
		if err != nil {
			return nil, s.fail(err)
		}
		if fields != nil {
			return fields, nil
		}
	}
	return nil, nil
}

// splitRecord consumes a line of the given size, and more while a quote is open.
func (s *scanner) splitRecord(size int) (err error) {
	if s.splitLine != nil {
		s.fields, err = s.splitLine(s.fields[:0], trim(s.buffer[s.at:s.at+size]))
		s.consume(size)
		if err != nil {
			return s.fail(err)
		}
		return nil
	}
	for {
		s.fields, err = split(s.fields[:0], s.buffer[s.at:s.at+size], s.delimiter)
		if err == nil {
			s.consume(size)
			return nil
		}
		if !errors.Is(err, errOpenQuote) {
			return s.fail(err)
		}
		// Only a line with another quote can close the field.
		for from := size; bytes.IndexByte(s.buffer[s.at+from:s.at+size], '"') < 0; {
			if s.at+size == len(s.buffer) {
				return s.fail(errOpenQuote)
			}
			if int64(s.at+size+1) >= s.limit {
				return s.fail(errors.New("a quote is left open, or a quoted line break falls where the file is divided; to read it in one piece, pipe it to standard input"))
			}
			from = size
			s.lines++
			if size, err = s.lineEnd(size + 1); err != nil {
				return err
			}
		}
	}
}
