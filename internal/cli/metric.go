package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/mbf"
	"streamrun/algorithms/metric"
	"streamrun/algorithms/simulated"
	"streamrun/internal/report"
	"streamrun/passes"
	"streamrun/stream"
)

// sourceFlags choose a set of vertices, by default all of them.
type sourceFlags struct {
	from  []string
	file  string
	bytes int64 // that the file's vertices take
}

func (f *sourceFlags) declare(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.from, "source", nil, "choose vertex `V`; repeatable")
	flags.StringVar(&f.file, "sources", "", "choose the vertices in the first column of `FILE`")
}

// open returns the graph and the chosen vertices, in ID order. The sketch leaves room for so many entries
// per vertex, or one per source if those are fewer.
func (f *sourceFlags) open(j *job, hopByHop bool, entries int) (g *mbf.Graph, chosen []uint32, err error) {
	if f.file != "" {
		if err := cmp.Or(j.protect(f.file), f.readFile(j)); err != nil {
			return nil, nil, err
		}
	}
	if len(f.from) > 0 {
		entries = min(entries, len(f.from))
	}
	if g, err = j.openIterations(hopByHop, entries, f.bytes); err != nil {
		return nil, nil, err
	}
	if len(f.from) == 0 {
		for v := range uint32(g.Vertices().Len()) {
			chosen = append(chosen, v)
		}
		return g, chosen, nil
	}
	chosen, err = j.findSources(f.from)
	slices.Sort(chosen)
	return g, slices.Compact(chosen), err
}

// readFile adds the file's vertices, and notes their memory.
func (f *sourceFlags) readFile(j *job) error {
	const (
		bytesPerSource = 56 // beside its text: in the list and as a number, with room to grow
		programBytes   = 28 << 20
	)
	table, err := j.openTable(f.file, "vertex", "")
	if err != nil {
		return err
	}
	return table.EachID(j.ctx, func(id stream.ID) error {
		text := id.String()
		f.from = append(f.from, text)
		f.bytes += bytesPerSource + int64(len(text))
		if need := programBytes + f.bytes; j.limits.Memory > 0 && need > j.limits.Memory {
			return fmt.Errorf("the sources do not fit the memory cap: those so far need %dMiB", need>>20+1)
		}
		return nil
	})
}

// metricEntries is about the memory of the searches, counted in entries of a map.
const metricEntries = 3

func metricCommand() *command {
	var f sourceFlags
	return &command{
		name:  "metric",
		short: "The distances between chosen vertices",
		long: `Writes u,v,distance for every ordered pair of the chosen vertices, by default all.
The searches from them share their passes, and are exact.

--method oracle gives the distances in the paper's simulated graph instead, at a pass
per hop. Those are up to 1+epsilon times too long (default 0.1), and form a metric too.`,
		example: `  streamrun metric roads.arrow --sources depots.csv --out matrix.csv`,
		methods: []string{"oracle"},
		flags:   f.declare,
		run:     func(j *job) error { return runMetric(j, f) },
	}
}

func runMetric(j *job, f sourceFlags) error {
	g, chosen, err := f.open(j, j.method == "oracle", metricEntries)
	if err != nil {
		return err
	}
	solve := exactMetric
	if j.method == "oracle" {
		solve = simulatedMetric
	}
	distance, err := solve(j, g, chosen)
	if err != nil && !errors.Is(err, passes.ErrPassLimit) {
		return err
	}
	if r := &j.record; j.engine.CutShort() {
		r.StoppedEarly, r.CertifiedRatio = true, report.Uncertified()
		r.Guarantee = stoppedEarly + "no distance is too short, but they may not form a metric"
	}

	rows, err := j.begin(schema("metric", idColumn("u"), idColumn("v"), floatColumn("distance")))
	for a := 0; a < len(chosen) && err == nil; a++ {
		for b := 0; b < len(chosen) && err == nil; b++ {
			rows.ID(g.Vertices().ID(chosen[a]))
			rows.ID(g.Vertices().ID(chosen[b]))
			rows.Float(distance(a, b))
			err = rows.End()
		}
	}
	return err
}

func exactMetric(j *job, g *mbf.Graph, chosen []uint32) (distance func(a, b int) float64, err error) {
	m, err := metric.Between(j.ctx, g, chosen)
	if err != nil {
		return nil, err
	}
	r := &j.record
	r.CertifiedRatio, r.Guarantee = new(report.Number(1)), "the distances are certified exact"
	// The graph's own metric is the simulated graph with one level and no shortcuts.
	r.Result = report.Figures{"hopset_edges": 0, "hop_bound": m.Hops, "hop_error": 0, "oracle_levels": 1, "oracle_iterations": 1}
	return m.Distance, nil
}

func simulatedMetric(j *job, g *mbf.Graph, chosen []uint32) (distance func(a, b int) float64, err error) {
	n, r := g.Vertices().Len(), &j.record
	r.Method = "oracle"
	if err := g.Budget().Afford(fmt.Sprintf("the metric of %d vertices", len(chosen)), simulated.Bytes(n, float64(len(chosen)))); err != nil {
		return nil, err
	}
	var states []mbf.Map
	distance = func(a, b int) float64 { return between(states, chosen, a, b) }
	h, err := simulated.New(j.ctx, g, cmp.Or(j.epsilon, 0.1), j.seed)
	if err != nil {
		return distance, err
	}
	states, iterations, err := h.Solve(j.ctx, mbf.Distances(n, chosen))
	r.CertifiedRatio = new(report.Number(h.Ratio()))
	r.Guarantee = fmt.Sprintf("a metric within a factor of %.4g of the graph's", h.Ratio())
	for name, figure := range h.Figures(iterations) {
		r.Result[name] = figure
	}
	return distance, err
}

// between reads both directions from one entry, so that rounding keeps symmetry.
func between(states []mbf.Map, chosen []uint32, a, b int) float64 {
	if a == b {
		return 0
	}
	if states != nil {
		if e, ok := states[chosen[max(a, b)]].Find(uint32(min(a, b))); ok {
			return e.Distance
		}
	}
	return math.Inf(1)
}
