// Package pairs finds the distances and the shortest paths between given pairs of vertices.
//
// Pairs with an end in common share a search, and many searches share each pass. A search looks only at
// the vertices that could bring its targets closer, and ends as soon as those are certified. For
// many pairs in a graph that fits in memory, the distances from a few landmarks come first, and steer each search towards its
// targets (Goldberg and Harrelson, "Computing the Shortest Path: A* Search Meets Graph Theory", SODA 2005).
package pairs

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"streamrun/algorithms/internal/core"
	"streamrun/algorithms/internal/searches"
	"streamrun/algorithms/internal/strong"
	"streamrun/algorithms/loop"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// Options configures [Open].
type Options struct {
	Directed bool
	// Epsilon is the relative error allowed; 0 asks for exact distances.
	Epsilon float64
	// Paths asks for [Answer.Path].
	Paths bool
}

// A Pair is one question.
type Pair struct{ From, To stream.ID }

// An Answer is a real path. Unless the engine was cut short, it is within 1+Epsilon of the shortest.
type Answer struct {
	// Distance is +Inf if there is no path.
	Distance float64
	// Path has the vertices by their numbers, with both ends. It is nil if there is no path.
	Path []uint32
}

// A Graph answers pairs. It keeps its edges in memory from one call to the next.
type Graph struct {
	options   Options
	graph     *core.Graph
	landmarks *landmarks
	// isConnected says that connect has had its turn.
	isConnected bool
	// isLast says that no further pairs will be asked.
	isLast   bool
	releases []func()
}

// Open takes the first pass, after which the engine knows the vertices. Release the graph after use.
func Open(ctx context.Context, engine *passes.Engine, options Options) (*Graph, error) {
	if !(options.Epsilon >= 0) || math.IsInf(options.Epsilon, 1) {
		return nil, fmt.Errorf("epsilon must be finite and at least 0, not %v", options.Epsilon)
	}
	bytesPerVertex := searches.BytesPerVertex
	if options.Directed {
		bytesPerVertex += strong.BytesPerVertex() // the searches rest meanwhile
	}
	unreserve := engine.Budget().Reserve(bytesPerVertex)
	graph, err := core.Open(ctx, engine, "collect sketch", core.Options{Directed: options.Directed, Prune: !options.Directed, SkipSmallWorld: !options.Directed, LocalFrom: core.LargeGraph})
	if err != nil {
		unreserve()
		return nil, err
	}
	return &Graph{options: options, graph: graph, releases: []func(){graph.Release, unreserve}}, nil
}

// Release frees what the graph holds.
func (g *Graph) Release() {
	for _, release := range g.releases {
		release()
	}
	g.releases = nil
}

// pairBytes is the memory of a pair, of its answer, and of a search for it alone.
var pairBytes = bulk.PerVertex(func(n int) any {
	return []any{make([]Answer, n), make([]question, n), make([][]question, n), make([]searches.Aim, n), searches.From(make([]uint32, n))}
}) + 2*bulk.EntrySize[uint32, int]() + bulk.SizeOf[uint32]()

// Solve answers pairs in their order. A vertex that the graph lacks is a [stream.ErrUnknownVertex].
// Running out of passes is no error: see [passes.Engine.CutShort].
func (g *Graph) Solve(ctx context.Context, pairs []Pair) ([]Answer, error) {
	room := g.graph.Engine().Budget().Allow("the pairs and their paths")
	defer room.Release()
	account := bulk.NewAccount(room)
	if err := account.Add(int64(pairBytes) * int64(len(pairs))); err != nil || len(pairs) == 0 {
		return nil, err
	}
	groups, err := g.group(pairs)
	if err != nil {
		return nil, err
	}
	if err := loop.BestSoFar(g.prepare(ctx, groups)); err != nil {
		return nil, err
	}

	starts := make([]uint32, len(groups))
	options := searches.Options{Purpose: "check distances", Aims: make([]searches.Aim, len(groups))}
	if g.isLast {
		options.Bystanders = len(groups)
	}
	for i, questions := range groups {
		starts[i] = questions[0].start
		options.Aims[i] = g.aimAt(questions)
	}
	answers := make([]Answer, len(pairs))
	err = searches.Run(ctx, g.graph, searches.From(starts), options, func(i int, s searches.Search) error {
		for _, q := range groups[i] {
			answers[q.index] = q.answer(&s, g.options.Paths)
			if err := account.Add(bulk.Size(answers[q.index].Path)); err != nil {
				return err
			}
		}
		return nil
	})
	return answers, loop.BestSoFar(err)
}

// A question is a pair as a search sees it.
type question struct {
	index         int
	start, target uint32
	isReversed    bool
}

// group returns the questions of each search. An undirected pair starts from the end that more pairs share.
func (g *Graph) group(pairs []Pair) (groups [][]question, err error) {
	questions := make([]question, len(pairs))
	uses := map[uint32]int{}
	for i, pair := range pairs {
		var ends [2]uint32
		for end, id := range [...]stream.ID{pair.From, pair.To} {
			v, ok := g.graph.Vertices().Find(id)
			if !ok {
				return nil, fmt.Errorf("pair %d: %q is %w", i, id, stream.ErrUnknownVertex)
			}
			ends[end] = v
			uses[v]++
		}
		questions[i] = question{index: i, start: ends[0], target: ends[1]}
	}
	for i, q := range questions {
		if !g.options.Directed && uses[q.target] > uses[q.start] {
			questions[i] = question{index: i, start: q.target, target: q.start, isReversed: true}
		}
	}
	slices.SortStableFunc(questions, func(a, b question) int { return cmp.Compare(a.start, b.start) })
	first := 0
	for i, q := range questions {
		if i+1 == len(questions) || questions[i+1].start != q.start {
			groups = append(groups, questions[first:i+1])
			first = i + 1
		}
	}
	return groups, nil
}

func (g *Graph) prepare(ctx context.Context, groups [][]question) error {
	first := groups[0][0]
	if g.options.Directed && !g.graph.Whole() && !g.isConnected {
		if err := g.connect(ctx, groups); err != nil {
			return err
		}
	}
	// The strong components know the vertices by their own numbers, so they must have had their turn.
	if g.graph.Local() == nil && (!g.options.Directed || g.isConnected || g.isLast) {
		g.graph.Localize()
	}
	if g.graph.Whole() && g.landmarks == nil && len(groups) >= landmarksFrom {
		return g.placeLandmarks(ctx, first.start)
	}
	return nil
}

func (g *Graph) aimAt(questions []question) searches.Aim {
	aim := searches.Aim{Epsilon: g.options.Epsilon}
	for _, q := range questions {
		aim.Targets = append(aim.Targets, q.target)
	}
	aim.Remaining = g.landmarks.towards(aim.Targets)
	return aim
}

// answer adds up the path from the pair's own start, so that the way of the search does not show in the rounding.
func (q question) answer(s *searches.Search, keepsPath bool) (a Answer) {
	if math.IsInf(s.Distance(q.target), 1) {
		return Answer{Distance: math.Inf(1)}
	}
	path := make([]uint32, 0, 1+s.Hops(q.target))
	for v := q.target; v != stream.NoVertex; v = s.Parent(v) {
		path = append(path, v)
	}
	farEnds := slices.Values(path[:len(path)-1])
	if !q.isReversed {
		slices.Reverse(path)
		farEnds = slices.Values(path[1:])
	}
	for v := range farEnds {
		a.Distance += s.Length(v)
	}
	if keepsPath {
		a.Path = path
	}
	return a
}
