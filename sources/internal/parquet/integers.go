package parquet

import (
	"encoding/binary"

	"streamrun/internal/bulk"
)

var errShortPage = damaged("a page has too few values")

// A buffer is the unread rest of a page.
type buffer []byte

func (b *buffer) take(n int) (buffer, error) {
	if n < 0 || n > len(*b) {
		return nil, errShortPage
	}
	taken := (*b)[:n]
	*b = (*b)[n:]
	return taken, nil
}

// sized takes bytes that have their count in front.
func (b *buffer) sized() (buffer, error) {
	size, err := b.take(4)
	if err != nil {
		return nil, err
	}
	return b.take(int(binary.LittleEndian.Uint32(size)))
}

func (b *buffer) uvarint() (uint64, error) {
	x, size := binary.Uvarint(*b)
	if size <= 0 {
		return 0, errShortPage
	}
	*b = (*b)[size:]
	return x, nil
}

func unzigzag(x uint64) int64 { return int64(x>>1) ^ -int64(x&1) }

// packed is integers of up to 64 bits, laid end to end from the lowest bit on.
type packed struct {
	data      buffer
	bit, left int
}

// unpack fills dst, which is no longer than what is left.
func (p *packed) unpack(dst []int64, width int) error {
	if p.bit+len(dst)*width > 8*len(p.data) {
		return errShortPage
	}
	mask := uint64(1)<<width - 1
	for i := range dst {
		rest, shift := p.data[p.bit/8:], p.bit%8
		// A value can touch nine bytes.
		if len(rest) < 9 {
			var padded [9]byte
			copy(padded[:], rest)
			rest = padded[:]
		}
		dst[i] = int64((binary.LittleEndian.Uint64(rest)>>shift | uint64(rest[8])<<(64-shift)) & mask)
		p.bit += width
	}
	p.left -= len(dst)
	return nil
}

// maxRun is beyond the values of any page, and small enough that sizes cannot overflow.
const maxRun = 1 << 31

// runs decodes the encoding in which runs of one value alternate with packed values.
type runs struct {
	data  buffer
	width int // in bits

	value    int64
	repeated int // what is left of a run of value
	packed   packed
}

// advance starts the next run, if the current one has ended.
func (r *runs) advance() error {
	for r.repeated == 0 && r.packed.left == 0 {
		header, err := r.data.uvarint()
		if err != nil {
			return err
		}
		count := int(min(header>>1, maxRun))
		if isPacked := header&1 == 1; isPacked {
			// It counts groups of eight. Writers may cut the last one short.
			r.packed = packed{data: r.data, left: 8 * count}
			r.data = r.data[min(count*r.width, len(r.data)):]
			continue
		}
		value, err := r.data.take((r.width + 7) / 8)
		if err != nil {
			return err
		}
		var word [8]byte
		copy(word[:], value)
		r.value = int64(binary.LittleEndian.Uint64(word[:]))
		r.repeated = count
	}
	return nil
}

// skipRepeated skips n values if they are one run of the given value.
func (r *runs) skipRepeated(value int64, n int) bool {
	if r.advance() != nil || r.repeated < n || r.value != value {
		return false
	}
	r.repeated -= n
	return true
}

func (r *runs) append(dst []int64, n int) ([]int64, error) {
	dst = bulk.Resize(dst, len(dst)+n)
	for rest := dst[len(dst)-n:]; len(rest) > 0; {
		if err := r.advance(); err != nil {
			return nil, err
		}
		run := rest[:min(len(rest), r.repeated+r.packed.left)]
		rest = rest[len(run):]
		if r.repeated == 0 {
			if err := r.packed.unpack(run, r.width); err != nil {
				return nil, err
			}
			continue
		}
		for i := range run {
			run[i] = r.value
		}
		r.repeated -= len(run)
	}
	return dst, nil
}

// deltas decodes DELTA_BINARY_PACKED. Sums wrap at 64 bits, so their low bits are right for
// a 32-bit column whether its writer let the differences wrap or gave them 33 bits.
type deltas struct {
	data                        buffer
	miniblocks, miniblockValues int
	left                        int // values
	last                        int64
	hasBegun                    bool

	least     int64  // difference, in the current block
	widths    buffer // of its further miniblocks
	width     int
	miniblock packed
}

func newDeltas(data buffer) (d *deltas, err error) {
	var header [4]uint64
	for i := range header {
		if header[i], err = data.uvarint(); err != nil {
			return nil, err
		}
	}
	blockValues, miniblocks, count, first := header[0], header[1], header[2], header[3]
	if blockValues == 0 || blockValues > maxRun || miniblocks == 0 || miniblocks > blockValues || blockValues%(8*miniblocks) != 0 || count > maxRun {
		return nil, damaged("a page's differences have an impossible header")
	}
	return &deltas{data: data, miniblocks: int(miniblocks), miniblockValues: int(blockValues / miniblocks), left: int(count), last: unzigzag(first)}, nil
}

func (d *deltas) nextMiniblock() error {
	if len(d.widths) == 0 {
		least, err := d.data.uvarint()
		if err != nil {
			return err
		}
		d.least = unzigzag(least)
		if d.widths, err = d.data.take(d.miniblocks); err != nil {
			return err
		}
	}
	d.width = int(d.widths[0])
	d.widths = d.widths[1:]
	if d.width > 64 {
		return damaged("a page's differences have %d bits", d.width)
	}
	d.miniblock = packed{data: d.data, left: d.miniblockValues}
	d.data = d.data[min(d.miniblockValues/8*d.width, len(d.data)):]
	return nil
}

// fill decodes the next values, of which there must be at least one.
func (d *deltas) fill(dst []int64) error {
	d.left -= len(dst)
	if d.left < 0 {
		return errShortPage
	}
	if !d.hasBegun {
		dst[0], dst, d.hasBegun = d.last, dst[1:], true
	}
	for len(dst) > 0 {
		if d.miniblock.left == 0 {
			if err := d.nextMiniblock(); err != nil {
				return err
			}
		}
		run := dst[:min(len(dst), d.miniblock.left)]
		dst = dst[len(run):]
		if err := d.miniblock.unpack(run, d.width); err != nil {
			return err
		}
		for i, difference := range run {
			d.last += d.least + difference
			run[i] = d.last
		}
	}
	return nil
}

// following returns what comes after the values, none of which may have been read.
func (d deltas) following() (buffer, error) {
	for left := d.left - 1; left > 0; left -= d.miniblockValues { // the first is in the header
		if err := d.nextMiniblock(); err != nil {
			return nil, err
		}
	}
	return d.data, nil
}
