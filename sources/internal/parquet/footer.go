package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"streamrun/sources/internal/input"
)

// A footer is what reading needs of a file's metadata.
type footer struct {
	columns  []column
	groups   []rowGroup
	rows     int64
	metadata map[string]string
}

type rowGroup struct {
	before, rows int64
	chunks       []chunk // one per column
}

// A chunk is a column's pages within a row group.
type chunk struct {
	offset, size int64
	values       int64
	codec        format.CompressionCodec
	// least and greatest are plainly encoded, or empty.
	least, greatest []byte
	// refusal, if set, says why it cannot be read.
	refusal error
}

func (c *chunk) extent() input.Range { return input.Range{Start: c.offset, End: c.offset + c.size} }

func readFooter(data *io.SectionReader) (*footer, error) {
	tail := make([]byte, 4+len(magic))
	end := data.Size() - int64(len(tail))
	if _, err := data.ReadAt(tail, end); err != nil || string(tail[4:]) != magic {
		return nil, damaged("its footer is missing")
	}
	size := int64(binary.LittleEndian.Uint32(tail))
	if size > end {
		return nil, damaged("its footer claims %d bytes", size)
	}
	encoded := make([]byte, size)
	if _, err := data.ReadAt(encoded, end-size); err != nil {
		return nil, err
	}
	var stored format.FileMetaData
	if _, err := decodeThrift(encoded, &stored); err != nil {
		return nil, damaged("its footer is unreadable: %w", err)
	}
	return newFooter(&stored)
}

func newFooter(stored *format.FileMetaData) (f *footer, err error) {
	f = &footer{metadata: map[string]string{}}
	if f.columns, err = leavesOf(stored.Schema); err != nil {
		return nil, err
	}
	for _, pair := range stored.KeyValueMetadata {
		f.metadata[pair.Key] = pair.Value
	}
	for _, g := range stored.RowGroups {
		if g.NumRows < 0 || g.NumRows > stored.NumRows || len(g.Columns) != len(f.columns) {
			return nil, damaged("a row group does not match the schema")
		}
		group := rowGroup{before: f.rows, rows: g.NumRows}
		for i := range g.Columns {
			group.chunks = append(group.chunks, newChunk(&g.Columns[i], &f.columns[i], g.NumRows))
		}
		f.groups = append(f.groups, group)
		f.rows += g.NumRows
	}
	if f.rows != stored.NumRows {
		return nil, damaged("its row groups do not add up")
	}
	return f, nil
}

func newChunk(stored *format.ColumnChunk, c *column, rows int64) chunk {
	m := &stored.MetaData
	ch := chunk{offset: m.DataPageOffset, size: m.TotalCompressedSize, values: m.NumValues, codec: m.Codec}
	ch.least, ch.greatest = bytes.Clone(m.Statistics.MinValue), bytes.Clone(m.Statistics.MaxValue)
	// Some writers give 0 for a dictionary page that is not there.
	if dictionary := m.DictionaryPageOffset; dictionary > 0 && dictionary < ch.offset {
		ch.offset = dictionary
	}
	switch {
	case stored.CryptoMetadata.Value != nil:
		ch.refusal = errors.New("it is encrypted, which is not supported")
	case stored.FilePath != "":
		ch.refusal = errors.New("its values are in another file, which is not supported")
	case m.Type != c.physical || ch.offset < 0 || ch.values < rows || ch.values > rows && c.maxRepetition == 0:
		ch.refusal = damaged("the column does not match its row group")
	}
	return ch
}

// decodeThrift decodes the structure at the start of data, and returns its size.
func decodeThrift(data []byte, structure any) (size int, err error) {
	r := &soberReader{new(thrift.CompactProtocol).NewReaderFromBytes(data), len(data)}
	err = thrift.NewDecoder(r).Decode(structure)
	return r.BytesRead(), err
}

// A soberReader refuses a list that is longer than its input, for which the library would allocate.
type soberReader struct {
	thrift.BytesReader
	size int
}

// ReadList implements [thrift.Reader].
func (r *soberReader) ReadList() (thrift.List, error) {
	list, err := r.BytesReader.ReadList()
	if err == nil && int(list.Size) > r.size-r.BytesRead() {
		return list, io.ErrUnexpectedEOF
	}
	return list, err
}
