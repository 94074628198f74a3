// Package decompose gives balls, clusters, hierarchies and their trees in one call each, as the commands do.
//
// Packages blur, tsd and htsd have the algorithms, which search for shortest paths hundreds of times. This
// package chooses the edges that those searches run on, so that they take two passes and not dozens.
// It then measures the result against all edges.
package decompose

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/RoaringBitmap/roaring/v2"

	"streamrun/algorithms/htsd"
	"streamrun/algorithms/internal/trial"
	"streamrun/algorithms/shifts"
	"streamrun/algorithms/tsd"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/sketch"
	"streamrun/stream"
)

// A Method says on which edges the searches run. Its value is its name in a report.
type Method string

const (
	// Auto is Passes for a graph that fits the budget, for a ball and on a cluster, and else SketchAndSpanner.
	Auto Method = ""
	// Passes certifies each search on the stream.
	Passes Method = "passes"
	// Spanner searches a spanner of stretch 2 log₂ n, which takes one pass.
	Spanner Method = "spanner"
	// SketchAndSpanner searches each vertex's lightest edges plus a spanner of stretch 8, which take two.
	SketchAndSpanner Method = "sketch+spanner"
	// Shifts is Passes with Haeupler and Li's single search. Only [Clusters] takes it.
	Shifts Method = "shifts"
)

// Options configures all functions of this package. The zero value is the commands' default.
type Options struct {
	Method    Method
	Constants tsd.Constants
	Seed      uint64
}

// Work says how a result was found.
type Work struct {
	// Method is never [Auto].
	Method Method
	// Searches counts those for shortest paths.
	Searches int
	// SpannerStretch is the most by which a spanner has weakened the bounds in expectation, or 0 without one.
	SpannerStretch float64
	SpannerEdges   int
	// IsCutShort says that the passes ran out. Diameters still hold, but only the edges in memory were considered.
	IsCutShort bool
}

// A Result is one level of clusters, or several that nest.
type Result struct {
	Work
	Levels  []htsd.Level
	Figures []Figures // by level
}

// Clusters divides the vertices into clusters of at most a diameter. An edge is cut with probability O(length · log n / diameter).
func Clusters(ctx context.Context, engine *passes.Engine, diameter float64, options Options) (*Result, error) {
	// At worst, every vertex is a cluster of its own. The cuts are counted when the work is over, and take less.
	bytesPerVertex := tsd.BytesPerVertex() + bulk.Headroom(bulk.SizeOf[tsd.Cluster]()+bulk.SizeOf[tsd.Node]())
	w, err := open(ctx, engine, options.Method, bytesPerVertex, true)
	defer w.release()
	if err != nil {
		return nil, err
	}
	var d *tsd.Decomposition
	if options.Method == Shifts {
		w.work.Method = Shifts
		d, err = shifts.Decompose(ctx, w.Graph, diameter, options.Seed)
	} else {
		d, err = tsd.Decompose(ctx, w.Graph, tsd.Options{Diameter: diameter, Constants: options.Constants, Seed: options.Seed})
	}
	if err != nil {
		return nil, err
	}
	level := htsd.Level{Decomposition: *d, Bound: diameter, Searches: w.Calls()}
	for _, c := range d.Clusters {
		level.Diameter = max(level.Diameter, c.Diameter)
	}
	levels := []htsd.Level{level}
	w.restore(levels, engine.Workers())
	return w.describe(ctx, levels)
}

// Hierarchy divides the components again and again, each time to half the diameter, down to single vertices.
func Hierarchy(ctx context.Context, engine *passes.Engine, options Options) (*Result, error) {
	w, err := open(ctx, engine, options.Method, htsd.BytesPerVertex, true)
	defer w.release()
	if err != nil {
		return nil, err
	}
	h, err := w.hierarchy(ctx, options)
	if err != nil {
		return nil, err
	}
	return w.describe(ctx, h.Levels)
}

func (w *workspace) hierarchy(ctx context.Context, options Options) (*htsd.Hierarchy, error) {
	h, err := htsd.Build(ctx, w.Graph, htsd.Options{Constants: options.Constants, Seed: options.Seed, Memory: w})
	if err != nil {
		return nil, err
	}
	w.restore(h.Levels, w.engine.Workers())
	return h, nil
}

func (w *workspace) describe(ctx context.Context, levels []htsd.Level) (*Result, error) {
	s := w.survey(levels)
	isMeasured, err := w.measure(ctx, s.cuts)
	if err != nil {
		return nil, err
	}
	return &Result{Work: w.summary(), Levels: levels, Figures: s.figures(isMeasured)}, nil
}

// A Set is a ball.
type Set struct {
	Work
	// Vertices has their numbers. None is farther from the sources than Reach, which is radius / (1 - Alpha).
	Vertices     *roaring.Bitmap
	Reach, Alpha float64
}

// Ball grows a set around some sources, or around the input's first vertex, by a random radius. An edge
// is cut with probability O(length / radius).
func Ball(ctx context.Context, engine *passes.Engine, sources []stream.ID, radius float64, options Options) (*Set, error) {
	bytesPerVertex := sketch.BytesPerVertex + bulk.PerVertex(trial.Graph)
	if options.Method == Auto { // a few searches cost less than a spanner
		options.Method = Passes
	}
	w, err := open(ctx, engine, options.Method, bytesPerVertex, false)
	defer w.release()
	if err != nil {
		return nil, err
	}
	if first, ok := engine.FirstVertex(); ok && len(sources) == 0 {
		sources = []stream.ID{first}
	}
	var seeds []uint32
	for _, id := range sources {
		v, ok := engine.Vertices().Find(id)
		if !ok {
			return nil, fmt.Errorf("source %q is %w", id, stream.ErrUnknownVertex)
		}
		seeds = append(seeds, v)
	}
	vertices, err := w.Grow(ctx, seeds, radius, nil, rand.New(rand.NewPCG(options.Seed, 0)))
	if err != nil {
		return nil, err
	}
	return &Set{Work: w.summary(), Vertices: roaring.BitmapOf(vertices...), Reach: radius / (1 - w.Alpha()), Alpha: w.Alpha()}, nil
}
