package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/frt"
	"streamrun/internal/output"
	"streamrun/internal/report"
)

var (
	listMethods = map[string]frt.Method{
		"sketch": frt.Sketch, "relax": frt.Relax, "mbf": frt.MBF, "oracle": frt.Oracle, "skeleton": frt.Skeleton, "skeleton-spanner": frt.SkeletonSpanner,
	}
	listMethodNames = slices.Sorted(maps.Keys(listMethods))
)

// listFlags are shared by the commands that compute LE lists.
type listFlags struct {
	spanner  float64
	hopByHop bool
}

func (f *listFlags) declare(flags *pflag.FlagSet) {
	atLeast(flags, &f.spanner, "spanner", 0, 1, "compute LE lists on a spanner of stretch `T`, built in one pass")
	flags.BoolVar(&f.hopByHop, "hop-by-hop", false, "run the oracle and skeleton methods as the paper has them, at a pass per hop")
}

func leListsCommand() *command {
	var f listFlags
	return &command{
		name:  "lelists",
		short: "Least-element lists for a random order of the vertices",
		long: `Writes vertex,center,distance,rank: for each vertex, nearest first, the centres
that are closer to it than every vertex of lower rank. The rank is the centre's
place in the random order, from 0. These are the lists behind tree 0 of the same seed.`,
		example:     `  streamrun lelists roads.arrow --seed 7 --out lists.csv`,
		methods:     listMethodNames,
		resumable:   true,
		distributed: true,
		flags:       f.declare,
		run:         func(j *job) error { return runLELists(j, f) },
	}
}

func runLELists(j *job, f listFlags) error {
	columns := output.Schema("lelists", output.ID("vertex"), output.ID("center"), output.Float("distance"), output.Int("rank"))
	return sampleLists(j, f, 1, func(lists *frt.Lists) error {
		rows, err := j.begin(columns)
		if err != nil {
			return err
		}
		vertices := j.engine.Vertices()
		entries, longest := 0, 0
		for v := range uint32(vertices.Len()) {
			before := entries
			for e := range lists.Of(v) {
				rows.Vertex(v)
				rows.Vertex(e.Center)
				rows.Float(e.Distance)
				rows.Int(int64(e.Rank))
				if err := rows.End(); err != nil {
					return err
				}
				entries++
			}
			longest = max(longest, entries-before)
		}
		j.record.Result["entries"], j.record.Result["longest_list"] = entries, longest
		return nil
	})
}

// sampleLists passes each sample's LE lists to write, and reports on them.
func sampleLists(j *job, f listFlags, count int, write func(*frt.Lists) error) error {
	if f.hopByHop && listMethods[j.method] < frt.MBF {
		return usagef("--hop-by-hop goes with --method oracle, skeleton or skeleton-spanner")
	}
	if err := j.open(); err != nil {
		return err
	}
	if j.method == "auto" {
		j.record.Method = "sketch"
	}
	r, ratio := &j.record, 1.0
	options := frt.Options{
		Seed: j.seed, Count: count, Method: listMethods[j.method], Epsilon: j.epsilon, HopByHop: f.hopByHop || j.resumesVersion1(), Spanner: f.spanner,
	}
	err := frt.Sample(j.drawing, j.engine, options, func(lists *frt.Lists) error {
		if err := write(lists); err != nil {
			return err
		}
		r.StoppedEarly = r.StoppedEarly || !lists.Exact
		ratio = max(ratio, lists.Ratio)
		for name, figure := range lists.Figures {
			earlier, _ := r.Result[name].(float64)
			r.Result[name] = max(earlier, figure)
		}
		return nil
	})
	switch r.CertifiedRatio, r.Guarantee = new(report.Number(ratio)), "the LE lists are certified exact"; {
	case r.StoppedEarly:
		r.CertifiedRatio, r.Guarantee = report.Uncertified(), stoppedEarly+"the LE lists are not certified"
	case ratio > 1:
		r.Guarantee = fmt.Sprintf("the LE lists' distances are within a factor of %.4g", ratio)
	}
	return err
}
