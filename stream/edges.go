package stream

import (
	"context"
	"fmt"
)

// An Edge joins two vertices.
type Edge struct {
	Src, Dst ID
	Length   float64
}

// Edges is a [Source] held in memory, for examples and small graphs.
type Edges []Edge

// Splits returns one split per batch.
func (e Edges) Splits(context.Context) ([]Split, error) {
	return splitsOf(len(e), func(i int) Edge { return e[i] }), nil
}

// Numbered returns edges between numbered vertices as a [Source].
func Numbered(vertices *Vertices, b Batch) Source {
	return splitsOf(len(b.Length), func(i int) Edge { return Edge{vertices.ID(b.Src[i]), vertices.ID(b.Dst[i]), b.Length[i]} })
}

func splitsOf(count int, edge func(i int) Edge) (splits Splits) {
	for first := 0; first < count; first += BatchSize {
		splits = append(splits, SplitFunc(func(_ context.Context, yield func(*Rows) error) error {
			rows := Rows{Where: func(row int) string { return fmt.Sprint("edge ", first+row) }}
			var text []byte
			add := func(column *IDs, id ID) {
				if x, ok := id.Int(); ok {
					column.AppendInt(x)
					return
				}
				text = id.Append(text[:0])
				column.AppendText(text)
			}
			for i := first; i < min(first+BatchSize, count); i++ {
				e := edge(i)
				add(&rows.Src, e.Src)
				add(&rows.Dst, e.Dst)
				rows.Length = append(rows.Length, e.Length)
			}
			return yield(&rows)
		}))
	}
	return splits
}
