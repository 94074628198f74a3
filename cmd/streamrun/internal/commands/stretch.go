package commands

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/tree"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/stored"
	"streamrun/stream"
)

func stretchCommand() *job.Command {
	var path string
	var p float64
	return &job.Command{
		Name:  "stretch",
		Short: "How much stored trees stretch the graph's edges",
		Long: `An edge's stretch is its endpoints' tree distance over its length. Loops and edges
of length 0 are left out. One pass measures every tree in the file and writes a
row for each; the summary and the report also give the figures over all trees,
and the worst edge's mean stretch over them, which is what random trees bound.
For a projected tree, the load is how many of its edges copy the same graph edge.`,
		Example:     `  streamrun stretch roads.arrow --tree trees.arrow`,
		OnePass:     true,
		Distributed: true,
		Flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&path, "tree", "", "the `FILE` that the tree command wrote")
			job.AtLeast(flags, &p, "p", tree.DefaultP, 0.001, "the exponent `P` of the p-stretch, the mean of stretch^P")
		},
		Required: []string{"tree"},
		Run:      func(j *job.Job) error { return runStretch(j, path, p) },
	}
}

func readTrees(j *job.Job, path string) (*stored.Trees, error) {
	if err := j.Protect(path); err != nil {
		return nil, err
	}
	return stored.ReadTrees(j.Context, path, j.Limits.Memory)
}

// openBeside opens the graph that trees were made from, if they fit the cap, and perhaps a gauge of them too.
func openBeside(j *job.Job, trees *stored.Trees, withGauge bool) error {
	j.Limits.Vertices = trees.Vertices
	if err := j.Open(); err != nil {
		return err
	}
	var bytes, mostPassing int64
	for _, t := range trees.Trees {
		size := t.Size()
		bytes += size.Bytes()
		if withGauge {
			lasting, passing := size.GaugeBytes()
			bytes += lasting
			mostPassing = max(mostPassing, passing)
		}
	}
	return j.Engine.Budget().Allow("the trees").Cover(bytes + mostPassing)
}

// qualityFigures are the columns after tree and edges, and keys of the report.
var qualityFigures = []struct {
	name string
	of   func(*tree.Quality) float64
}{
	{"mean", (*tree.Quality).Mean},
	{"min", func(q *tree.Quality) float64 { return q.Min }},
	{"p50", func(q *tree.Quality) float64 { return q.Quantile(0.5) }},
	{"p90", func(q *tree.Quality) float64 { return q.Quantile(0.9) }},
	{"p99", func(q *tree.Quality) float64 { return q.Quantile(0.99) }},
	{"max", func(q *tree.Quality) float64 { return q.Max }},
	{"p_stretch", (*tree.Quality).PStretch},
	{"max_load", func(q *tree.Quality) float64 { return q.MaxLoad }},
	{"mean_load", func(q *tree.Quality) float64 { return q.MeanLoad }},
}

func describeQuality(q *tree.Quality, p float64) report.Figures {
	histogram := []report.Bin{}
	for from, edges := range q.Octaves() {
		histogram = append(histogram, report.Bin{From: new(report.Number(from)), Edges: edges})
	}
	figures := report.Figures{"trees": q.Trees, "edges": q.Edges / int64(q.Trees), "p": p, "histogram": histogram}
	for _, figure := range qualityFigures {
		figures[figure.name] = report.Number(figure.of(q))
	}
	return figures
}

func runStretch(j *job.Job, path string, p float64) error {
	trees, err := readTrees(j, path)
	if err != nil {
		return err
	}
	if err := openBeside(j, trees, true); err != nil {
		return err
	}
	gauge := tree.NewGauge(p)
	for i, t := range trees.Trees {
		gauge.Add(t, trees.Metrics[i])
	}
	err = j.Engine.Run(j.Context, "measure stretch", gauge)
	if errors.Is(err, stream.ErrUnknownVertex) {
		return fmt.Errorf("%w that %s was made from", err, path)
	}
	if err != nil {
		return err
	}

	r, all := &j.Record, gauge.All()
	r.Result = describeQuality(all, p)
	r.Result["worst_edge_mean"] = report.Number(gauge.WorstEdgeMean())
	r.Guarantee = fmt.Sprintf("measured on every edge, over %s: mean stretch %.4g, median %.4g, maximum %.4g",
		report.Count(all.Trees, "tree", ""), all.Mean(), all.Quantile(0.5), all.Max)
	if all.Trees > 1 {
		r.Guarantee += fmt.Sprintf("; the worst edge's mean is %.4g", gauge.WorstEdgeMean())
	}

	columns := output.Schema("stretch", output.Int("tree"), output.Int("edges"))
	for _, figure := range qualityFigures {
		columns.Columns = append(columns.Columns, output.Float(figure.name))
	}
	rows, err := j.Begin(columns)
	for i := 0; i < all.Trees && err == nil; i++ {
		own := gauge.Of(i)
		rows.Int(trees.Numbers[i])
		rows.Int(own.Edges)
		for _, figure := range qualityFigures {
			rows.Figure(figure.of(own))
		}
		err = rows.End()
	}
	return err
}
