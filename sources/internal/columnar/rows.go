package columnar

import (
	"context"
	"fmt"

	"streamrun/sources/internal/vector"
)

// EachRow passes the chosen columns of each row to visit, as text. A null is an empty cell.
func EachRow(ctx context.Context, name string, t Table, chosen []int, visit func(cells [][]byte) error) error {
	for _, i := range chosen {
		if c := t.Columns()[i]; c.Type.Kind == vector.Unsupported {
			return fmt.Errorf("%s: column %q has the unsupported type %s", name, c.Name, c.TypeName)
		}
	}
	cells := make([][]byte, len(chosen))
	parts, err := t.Parts(chosen)
	for i := 0; i < len(parts) && err == nil; i++ {
		err = parts[i](ctx, func(w *Window) error {
			for row := range w.Rows {
				for i, v := range w.Vectors {
					cells[i] = v.AppendCell(cells[i][:0], row)
				}
				if err := visit(cells); err != nil {
					return fmt.Errorf("%s: %w", w.place(row), err)
				}
			}
			return nil
		})
	}
	return err
}
