package parquet

import (
	"errors"
	"hash/crc32"
	"io"

	"github.com/parquet-go/parquet-go/format"

	"streamrun/internal/bulk"
)

// maxPage bounds a page once it is decompressed. Writers aim at 1 MiB, and DuckDB at no more than 100 MB.
const maxPage = 1 << 30

// A page is the decompressed parts of a data page or a dictionary.
type page struct {
	isDictionary             bool
	count                    int
	encoding                 format.Encoding
	repetitions, definitions levels
	values                   buffer
}

type levels struct {
	data buffer
	// leadValues says that they have yet to be cut off the front of the page's values.
	leadValues bool
	encoding   format.Encoding
}

// A pageReader reads a chunk's pages in turn. It keeps its storage from one chunk to the next.
type pageReader struct {
	data   *io.SectionReader
	offset int64
	end    int64 // as the footer has it
	stored []byte
	decompressor
}

func (r *pageReader) open(data *io.SectionReader, c *chunk) {
	r.data = data
	r.offset = c.offset
	r.end = c.extent().End
	r.codec = c.codec
}

// peek returns up to size bytes, which are valid until it is called again.
func (r *pageReader) peek(size int64) ([]byte, error) {
	r.stored = bulk.Resize(r.stored, int(max(0, min(size, r.data.Size()-r.offset))))
	if len(r.stored) == 0 {
		return nil, nil
	}
	_, err := r.data.ReadAt(r.stored, r.offset)
	return r.stored, err
}

// header reads a page's header, whose size shows only as it is decoded.
func (r *pageReader) header() (h format.PageHeader, err error) {
	const usual, greatest = 1 << 10, 16 << 20 // statistics can make it long
	size := int64(usual)
	if left := r.end - r.offset; left > 0 { // the bytes beyond the chunk may cost a request, and only some old writers need them
		size = min(size, left)
	}
	for ; ; size *= 4 {
		encoded, err := r.peek(size)
		if err != nil {
			return h, err
		}
		h = format.PageHeader{}
		used, err := decodeThrift(encoded, &h)
		if err == nil {
			r.offset += int64(used)
			return h, nil
		}
		if size >= greatest || int64(len(encoded)) < size {
			return h, damaged("a page's header is unreadable")
		}
	}
}

// next returns the next page, which is valid until the one after.
func (r *pageReader) next() (*page, error) {
	h, err := r.header()
	if err != nil {
		return nil, err
	}
	body, err := r.peek(int64(h.CompressedPageSize))
	r.offset += int64(len(body))
	switch {
	case err != nil:
		return nil, err
	case len(body) != int(h.CompressedPageSize) || h.UncompressedPageSize < 0:
		return nil, damaged("a page lies outside the file")
	case h.UncompressedPageSize > maxPage:
		return nil, errors.New("a page is larger than the limit of 1 GiB")
	case h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(body):
		return nil, damaged("a page fails its checksum")
	}
	p, err := r.unpack(&h, body)
	if err == nil && p.count < 0 {
		return nil, damaged("a page has a negative number of values")
	}
	return p, err
}

func (r *pageReader) unpack(h *format.PageHeader, body buffer) (p *page, err error) {
	size, isCompressed := int(h.UncompressedPageSize), true
	switch {
	case h.Type == format.DictionaryPage && h.DictionaryPageHeader.Valid:
		d := &h.DictionaryPageHeader.V
		p = &page{isDictionary: true, count: int(d.NumValues), encoding: d.Encoding}
	case h.Type == format.DataPage && h.DataPageHeader.Valid:
		d := &h.DataPageHeader.V
		p = &page{count: int(d.NumValues), encoding: d.Encoding}
		p.repetitions = levels{leadValues: true, encoding: d.RepetitionLevelEncoding}
		p.definitions = levels{leadValues: true, encoding: d.DefinitionLevelEncoding}
	case h.Type == format.DataPageV2 && h.DataPageHeaderV2.Valid:
		d := &h.DataPageHeaderV2.V
		p = &page{count: int(d.NumValues), encoding: d.Encoding}
		if p.repetitions.data, err = body.take(int(d.RepetitionLevelsByteLength)); err != nil {
			return nil, err
		}
		if p.definitions.data, err = body.take(int(d.DefinitionLevelsByteLength)); err != nil {
			return nil, err
		}
		size -= len(p.repetitions.data) + len(p.definitions.data)
		isCompressed = !d.IsCompressed.Valid || d.IsCompressed.V
	default:
		return nil, damaged("a page is of an unknown kind")
	}
	p.values = body
	if isCompressed && size != 0 {
		p.values, err = r.decompress(body, size)
	}
	return p, err
}
