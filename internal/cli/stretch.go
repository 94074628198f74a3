package cli

import (
	"errors"
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"streamrun/algorithms/tree"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/internal/treefile"
	"streamrun/sources"
	"streamrun/stream"
)

func stretchCommand() *command {
	var path string
	var p float64
	return &command{
		name:  "stretch",
		short: "How much stored trees stretch the graph's edges",
		long: `An edge's stretch is its endpoints' tree distance over its length. Loops and edges
of length 0 are left out. One pass measures every tree in the file and writes a
row for each; the summary and the report also give the figures over all trees.`,
		example: `  streamrun stretch roads.arrow --tree trees.arrow`,
		onePass: true,
		flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&path, "tree", "", "the `FILE` that the tree command wrote")
			atLeast(flags, &p, "p", 0.5, 0.001, "the exponent `P` of the p-stretch, the mean of stretch^P")
		},
		required: []string{"tree"},
		run:      func(j *job) error { return runStretch(j, path, p) },
	}
}

func (j *job) readForest(path string) (*treefile.Forest, error) {
	if err := j.protect(path); err != nil {
		return nil, err
	}
	return treefile.Read(j.ctx, path, sources.Options{}, j.limits.Memory)
}

// stretchFigures are the columns after tree and edges, and keys of the report.
var stretchFigures = []struct {
	name string
	of   func(*tree.Stretch) float64
}{
	{"mean", (*tree.Stretch).Mean},
	{"min", func(s *tree.Stretch) float64 { return s.Min }},
	{"p50", func(s *tree.Stretch) float64 { return s.Quantile(0.5) }},
	{"p90", func(s *tree.Stretch) float64 { return s.Quantile(0.9) }},
	{"p99", func(s *tree.Stretch) float64 { return s.Quantile(0.99) }},
	{"max", func(s *tree.Stretch) float64 { return s.Max }},
	{"p_stretch", (*tree.Stretch).PStretch},
}

func runStretch(j *job, path string, p float64) error {
	forest, err := j.readForest(path)
	if err != nil {
		return err
	}
	j.limits.Vertices = forest.Vertices
	if err := j.open(); err != nil {
		return err
	}
	stretches, err := tree.MeasureStretch(j.ctx, j.engine, forest.Metrics, p)
	if errors.Is(err, stream.ErrUnknownVertex) {
		return fmt.Errorf("%w that %s was made from", err, path)
	} else if err != nil {
		return err
	}

	columns := schema("stretch", intColumn("tree"), intColumn("edges"))
	for _, figure := range stretchFigures {
		columns.Columns = append(columns.Columns, floatColumn(figure.name))
	}
	rows, err := j.begin(columns)
	var all tree.Stretch
	for i := 0; i < len(stretches) && err == nil; i++ {
		all.Merge(&stretches[i])
		rows.Int(forest.Numbers[i])
		rows.Int(stretches[i].Edges)
		for _, figure := range stretchFigures {
			floatOrNull(rows, figure.of(&stretches[i]))
		}
		err = rows.End()
	}

	j.record.Result = report.Figures{"trees": len(stretches), "edges": stretches[0].Edges, "p": p}
	for _, figure := range stretchFigures {
		j.record.Result[figure.name] = report.Number(figure.of(&all))
	}
	j.record.Guarantee = fmt.Sprintf("measured on every edge, over %s: mean stretch %.4g, median %.4g, maximum %.4g",
		report.Count(len(stretches), "tree", ""), all.Mean(), all.Quantile(0.5), all.Max)
	return err
}

// floatOrNull writes a figure that is NaN where it is undefined.
func floatOrNull(rows output.Rows, x float64) {
	if math.IsNaN(x) {
		rows.Null()
		return
	}
	rows.Float(x)
}
