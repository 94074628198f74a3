package stream

import (
	"errors"
	"fmt"
	"math"
	"unicode/utf8"
)

const (
	// MaxLength is the greatest edge length. It leaves room to add up any path
	// without reaching infinity, which would read as "unreachable".
	MaxLength = 1e290
	// MaxIDBytes is the greatest size of a vertex name.
	MaxIDBytes = 1<<16 - 1
)

// Rows is a run of at most [BatchSize] edges as the input spells them.
type Rows struct {
	Src, Dst IDs
	Length   []float64
	// Declared lists vertices that exist whether or not an edge touches them.
	Declared IDs
	// Where names a row's place in the input, for error messages.
	Where func(row int) string
}

// Reset empties r and keeps its storage.
func (r *Rows) Reset() {
	r.Src.Reset()
	r.Dst.Reset()
	r.Declared.Reset()
	r.Length = r.Length[:0]
}

// Append adds an edge, with its IDs as text.
func (r *Rows) Append(src, dst []byte, length float64) {
	r.Src.AppendText(src)
	r.Dst.AppendText(dst)
	r.Length = append(r.Length, length)
}

// Full reports that r should be yielded before more is appended.
func (r *Rows) Full() bool {
	const enoughText = 1 << 20
	return len(r.Length) >= BatchSize || len(r.Src.Text)+len(r.Dst.Text) > enoughText
}

// Check returns an error that names a row that is not a valid edge, if any.
func (r *Rows) Check() error {
	if n := len(r.Length); r.Src.Len() != n || r.Dst.Len() != n {
		return fmt.Errorf("a batch has %d sources, %d destinations and %d lengths", r.Src.Len(), r.Dst.Len(), n)
	}
	for row := validLengthsVector(r.Length); row < len(r.Length); row++ {
		if length := r.Length[row]; !(length >= 0 && length <= MaxLength) {
			return r.errorAt(row, CheckLength(length))
		}
	}
	for _, ids := range []*IDs{&r.Src, &r.Dst} {
		if ids.allNamesValid() {
			continue
		}
		for row := range ids.Ends {
			if err := CheckName(ids.text(row)); err != nil {
				return r.errorAt(row, err)
			}
		}
	}
	return nil
}

// allNamesValid is [CheckName] for a whole column at once. Valid text that is cut between
// characters has valid parts.
func (c *IDs) allNamesValid() bool {
	start := uint32(0)
	for _, end := range c.Ends {
		if end-start-1 >= MaxIDBytes || !utf8.RuneStart(c.Text[start]) {
			return false
		}
		start = end
	}
	return utf8.Valid(c.Text[:start])
}

func (r *Rows) errorAt(row int, err error) error {
	if r.Where == nil {
		return err
	}
	return fmt.Errorf("%s: %w", r.Where(row), err)
}

// CheckLength says why length cannot be an edge's length, or returns nil.
func CheckLength(length float64) error {
	switch {
	case math.IsNaN(length):
		return errors.New("the length is NaN")
	case length < 0:
		return fmt.Errorf("the length %v is negative", length)
	case math.IsInf(length, 1):
		return errors.New("the length is infinite")
	case length > MaxLength:
		return fmt.Errorf("the length %v is above the limit of %v", length, MaxLength)
	}
	return nil
}

// CheckName says why text cannot be a vertex ID, or returns nil.
func CheckName(text []byte) error {
	switch {
	case len(text) == 0:
		return errors.New("a vertex ID is missing")
	case len(text) > MaxIDBytes:
		return fmt.Errorf("a vertex ID has %d bytes, above the limit of %d", len(text), MaxIDBytes)
	case !utf8.Valid(text):
		return fmt.Errorf("the vertex ID %q is not UTF-8; save the input as UTF-8", text)
	}
	return nil
}

// IDs is a column of vertex IDs, held either as integers or as text.
type IDs struct {
	Ints []int64
	// Unsigned says that Ints holds the bits of uint64 values.
	Unsigned bool

	// Text holds the IDs end to end, and ID i stops at Ends[i].
	Text []byte
	Ends []uint32
}

// Len returns the number of IDs.
func (c *IDs) Len() int { return len(c.Ints) + len(c.Ends) }

// At returns ID i.
func (c *IDs) At(i int) ID {
	if len(c.Ends) > 0 {
		return ParseID(string(c.text(i)))
	}
	return ID{kind: c.intKind(i), bits: uint64(c.Ints[i])}
}

// Reset empties the column and keeps its storage.
func (c *IDs) Reset() { *c = IDs{Ints: c.Ints[:0], Text: c.Text[:0], Ends: c.Ends[:0]} }

// AppendInt adds an integer to a column that is not Unsigned.
func (c *IDs) AppendInt(id int64) {
	if len(c.Ends) == 0 {
		c.Ints = append(c.Ints, id)
		return
	}
	c.spell(IntID(id))
}

// AppendText adds the ID that prints as text. The column stays in the faster
// integer form for as long as it can.
func (c *IDs) AppendText(text []byte) {
	if len(c.Ends) == 0 {
		if kind, bits := classify(text); kind == kindInt && !c.Unsigned {
			c.Ints = append(c.Ints, int64(bits))
			return
		}
		for i, bits := range c.Ints {
			c.spell(ID{kind: c.intKind(i), bits: uint64(bits)})
		}
		c.Ints = c.Ints[:0]
		c.Unsigned = false
	}
	c.Text = append(c.Text, text...)
	c.Ends = append(c.Ends, uint32(len(c.Text)))
}

func (c *IDs) spell(id ID) {
	c.Text = id.Append(c.Text)
	c.Ends = append(c.Ends, uint32(len(c.Text)))
}

func (c *IDs) intKind(i int) idKind {
	if c.Unsigned {
		return unsignedKind(uint64(c.Ints[i]))
	}
	return kindInt
}

func (c *IDs) start(i int) uint32 {
	if i == 0 {
		return 0
	}
	return c.Ends[i-1]
}

func (c *IDs) text(i int) []byte { return c.Text[c.start(i):c.Ends[i]] }
