// Package stats describes a graph in one pass.
package stats

import (
	"context"
	"math"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// Stats holds the figures. Without edges, the lengths are not finite.
type Stats struct {
	Loops, ZeroLengths                int64
	MinLength, MaxLength, TotalLength float64
	// MaxDegree counts edge ends, or under directed, outgoing edges.
	MaxDegree uint64
}

func empty() Stats { return Stats{MinLength: math.Inf(1), MaxLength: math.Inf(-1)} }

// Measure reads the graph once.
func Measure(ctx context.Context, engine *passes.Engine, directed bool) (Stats, error) {
	defer engine.Budget().Reserve(bulk.PerVertexGrowing(newCounting))()
	c := newCounting(engine.Vertices().Len())
	c.directed = directed
	err := engine.Run(ctx, "count", c)
	for _, degree := range c.degrees {
		c.MaxDegree = max(c.MaxDegree, degree)
	}
	return c.Stats, err
}

type counting struct {
	Stats
	directed bool
	degrees  []uint64
}

func newCounting(n int) *counting { return &counting{Stats: empty(), degrees: bulk.Make[uint64](n)} }

func (c *counting) Grow(n int) { c.degrees = bulk.Extend(c.degrees, n) }

// Renumber has nothing to do: only the greatest degree matters.
func (*counting) Renumber([]uint32) {}

func (c *counting) Fork() stream.Partial {
	own := empty()
	return stream.Partial{
		Add: func(b stream.Batch) error {
			c.add(b, &own)
			return nil
		},
		Merge: func() {
			c.Loops += own.Loops
			c.ZeroLengths += own.ZeroLengths
			c.TotalLength += own.TotalLength
			c.MinLength = min(c.MinLength, own.MinLength)
			c.MaxLength = max(c.MaxLength, own.MaxLength)
		},
	}
}

func (c *counting) add(b stream.Batch, own *Stats) {
	total := 0.0
	for i, length := range b.Length {
		atomic.AddUint64(&c.degrees[b.Src[i]], 1)
		if !c.directed {
			atomic.AddUint64(&c.degrees[b.Dst[i]], 1)
		}
		if b.Src[i] == b.Dst[i] {
			own.Loops++
		}
		if length == 0 {
			own.ZeroLengths++
		}
		own.MinLength = min(own.MinLength, length)
		own.MaxLength = max(own.MaxLength, length)
		total += length
	}
	own.TotalLength += total
}
