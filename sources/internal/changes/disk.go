package changes

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"streamrun/internal/bulk"
	"streamrun/internal/scratch"
)

// A disk is a folder, and the account of the space that is used in it.
type disk struct {
	dir        string
	mu         sync.Mutex
	used, peak int64
}

func (d *disk) peakBytes() int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.peak
}

func (d *disk) explain(err error) error {
	if pathError, ok := errors.AsType[*os.PathError](err); ok {
		err = pathError.Err // the file has no name
	}
	if err != nil {
		return fmt.Errorf("cannot settle the changes in %s (--spool DIR chooses the folder): %w", cmp.Or(d.dir, os.TempDir()), err)
	}
	return nil
}

// A file is scratch space that is created when it is first written. Its fields are guarded by its disk.
type file struct {
	disk    *disk
	scratch *scratch.File
	size    int64
}

func (d *disk) newFile() *file { return &file{disk: d} }

// atEnd is the offset at which [file.write] appends.
const atEnd = -1

// write returns where it has written.
func (f *file) write(data []byte, offset int64) (_ int64, err error) {
	d := f.disk
	d.mu.Lock()
	if f.scratch == nil {
		f.scratch, err = scratch.Create(d.dir)
	}
	if offset == atEnd {
		offset = f.size
	}
	growth := max(0, offset+int64(len(data))-f.size)
	f.size += growth
	d.used += growth
	d.peak = max(d.peak, d.used)
	target := f.scratch
	d.mu.Unlock()
	if err == nil {
		_, err = target.WriteAt(data, offset)
	}
	return offset, d.explain(err)
}

func (f *file) append(data []byte) (offset int64, err error) { return f.write(data, atEnd) }

// read gives zeros for what has not been written.
func (f *file) read(data []byte, offset int64) (err error) {
	f.disk.mu.Lock()
	source := f.scratch
	f.disk.mu.Unlock()
	n := 0
	if source != nil {
		n, err = source.ReadAt(data, offset)
	}
	clear(data[n:])
	if errors.Is(err, io.EOF) {
		return nil
	}
	return f.disk.explain(err)
}

func (f *file) discard() {
	f.disk.mu.Lock()
	defer f.disk.mu.Unlock()
	if f.scratch != nil {
		f.scratch.Discard()
	}
	f.disk.used -= f.size
	f.scratch = nil
	f.size = 0
}

// With this many buckets, a worker's open pages take 4 MiB.
const buckets, pageWords = 256, 2 << 10

// A scatter sorts items of a few words into buckets, in no order within each. A bucket is a chain
// of pages on disk for each writer, of which the last stays in memory.
type scatter struct {
	words   int // of an item
	writers []*writer
}

// A writer adds items. It is for one goroutine.
type writer struct {
	words int
	// file is the writer's own, since the system lets only one write at a time extend a file.
	file *file
	// A page starts with the offset of the one before it, plus 1. That is 0 for none.
	pages [buckets][]uint64
}

func (d *disk) newScatter(words, writers int) *scatter {
	s := &scatter{words: words}
	for range writers {
		s.writers = append(s.writers, &writer{words: words, file: d.newFile()})
	}
	return s
}

// fullPage returns the words of a page to which no item can be added.
func (s *scatter) fullPage() int { return 1 + (pageWords-1)/s.words*s.words }

func (w *writer) add(bucket int, item *entry) error {
	page := w.pages[bucket]
	if len(page) == 0 {
		page = append(page, 0)
	}
	// Appending only the item's words would take a call, which costs more than the words that are cut off.
	page = append(page, item[0], item[1], item[2])[:len(page)+w.words]
	w.pages[bucket] = page
	if len(page)+w.words <= pageWords {
		return nil
	}
	// The padding keeps the pages in line with the system's own, which are then quicker to write.
	offset, err := w.file.append(bulk.Bytes(slices.Grow(page, pageWords-len(page))[:pageWords]))
	w.pages[bucket] = append(page[:0], uint64(offset)+1)
	return err
}

// each passes a bucket's items to visit, a page at a time.
func (s *scatter) each(bucket int, visit func(items []uint64) error) error {
	var storage [pageWords]uint64
	for _, w := range s.writers {
		for page := w.pages[bucket]; len(page) > 0; {
			if err := visit(page[1:]); err != nil {
				return err
			}
			if page[0] == 0 {
				break
			}
			previous := int64(page[0] - 1)
			page = storage[:s.fullPage()]
			if err := w.file.read(bulk.Bytes(page), previous); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *scatter) isEmpty(bucket int) bool {
	for _, w := range s.writers {
		if len(w.pages[bucket]) > 0 {
			return false
		}
	}
	return true
}

func (s *scatter) discard() {
	for _, w := range s.writers {
		w.file.discard()
	}
	s.writers = nil
}
