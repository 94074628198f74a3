package delta

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"streamrun/sources/internal/input"
)

// A deletionVector says where to find the rows of a data file that are deleted.
type deletionVector struct {
	deletionVectorID
	SizeInBytes, Cardinality int64
}

type deletionVectorID struct {
	StorageType, PathOrInlineDv string
	Offset                      int64
}

// A rowSet holds the low halves of row numbers, by their high halves.
type rowSet map[uint32]*roaring.Bitmap

func (s rowSet) contains(row int64) bool {
	low := s[uint32(row>>32)]
	return low != nil && low.Contains(uint32(row))
}

var errDamaged = errors.New("it is truncated or damaged")

// load returns the deleted rows of a file that has so many in all.
func (d *deletionVector) load(tree *input.Files, root string, rows int64) (rowSet, error) {
	encoded, err := d.bytes(tree, root)
	if err != nil {
		return nil, err
	}
	deleted, err := parseRowSet(encoded)
	if err != nil {
		return nil, err
	}
	var count int64
	for high, low := range deleted {
		count += int64(low.GetCardinality())
		if !low.IsEmpty() && uint64(high)<<32|uint64(low.Maximum()) >= uint64(rows) {
			return nil, fmt.Errorf("it lists a row beyond the file's %d", rows)
		}
	}
	if count != d.Cardinality {
		return nil, fmt.Errorf("it lists %d rows, and the log says %d", count, d.Cardinality)
	}
	return deleted, nil
}

func (d *deletionVector) bytes(tree *input.Files, root string) ([]byte, error) {
	const uuidLetters = 20
	place := d.PathOrInlineDv
	switch d.StorageType {
	case "i":
		inline, ok := fromZ85(place)
		if !ok || d.SizeInBytes < 0 || d.SizeInBytes > int64(len(inline)) {
			return nil, errDamaged
		}
		return inline[:d.SizeInBytes], nil
	case "u": // a folder, and then a UUID
		folder := place[:max(0, len(place)-uuidLetters)]
		id, ok := fromZ85(place[len(folder):])
		if !ok || len(id) != 16 {
			return nil, fmt.Errorf("its name %q is malformed", place)
		}
		name := fmt.Sprintf("deletion_vector_%x-%x-%x-%x-%x.bin", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
		return d.readFrom(tree, input.Join(root, folder, name))
	case "p":
		path, err := resolve(root, place)
		if err != nil {
			return nil, err
		}
		return d.readFrom(tree, path)
	}
	return nil, fmt.Errorf("it has the unknown storage type %q", d.StorageType)
}

// readFrom reads a file that starts with its version, and has each vector between its size and its checksum.
func (d *deletionVector) readFrom(tree *input.Files, path string) ([]byte, error) {
	const fileVersion, word = 1, 4
	f, _, err := tree.Open(path)
	if err != nil {
		return nil, err
	}
	var version [1]byte
	if _, err := f.ReadAt(version[:], 0); err != nil || version[0] != fileVersion {
		return nil, fmt.Errorf("%s is not in version %d of the format", path, fileVersion)
	}
	size := min(max(0, d.SizeInBytes), math.MaxInt32)
	framed, err := io.ReadAll(io.NewSectionReader(f, max(int64(len(version)), d.Offset), word+size+word))
	if err != nil {
		return nil, err
	}
	if int64(len(framed)) == word+size+word && int64(binary.BigEndian.Uint32(framed)) == size {
		if vector := framed[word : word+size]; crc32.ChecksumIEEE(vector) == binary.BigEndian.Uint32(framed[word+size:]) {
			return vector, nil
		}
	}
	return nil, fmt.Errorf("%s: %w", path, errDamaged)
}

// parseRowSet reads a count of 32-bit Roaring bitmaps, each with a word in front. That is its high half
// in the portable layout. In the layout of the protocol's own example, it is a size, and the halves count up.
func parseRowSet(encoded []byte) (rowSet, error) {
	const portableMagic, countingMagic = "\xd1\xd3\x39\x64", "\x64\x39\xd3\xd0"
	const word = 4
	var count uint64
	isPortable := bytes.HasPrefix(encoded, []byte(portableMagic))
	switch {
	case isPortable && len(encoded) >= 3*word:
		count = binary.LittleEndian.Uint64(encoded[word:])
		encoded = encoded[3*word:]
	case bytes.HasPrefix(encoded, []byte(countingMagic)) && len(encoded) >= 2*word:
		count = uint64(binary.BigEndian.Uint32(encoded[word:]))
		encoded = encoded[2*word:]
	default:
		return nil, errors.New("it is in an unknown format")
	}
	set, r := rowSet{}, bytes.NewReader(encoded)
	for i := range count {
		var high uint32
		err := binary.Read(r, binary.LittleEndian, &high)
		if !isPortable {
			high = uint32(i)
		}
		if err != nil || set[high] != nil {
			return nil, errDamaged
		}
		if set[high], err = readBitmap(r); err != nil {
			return nil, errDamaged
		}
	}
	return set, nil
}

// readBitmap copies the values into a new bitmap, because the library takes the order of stored ones on trust.
func readBitmap(r io.Reader) (*roaring.Bitmap, error) {
	var stored roaring.Bitmap
	if _, err := stored.ReadFrom(r); err != nil {
		return nil, err
	}
	sound := roaring.New()
	stored.Iterate(func(row uint32) bool {
		sound.Add(row)
		return true
	})
	return sound, nil
}

// fromZ85 decodes ZeroMQ's base 85, in which five letters stand for four bytes.
func fromZ85(text string) (decoded []byte, ok bool) {
	const letters = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
	for ; len(text) >= 5; text = text[5:] {
		var word uint64
		for i := range 5 {
			digit := strings.IndexByte(letters, text[i])
			word = 85*word + uint64(digit)
			if digit < 0 || word > math.MaxUint32 {
				return nil, false
			}
		}
		decoded = binary.BigEndian.AppendUint32(decoded, uint32(word))
	}
	return decoded, text == ""
}
