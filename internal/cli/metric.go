package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/mbf"
	"streamrun/algorithms/simulated"
	"streamrun/internal/report"
	"streamrun/sources"
)

// sourceFlags choose a set of vertices, by default all of them.
type sourceFlags struct {
	from []string
	file string
}

func (f *sourceFlags) declare(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.from, "source", nil, "choose vertex `V`; repeatable")
	flags.StringVar(&f.file, "sources", "", "choose the vertices in the first column of `FILE`")
}

// open returns the graph and the chosen vertices, in ID order.
func (f *sourceFlags) open(j *job) (g *mbf.Graph, chosen []uint32, err error) {
	if f.file != "" {
		ids, err := sources.ReadIDs(j.ctx, f.file)
		if err = cmp.Or(j.protect(f.file), err); err != nil {
			return nil, nil, err
		}
		for _, id := range ids {
			f.from = append(f.from, id.String())
		}
	}
	if g, err = j.openIterations(); err != nil {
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

func metricCommand() *command {
	var f sourceFlags
	return &command{
		name:  "metric",
		short: "Approximate distances between chosen vertices that form a metric",
		long: `Writes u,v,distance for every ordered pair of the chosen vertices, by default all.
Each distance is between the graph's and 1+epsilon times that (default 0.1), and
together they obey the triangle inequality.`,
		example: `  streamrun metric roads.arrow --sources depots.csv --epsilon 0.05`,
		flags:   f.declare,
		run:     func(j *job) error { return runMetric(j, f) },
	}
}

func runMetric(j *job, f sourceFlags) error {
	g, chosen, err := f.open(j)
	if err != nil {
		return err
	}
	n := g.Vertices().Len()
	if err := g.Budget().Afford(fmt.Sprintf("the metric of %d vertices", len(chosen)), simulated.Bytes(n, float64(len(chosen)))); err != nil {
		return err
	}
	var states []mbf.Map
	r := &j.record
	h, err := simulated.New(j.ctx, g, cmp.Or(j.epsilon, 0.1), j.seed)
	if err == nil {
		var iterations int
		states, iterations, err = h.Solve(j.ctx, mbf.Distances(n, chosen))
		r.Result, r.CertifiedRatio = report.Figures{}, new(report.Number(h.Ratio()))
		r.Guarantee = fmt.Sprintf("a metric within a factor of %.4g of the graph's", h.Ratio())
		for name, figure := range h.Figures(iterations) {
			r.Result[name] = figure
		}
	}
	if r.StoppedEarly, err = mbf.Partial(err); err != nil {
		return err
	} else if r.StoppedEarly {
		r.CertifiedRatio, r.Guarantee = report.Uncertified(), stoppedEarly+"no distance is too short, but they may not form a metric"
	}
	r.Method = "oracle"

	rows, err := j.begin(schema("metric", idColumn("u"), idColumn("v"), floatColumn("distance")))
	for a := 0; a < len(chosen) && err == nil; a++ {
		for b := 0; b < len(chosen) && err == nil; b++ {
			rows.ID(g.Vertices().ID(chosen[a]))
			rows.ID(g.Vertices().ID(chosen[b]))
			rows.Float(between(states, chosen, a, b))
			err = rows.End()
		}
	}
	return err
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
