package passes

import (
	"math"
	"unsafe"

	"github.com/zeebo/xxh3"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// A fingerprint summarises edges, whatever their order, their batches and the form of
// their IDs. It guards against accidents, not against forgery. Checkpoints store it.
type fingerprint struct {
	rows int64
	sum  uint64 // of a hash of each edge
}

func (f *fingerprint) merge(other fingerprint) {
	f.rows += other.rows
	f.sum += other.sum
}

// A fingerprinter takes the fingerprint of batches.
type fingerprinter struct {
	fingerprint
	srcKeys, dstKeys []int64
}

// add takes a batch whose columns are equally long.
func (f *fingerprinter) add(rows *stream.Rows) {
	src, dst := keysOf(&rows.Src, &f.srcKeys), keysOf(&rows.Dst, &f.dstKeys)
	sum, done := hashEdgesVector(src, dst, rows.Length)
	sum += hashEdges(src[done:], dst[done:], rows.Length[done:])
	f.merge(fingerprint{int64(len(rows.Length)), sum})
}

// keysOf returns 64 bits for each ID: an integer's own, even if it comes as text, or else a hash.
func keysOf(ids *stream.IDs, storage *[]int64) []int64 {
	if len(ids.Ends) == 0 {
		return ids.Ints
	}
	keys, start := bulk.Resize(*storage, len(ids.Ends)), uint32(0)
	for i, end := range ids.Ends {
		keys[i] = keyOf(ids.Text[start:end])
		start = end
	}
	*storage = keys
	return keys
}

func keyOf(text []byte) int64 {
	if len(text) > 0 && text[0] <= '9' { // which spares most names the parsing
		id := stream.ParseID(unsafe.String(&text[0], len(text)))
		if x, ok := id.Int(); ok {
			return x
		}
		if x, ok := id.Uint(); ok {
			return int64(x)
		}
	}
	return int64(xxh3.Hash(text))
}

// edgeFactors are odd, and have their bits well mixed.
var edgeFactors = [3]uint64{0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb}

// hashEdges adds up a hash of each edge. Every step can be undone, so a change to one
// end or one length always shows.
func hashEdges(src, dst []int64, lengths []float64) (sum uint64) {
	factors := edgeFactors
	src = src[:len(lengths)]
	dst = dst[:len(lengths)]
	for i, length := range lengths {
		hash := foldHalves(math.Float64bits(length)) * factors[0]
		hash = (foldHalves(hash) + uint64(src[i])) * factors[1]
		hash = (foldHalves(hash) + uint64(dst[i])) * factors[2]
		sum += foldHalves(hash)
	}
	return sum
}

func foldHalves(x uint64) uint64 { return x ^ x>>32 }
