// Package spool keeps a compact copy of a source on disk, written during the
// first pass and read by all later ones.
package spool

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"streamrun/internal/bulk"
	"streamrun/internal/scratch"
	"streamrun/stream"
)

// segmentBytes is about the size of one write, and of one split when replaying.
const segmentBytes = 512 << 10

// reserveBytes is the disk space that an optional spool leaves free.
const reserveBytes = 1 << 30

// A Store is a folder's worth of spools, in one file that has no name.
type Store struct {
	dir string

	mu   sync.Mutex
	file *scratch.File
	size int64
}

// NewStore returns a store that will use dir, or the temporary folder if it is "".
func NewStore(dir string) *Store { return &Store{dir: dir} }

// Size returns the bytes written.
func (s *Store) Size() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size
}

// Close frees the disk space.
func (s *Store) Close() {
	if s.file != nil {
		s.file.Discard()
	}
}

type segment struct {
	offset int64
	size   int
}

func (s *Store) write(bytes []byte, optional bool) (seg segment, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file == nil {
		if s.file, err = scratch.Create(s.dir); err != nil {
			return seg, err
		}
	}
	if optional && s.file.FreeBytes() < reserveBytes {
		return seg, errors.New("the disk is nearly full")
	}
	seg = segment{s.size, len(bytes)}
	if _, err = s.file.WriteAt(bytes, s.size); err == nil {
		s.size += int64(len(bytes))
	}
	return seg, err
}

// Wrap returns a source that reads inner once and the store from then on. If
// the spool is optional and cannot be written, inner is reread instead.
func (s *Store) Wrap(inner stream.Source, optional bool) *Source {
	return &Source{store: s, inner: inner, optional: optional}
}

// A Source is one input's spool.
type Source struct {
	store    *Store
	inner    stream.Source
	optional bool

	mu       sync.Mutex
	segments [][]segment // per split of inner, as of the pass being recorded
	recorded int         // the splits that are complete
	givenUp  bool
}

func (s *Source) isWhole() bool {
	return s.segments != nil && s.recorded == len(s.segments) && !s.givenUp
}

// Splits implements [stream.Source].
func (s *Source) Splits(ctx context.Context) ([]stream.Split, error) {
	if !s.isWhole() {
		s.segments = [][]segment{}
		s.recorded = 0
		return s.recording(ctx, s.inner)
	}
	var splits []stream.Split
	for _, seg := range slices.Concat(s.segments...) {
		splits = append(splits, s.store.replay(seg))
	}
	return splits, nil
}

// Extend takes edges that the input has gained, and returns them such that reading them,
// one time, adds them to the spool.
func (s *Source) Extend(ctx context.Context, added stream.Source) (stream.Source, error) {
	if !s.isWhole() {
		return added, nil
	}
	var joined []segment // or else each small addition would stay a split
	for _, seg := range slices.Concat(s.segments...) {
		if i := len(joined) - 1; i >= 0 && joined[i].offset+int64(joined[i].size) == seg.offset && joined[i].size < segmentBytes {
			joined[i].size += seg.size
		} else {
			joined = append(joined, seg)
		}
	}
	s.segments = [][]segment{joined}
	s.recorded = 1
	splits, err := s.recording(ctx, added)
	return stream.Splits(splits), err
}

func (s *Source) recording(ctx context.Context, source stream.Source) ([]stream.Split, error) {
	inner, err := source.Splits(ctx)
	if err != nil {
		s.segments = nil
	}
	if err != nil || s.givenUp {
		return inner, err
	}
	splits := make([]stream.Split, len(inner))
	for i, split := range inner {
		splits[i] = s.record(len(s.segments), split)
		s.segments = append(s.segments, nil)
	}
	return splits, nil
}

var buffers = sync.Pool{New: func() any { return new(buffer) }}

type buffer struct {
	bytes []byte
	rows  stream.Rows
}

func (s *Source) record(index int, split stream.Split) stream.SplitFunc {
	return func(ctx context.Context, yield func(*stream.Rows) error) error {
		b := buffers.Get().(*buffer)
		defer buffers.Put(b)
		b.bytes = b.bytes[:0]
		err := split.Scan(ctx, func(rows *stream.Rows) error {
			if err := yield(rows); err != nil {
				return err
			}
			b.bytes = encode(b.bytes, rows)
			if len(b.bytes) < segmentBytes {
				return nil
			}
			return s.flush(index, b, false)
		})
		if err != nil {
			return err
		}
		return s.flush(index, b, true)
	}
}

func (s *Source) flush(index int, b *buffer, isLast bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(b.bytes) > 0 && !s.givenUp {
		seg, err := s.store.write(b.bytes, s.optional)
		if err != nil && !s.optional {
			return fmt.Errorf("cannot write the spool (--spool DIR chooses its folder): %w", err)
		}
		s.segments[index] = append(s.segments[index], seg)
		s.givenUp = err != nil
	}
	b.bytes = b.bytes[:0]
	if isLast {
		s.recorded++
	}
	return nil
}

func (s *Store) replay(seg segment) stream.SplitFunc {
	return func(_ context.Context, yield func(*stream.Rows) error) error {
		b := buffers.Get().(*buffer)
		defer buffers.Put(b)
		b.bytes = bulk.Resize(b.bytes, seg.size)
		if _, err := s.file.ReadAt(b.bytes, seg.offset); err != nil {
			return fmt.Errorf("cannot read the spool: %w", err)
		}
		for d := decoder(b.bytes); len(d) > 0; {
			d.rows(&b.rows)
			if err := yield(&b.rows); err != nil {
				return err
			}
		}
		return nil
	}
}
