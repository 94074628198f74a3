package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/kmedian"
	"streamrun/internal/output"
	"streamrun/internal/report"
)

func kMedianCommand() *command {
	var options kmedian.Options
	return &command{
		name:  "kmedian",
		short: "K vertices that are close to all others on average",
		long: `Writes vertex,median,distance. The medians are found on FRT trees and improved by
swaps; --method tree leaves out the swaps. The cost, the sum of the distances, is
certified. How far it is from the least possible is not.

If there are more components than medians, only the largest and those with at least a
K-th of the vertices are served. The other vertices get no median, and distance inf.`,
		example: `  streamrun kmedian roads.arrow --k 50 --out depots.csv`,
		methods: []string{"tree"},
		flags: func(flags *pflag.FlagSet) {
			atLeast(flags, &options.K, "k", 0, 1, "choose `K` medians")
			atLeast(flags, &options.Trees, "count", 8, 1, "try `N` trees")
		},
		required: []string{"k"},
		run:      func(j *job) error { return runKMedian(j, options) },
	}
}

func runKMedian(j *job, options kmedian.Options) error {
	if err := j.open(); err != nil {
		return err
	}
	options.Seed, options.TreeOnly = j.seed, j.method == "tree"
	result, err := kmedian.Solve(j.ctx, j.engine, options)
	if err != nil {
		return err
	}
	r, vertices := &j.record, j.engine.Vertices()
	medians := make([]string, len(result.Medians))
	for i, v := range result.Medians {
		medians[i] = vertices.ID(v).String()
	}
	r.Result = report.Figures{
		"k": options.K, "medians": medians, "cost": report.Number(result.Cost), "tree_cost": report.Number(result.TreeCost),
		"candidates": result.Candidates, "swaps": result.Swaps, "unserved": vertices.Len() - result.Served,
	}
	r.Guarantee = fmt.Sprintf("%s at a cost of %v", report.Count(len(medians), "median", ""), result.Cost)
	switch r.StoppedEarly = j.engine.CutShort(); {
	case r.StoppedEarly && result.Certified:
		r.Guarantee = stoppedEarly + r.Guarantee + ", certified"
	case r.StoppedEarly:
		r.Guarantee = stoppedEarly + r.Guarantee + " or less"
	default:
		r.Guarantee += ", certified; in expectation that is within O(log n) of the least possible"
	}
	if left := vertices.Len() - result.Served; left > 0 {
		r.Guarantee += fmt.Sprintf("; there are more components than medians, so %s in small ones got none", report.Count(left, "vertex", "vertices"))
	}
	return j.writeVertices(output.Schema("kmedian", output.ID("vertex"), output.ID("median"), output.Float("distance")), func(rows output.Rows, v uint32) {
		rows.Vertex(result.Median[v])
		rows.Float(result.Distance[v])
	})
}
