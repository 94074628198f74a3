package arrow

import "encoding/binary"

// A flatbuffer is metadata under inspection. Reads outside it yield zeros and
// mark it damaged, so callers check once, after decoding.
type flatbuffer struct {
	bytes   []byte
	damaged bool
}

// int reads a signed little-endian integer of 1, 2, 4 or 8 bytes.
func (f *flatbuffer) int(at, size int) int64 {
	if at < 0 || at > len(f.bytes)-size {
		f.damaged = true
		return 0
	}
	var word [8]byte
	copy(word[8-size:], f.bytes[at:at+size])
	return int64(binary.LittleEndian.Uint64(word[:])) >> (64 - 8*size)
}

// follow returns the position that the offset at a position points to.
func (f *flatbuffer) follow(at int) int {
	offset := f.int(at, 4)
	if offset <= 0 {
		f.damaged = true
	}
	return at + int(offset)
}

func (f *flatbuffer) root() table { return table{f, f.follow(0)} }

// A table is a record whose fields are numbered as in Arrow's .fbs files. At
// position 0 it is absent, and so are its fields.
type table struct {
	buffer *flatbuffer
	at     int
}

func (t table) present() bool { return t.at != 0 }

// field returns a field's position, or 0.
func (t table) field(number int) int {
	if !t.present() {
		return 0
	}
	vtable := t.at - int(t.buffer.int(t.at, 4))
	if entry := 4 + 2*number; entry < int(uint16(t.buffer.int(vtable, 2))) {
		if offset := uint16(t.buffer.int(vtable+entry, 2)); offset != 0 {
			return t.at + int(offset)
		}
	}
	return 0
}

func (t table) int(number, size int) int64 {
	if at := t.field(number); at != 0 {
		return t.buffer.int(at, size)
	}
	return 0
}

func (t table) table(number int) table {
	if at := t.field(number); at != 0 {
		return table{t.buffer, t.buffer.follow(at)}
	}
	return table{buffer: t.buffer}
}

// A list is a vector whose elements are known to lie inside the buffer.
type list struct {
	buffer            *flatbuffer
	at, count, stride int
}

func (t table) list(number, stride int) list {
	start := t.table(number).at
	if start == 0 {
		return list{buffer: t.buffer}
	}
	count := int(t.buffer.int(start, 4))
	if count < 0 || start < 0 || count > (len(t.buffer.bytes)-start-4)/stride || t.buffer.damaged {
		t.buffer.damaged = true
		return list{buffer: t.buffer}
	}
	return list{t.buffer, start + 4, count, stride}
}

func (t table) string(number int) string {
	l := t.list(number, 1)
	return string(t.buffer.bytes[l.at : l.at+l.count])
}

func (l list) table(i int) table { return table{l.buffer, l.buffer.follow(l.at + i*l.stride)} }

// word returns the given 8-byte word of element i.
func (l list) word(i, word int) int64 {
	if i < 0 || i >= l.count {
		l.buffer.damaged = true
		return 0
	}
	return l.buffer.int(l.at+i*l.stride+8*word, 8)
}
