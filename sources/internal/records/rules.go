package records

import (
	"context"
	"fmt"
	"math"
	"strings"

	"streamrun/stream"
)

// Rules say which edges an input's rows stand for. The zero value takes each row as it is.
type Rules struct {
	// A row without a length is skipped, or gets the default if that is set. Either must be
	// allowed by the layout that read it.
	SkipsMissing  bool
	DefaultLength *float64
	// LacksLengths says that every row is without a length.
	LacksLengths bool
	// HasReverse says that rows have a length each way. One that is negative or missing is no edge.
	HasReverse bool
	// Sides, unless empty, stand before the sources' and the destinations' IDs.
	Sides [2]string
}

// String continues a description of the columns.
func (r Rules) String() (text string) {
	switch {
	case r.HasReverse:
		text = "; a negative or missing length is no edge that way"
	case r.SkipsMissing:
		text = "; rows without a length are skipped"
	case r.DefaultLength != nil:
		text = fmt.Sprintf("; rows without a length get %v", *r.DefaultLength)
	}
	if r.Sides != [2]string{} {
		spell := func(side string) string { return strings.TrimPrefix(side+":ID", ":") }
		text += fmt.Sprintf("; the ends are kept apart as %s and %s", spell(r.Sides[0]), spell(r.Sides[1]))
	}
	return text
}

// Edges returns the edges of a source.
func (r Rules) Edges(source Source) stream.Source { return edges{r, source} }

type edges struct {
	rules  Rules
	source Source
}

func (e edges) Splits(ctx context.Context) ([]stream.Split, error) {
	inner, err := e.source(ctx)
	splits := make([]stream.Split, len(inner))
	for i, split := range inner {
		splits[i] = stream.SplitFunc(func(ctx context.Context, yield func(*stream.Rows) error) error {
			return split(ctx, e.rules.Apply(yield))
		})
	}
	return splits, err
}

// Apply returns a function, for one goroutine, that passes a batch's edges to yield.
func (r Rules) Apply(yield func(*stream.Rows) error) func(*Batch) error {
	if r == (Rules{}) {
		return func(b *Batch) error { return yield(&b.Rows) }
	}
	return (&applier{Rules: r, yield: yield}).apply
}

// Check is [stream.Rows.Check] for rows that these rules have yet to be applied to.
func (r Rules) Check(b *Batch) error { return r.Apply((*stream.Rows).Check)(b) }

type applier struct {
	Rules
	yield func(*stream.Rows) error
	edges stream.Rows
	// origins has the row that each edge comes from.
	origins []int
	text    []byte
}

func (a *applier) apply(b *Batch) error {
	a.edges.Where = nil
	if b.Where != nil {
		a.edges.Where = func(edge int) string { return b.Where(a.origins[edge]) }
	}
	for row, length := range b.Length {
		if length, ok := a.lengthOf(length); ok {
			a.add(b, row, length, false)
		}
		if row < len(b.Reverse) && b.Reverse[row] >= 0 {
			a.add(b, row, b.Reverse[row], true)
		}
		if len(a.origins) >= stream.BatchSize-1 || a.edges.Full() {
			if err := a.flush(); err != nil {
				return err
			}
		}
	}
	// A vertex without edges has no side.
	for row := 0; row < b.Declared.Len() && a.Sides[0] == a.Sides[1]; row++ {
		a.appendEnd(&a.edges.Declared, a.Sides[0], &b.Declared, row)
	}
	return a.flush()
}

func (a *applier) lengthOf(stored float64) (length float64, isEdge bool) {
	switch isMissing := a.LacksLengths || math.IsNaN(stored); {
	case a.HasReverse:
		return stored, stored >= 0
	case isMissing && a.DefaultLength != nil:
		return *a.DefaultLength, true
	default:
		return stored, !isMissing || !a.SkipsMissing
	}
}

func (a *applier) add(b *Batch, row int, length float64, isBack bool) {
	from, to := &a.edges.Src, &a.edges.Dst
	if isBack {
		from, to = to, from
	}
	a.appendEnd(from, a.Sides[0], &b.Src, row)
	a.appendEnd(to, a.Sides[1], &b.Dst, row)
	a.edges.Length = append(a.edges.Length, length)
	a.origins = append(a.origins, row)
}

func (a *applier) appendEnd(to *stream.IDs, side string, from *stream.IDs, row int) {
	if side == "" {
		appendID(to, from, row)
		return
	}
	var storage [20]byte
	id := spell(storage[:0], from, row)
	if len(id) > 0 { // or else it must stay missing
		a.text = append(append(append(a.text[:0], side...), ':'), id...)
		id = a.text
	}
	to.AppendText(id)
}

func (a *applier) flush() error {
	err := a.yield(&a.edges)
	a.edges.Reset()
	a.origins = a.origins[:0]
	return err
}
