package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/spanner"
	"streamrun/internal/report"
)

func spannerCommand() *command {
	var stretch float64
	return &command{
		name:  "spanner",
		short: "A sparse subgraph that keeps all distances within a factor, in one pass",
		long: `Writes src,dst,weight. No distance in these edges is more than --stretch times the
graph's. They must fit the edge budget, which a larger stretch makes easier.`,
		example: `  streamrun spanner edges.arrow --stretch 3 --out sparse.arrow`,
		onePass: true,
		flags: func(flags *pflag.FlagSet) {
			atLeast(flags, &stretch, "stretch", 0, 1, "the factor `T` (default 2 log₂ n)")
		},
		run: func(j *job) error { return runSpanner(j, stretch) },
	}
}

func runSpanner(j *job, stretch float64) error {
	if err := j.open(); err != nil {
		return err
	}
	s, err := spanner.Build(j.ctx, j.engine, spanner.Options{Stretch: stretch})
	if err != nil {
		return err
	}
	describeSpanner(j, len(s.Edges.Length), s.Stretch)
	j.record.CertifiedRatio = new(report.Number(s.Stretch))
	j.record.Guarantee = fmt.Sprintf("%s kept; every distance is within a factor of %.4g", report.Count(len(s.Edges.Length), "edge", ""), s.Stretch)
	rows, err := j.begin(edgeSchema)
	if err != nil {
		return err
	}
	return writeEdges(rows, s.Edges)
}

func describeSpanner(j *job, edges int, stretch float64) {
	j.record.Result["spanner_edges"] = edges
	j.record.Result["spanner_stretch"] = report.Number(stretch)
}
