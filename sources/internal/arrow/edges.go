package arrow

import (
	"context"
	"fmt"
	"slices"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/vector"
	"streamrun/stream"
)

// Edges returns the table's rows as edges.
func (t *Table) Edges(layout columns.Layout) (stream.Source, error) {
	chosen, err := t.schema.edgeColumns(layout)
	if err != nil {
		return nil, t.named(err)
	}
	parts, err := t.parts(chosen)
	splits := make(stream.Splits, len(parts))
	for i, p := range parts {
		splits[i] = stream.SplitFunc(func(ctx context.Context, yield func(*stream.Rows) error) error {
			var rows stream.Rows
			return t.scan(ctx, p, chosen, func(d *decoder) error {
				if err := d.edges(&rows, t.schema, chosen); err != nil {
					return t.named(err)
				}
				rows.Where = func(row int) string { return fmt.Sprintf("%s: row %d", t.in.Name, d.row+int64(row)+1) }
				return yield(&rows)
			})
		})
	}
	return splits, err
}

// edgeColumns lists the layout's columns, if their types suit their roles.
func (s *schema) edgeColumns(layout columns.Layout) ([]int, error) {
	chosen := layout.Indexes()
	for role, i := range chosen {
		c, suitable, need := &s.columns[i], []kind{signed, unsigned, float, decimal}, "a length must be a number"
		if role < 2 {
			suitable, need = append(suitable, offsetText, viewText), "a vertex ID must be a number or a string"
		}
		if !slices.Contains(suitable, c.values.kind) || c.stored().kind == unsupported {
			return nil, fmt.Errorf("column %q has the unsupported type %s: %s", c.name, c.values.name, need)
		}
	}
	return chosen, nil
}

// edges presents the current window as edges.
func (d *decoder) edges(rows *stream.Rows, s *schema, chosen []int) error {
	if i, err := vector.Edges(rows, d.vectors[:len(chosen)]); err != nil {
		return vector.Locate(err, s.columns[chosen[i]].name, d.row)
	}
	return nil
}
