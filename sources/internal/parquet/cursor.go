package parquet

import (
	"errors"
	"io"

	parquetgo "github.com/parquet-go/parquet-go"

	"streamrun/sources/internal/vector"
)

// A cursor reads a column chunk into its vector, a window at a time.
type cursor struct {
	*column
	vector.Vector
	chunk  parquetgo.ColumnChunk
	pages  parquetgo.Pages
	page   parquetgo.Page
	values parquetgo.ValueReader
	buffer [512]parquetgo.Value
}

// read decodes the next n values, which must be the last ones if isLast.
func (c *cursor) read(n int, isLast bool) (err error) {
	const maxText = 1 << 30
	c.Clear()
	for c.Count() < n {
		var values []parquetgo.Value
		if values, err = c.next(n - c.Count()); err != nil {
			return err
		}
		if len(values) == 0 || len(c.Text) > maxText {
			return guarded(func() error { return errors.New("the column has too few values, or absurdly long ones") })
		}
		for _, x := range values {
			if x.IsNull() {
				c.SetNull(c.Count())
			}
			if err := c.append(&c.Vector, x); err != nil {
				return err
			}
		}
	}
	if isLast {
		if extra, err := c.next(1); err != nil || len(extra) > 0 {
			return errors.Join(err, errors.New("the column has too many values"))
		}
	}
	return guarded(c.checkBounds)
}

// next returns up to n values, or none at the end.
func (c *cursor) next(n int) (values []parquetgo.Value, err error) {
	err = guarded(func() error {
		if c.pages == nil {
			c.pages = c.chunk.Pages()
		}
		for {
			if c.page == nil {
				if c.page, err = c.pages.ReadPage(); err != nil {
					c.page = nil
					return ignoreEnd(err)
				}
				c.values = c.page.Values()
			}
			count, err := c.values.ReadValues(c.buffer[:min(n, len(c.buffer))])
			if values = c.buffer[:count]; count > 0 || ignoreEnd(err) != nil {
				return ignoreEnd(err)
			}
			parquetgo.Release(c.page)
			c.page = nil
		}
	})
	return values, err
}

func ignoreEnd(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// checkBounds catches much of the damage in pages that have no checksum.
func (c *cursor) checkBounds() error {
	low, high, ok := c.chunk.(*parquetgo.FileColumnChunk).Bounds()
	var bounds vector.Vector
	if !ok || !c.bounded {
		return nil
	}
	if err := errors.Join(c.append(&bounds, low), c.append(&bounds, high)); err != nil {
		return err
	}
	if outside(&c.Vector, c.Ints, bounds.Ints) || outside(&c.Vector, c.Floats, bounds.Floats) {
		return errors.New("a value lies outside the bounds recorded for its column")
	}
	return nil
}

func outside[T int64 | float64](v *vector.Vector, values, bounds []T) bool {
	for i, x := range values {
		if (x < bounds[0] || x > bounds[1]) && !v.IsNull(i) {
			return true
		}
	}
	return false
}

func (c *cursor) close() {
	if c.pages != nil {
		_ = c.pages.Close() // nothing was written
	}
}
