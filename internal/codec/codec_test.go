package codec_test

import (
	"bytes"
	"errors"
	"reflect"
	"testing"

	"streamrun/internal/codec"
)

type state struct {
	count       int64
	none, empty []uint32
	lengths     []float64
	name        string
	set, unset  *float64
}

func (s *state) code(c *codec.Coder) {
	codec.Value(c, &s.count)
	codec.Slice(c, &s.none, &s.empty)
	codec.Slice(c, &s.lengths)
	codec.String(c, &s.name)
	codec.Optional(c, &s.set, func(x *float64) { codec.Value(c, x) })
	codec.Optional(c, &s.unset, func(x *float64) { codec.Value(c, x) })
}

func TestOnlyWholeStatesAreRead(t *testing.T) {
	want := state{count: -3, empty: []uint32{}, lengths: []float64{1.5, 2}, name: "é", set: new(0.25)}
	var stored bytes.Buffer
	if err := codec.Write(&stored, want.code); err != nil {
		t.Fatal(err)
	}
	whole := stored.Len()
	stored.WriteByte(0)
	for size := range whole + 2 {
		got := state{none: []uint32{1}, lengths: make([]float64, 9), unset: new(1.0)}
		err := codec.Read(bytes.NewReader(stored.Bytes()), int64(size), got.code)
		if size != whole && !errors.Is(err, codec.ErrMismatch) || size == whole && (err != nil || !reflect.DeepEqual(got, want)) {
			t.Fatalf("%d of %d bytes: got %+v and the error %v", size, whole, got, err)
		}
	}
}
