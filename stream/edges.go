package stream

import (
	"context"
	"fmt"
	"slices"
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
	var splits []Split
	for part := range slices.Chunk(e, BatchSize) {
		first := len(splits) * BatchSize
		splits = append(splits, SplitFunc(func(_ context.Context, yield func(*Rows) error) error {
			rows := Rows{Where: func(row int) string { return fmt.Sprint("edge ", first+row) }}
			for _, edge := range part {
				rows.Append(edge.Src.Append(nil), edge.Dst.Append(nil), edge.Length)
			}
			return yield(&rows)
		}))
	}
	return splits, nil
}
