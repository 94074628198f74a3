package commands

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/labels"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/stored"
	"streamrun/stream"
)

var distanceSchema = output.Schema("distance", output.ID("u"), output.ID("v"), output.Float("distance"))

func distanceCommand() *job.Command {
	var f pairFlags
	var treePath, labelsPath string
	return &job.Command{
		Name:  "distance",
		Short: "Distances between pairs of vertices, exact or from stored trees or labels",
		Long: `Writes u,v,distance for each pair, in order. The pairs file has two columns of vertex
IDs. From an INPUT the distances are certified, and inf where there is no path.

With --tree or --labels they are estimates that are never too short, and no edge is
read. Among several trees the least distance is taken.`,
		Example: `  streamrun distance roads.arrow --source 17 --target 4000
  streamrun distance roads.arrow --pairs pairs.csv --directed
  streamrun distance --labels labels.arrow --pairs pairs.csv`,
		Directed: true,
		NoGraph:  true,
		Flags: func(flags *pflag.FlagSet) {
			f.declare(flags)
			flags.StringVar(&treePath, "tree", "", "estimate from the `FILE` that the tree command wrote")
			flags.StringVar(&labelsPath, "labels", "", "estimate from the `FILE` that the labels command wrote")
		},
		Run: func(j *job.Job) error {
			isFromStore := treePath != "" || labelsPath != ""
			if treePath != "" && labelsPath != "" || !isFromStore && len(j.Record.Inputs) == 0 {
				return job.Usagef("distance needs an INPUT, or one of --tree and --labels")
			}
			if err := f.open(j, isFromStore); err != nil {
				return err
			}
			switch {
			case treePath != "":
				return distancesFromTrees(j, &f, treePath)
			case labelsPath != "":
				return distancesFromLabels(j, &f, labelsPath)
			}
			return exactDistances(j, &f)
		},
	}
}

func exactDistances(j *job.Job, f *pairFlags) error {
	asked, answers, err := f.solve(j, false)
	if err != nil {
		return err
	}
	rows, err := j.Begin(distanceSchema)
	for i := 0; i < len(asked) && err == nil; i++ {
		rows.ID(asked[i].From)
		rows.ID(asked[i].To)
		rows.Float(answers[i].Distance)
		err = rows.End()
	}
	return err
}

func distancesFromTrees(j *job.Job, f *pairFlags, path string) error {
	forest, err := readTrees(j, path)
	if err != nil {
		return err
	}
	j.Record.Result["trees"] = len(forest.Metrics)
	return writeEstimates(j, f, forest.Vertices, report.Count(len(forest.Metrics), "tree", ""), func(u, v uint32) float64 {
		_, distance := forest.Closest(u, v)
		return distance
	})
}

func distancesFromLabels(j *job.Job, f *pairFlags, path string) error {
	if err := j.Protect(path); err != nil {
		return err
	}
	set, err := stored.ReadLabels(j.Context, path, j.Limits.Memory)
	if err != nil {
		return err
	}
	return writeEstimates(j, f, set.Vertices, "labels", func(u, v uint32) float64 { return labels.Distance(set.Labels[u], set.Labels[v]) })
}

func writeEstimates(j *job.Job, f *pairFlags, vertices *stream.Vertices, origin string, distance func(u, v uint32) float64) error {
	rows, err := output.Begin(j.Result, distanceSchema, vertices)
	if err != nil {
		return err
	}
	count := 0
	err = f.each(j, vertices, func(u, v uint32) error {
		count++
		rows.Vertex(u)
		rows.Vertex(v)
		rows.Float(distance(u, v))
		return rows.End()
	})
	j.Record.Vertices = vertices.Len()
	j.Record.Result["pairs"] = count
	j.Record.Guarantee = fmt.Sprintf("%s answered from %s", report.Count(count, "pair", ""), origin)
	return err
}
