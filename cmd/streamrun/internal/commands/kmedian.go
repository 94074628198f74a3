package commands

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/kmedian"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
)

func kMedianCommand() *job.Command {
	var options kmedian.Options
	return &job.Command{
		Name:  "kmedian",
		Short: "K vertices that are close to all others on average",
		Long: `Writes vertex,median,distance. The medians are found on FRT trees and improved by
swaps; --method tree leaves out the swaps. The cost, the sum of the distances, is
certified. How far it is from the least possible is not.

If there are more components than medians, only the largest and those with at least a
K-th of the vertices are served. The other vertices get no median, and distance inf.`,
		Example: `  streamrun kmedian roads.arrow --k 50 --out depots.csv`,
		Methods: []string{"tree"},
		Flags: func(flags *pflag.FlagSet) {
			job.AtLeast(flags, &options.K, "k", 0, 1, "choose `K` medians")
			job.AtLeast(flags, &options.Trees, "count", 8, 1, "try `N` trees")
		},
		Required: []string{"k"},
		Run:      func(j *job.Job) error { return runKMedian(j, options) },
	}
}

func runKMedian(j *job.Job, options kmedian.Options) error {
	if err := j.Open(); err != nil {
		return err
	}
	options.Seed = j.Seed
	options.TreeOnly = j.Method == "tree"
	result, err := kmedian.Solve(j.Context, j.Engine, options)
	if err != nil {
		return err
	}
	r, vertices := &j.Record, j.Engine.Vertices()
	medians := make([]string, len(result.Medians))
	for i, v := range result.Medians {
		medians[i] = vertices.ID(v).String()
	}
	r.Result = report.Figures{
		"k": options.K, "medians": medians, "cost": report.Number(result.Cost), "tree_cost": report.Number(result.TreeCost),
		"candidates": result.Candidates, "swaps": result.Swaps, "unserved": vertices.Len() - result.Served,
	}
	r.Guarantee = fmt.Sprintf("%s at a cost of %v", report.Count(len(medians), "median", ""), result.Cost)
	r.StoppedEarly = j.Engine.CutShort()
	switch {
	case r.StoppedEarly && result.Certified:
		r.Guarantee = job.StoppedEarly + r.Guarantee + ", certified"
	case r.StoppedEarly:
		r.Guarantee = job.StoppedEarly + r.Guarantee + " or less"
	default:
		r.Guarantee += ", certified; in expectation that is within O(log n) of the least possible"
	}
	if left := vertices.Len() - result.Served; left > 0 {
		r.Guarantee += fmt.Sprintf("; there are more components than medians, so %s in small ones got none", report.Count(left, "vertex", "vertices"))
	}
	return j.WriteVertices(output.Schema("kmedian", output.ID("vertex"), output.ID("median"), output.Float("distance")), func(rows output.Rows, v uint32) {
		rows.Vertex(result.Median[v])
		rows.Float(result.Distance[v])
	})
}
