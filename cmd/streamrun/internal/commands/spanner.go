package commands

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/spanner"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/report"
)

func spannerCommand() *job.Command {
	var stretch float64
	return &job.Command{
		Name:  "spanner",
		Short: "A sparse subgraph that keeps all distances within a factor, in one pass",
		Long: `Writes src,dst,weight. No distance in these edges is more than --stretch times the
graph's. They must fit the edge budget, which a larger stretch makes easier.`,
		Example: `  streamrun spanner edges.arrow --stretch 3 --out sparse.arrow`,
		OnePass: true,
		Flags: func(flags *pflag.FlagSet) {
			job.AtLeast(flags, &stretch, "stretch", 0, 1, "the factor `T` (default 2 log₂ n)")
		},
		Run: func(j *job.Job) error { return runSpanner(j, stretch) },
	}
}

func runSpanner(j *job.Job, stretch float64) error {
	if err := j.Open(); err != nil {
		return err
	}
	s, err := spanner.Build(j.Context, j.Engine, spanner.Options{Stretch: stretch})
	if err != nil {
		return err
	}
	describeSpanner(j, len(s.Edges.Length), s.Stretch)
	j.Record.CertifiedRatio = new(report.Number(s.Stretch))
	j.Record.Guarantee = fmt.Sprintf("%s kept; every distance is within a factor of %.4g", report.Count(len(s.Edges.Length), "edge", ""), s.Stretch)
	rows, err := j.Begin(edgeSchema)
	if err != nil {
		return err
	}
	return writeEdges(rows, s.Edges)
}

func describeSpanner(j *job.Job, edges int, stretch float64) {
	j.Record.Result["spanner_edges"] = edges
	j.Record.Result["spanner_stretch"] = report.Number(stretch)
}
