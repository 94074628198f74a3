package commands

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/decompose"
	"streamrun/algorithms/tree"
	"streamrun/algorithms/tsd"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
)

// hierarchyFlags are shared by everything that decomposes.
type hierarchyFlags struct{ constantsName string }

func (f *hierarchyFlags) declare(flags *pflag.FlagSet) {
	job.OneOf(flags, &f.constantsName, "constants", "the decomposition's parameters", "tuned", "paper")
}

// decomposeMethods are the ways to answer the searches of blur and its users.
var decomposeMethods = []string{string(decompose.Passes), string(decompose.Spanner)}

func (f *hierarchyFlags) options(j *job.Job) decompose.Options {
	options := decompose.Options{Seed: j.Seed, Constants: tsd.Tuned}
	if j.Method != "auto" {
		options.Method = decompose.Method(j.Method)
	}
	if f.constantsName == "paper" {
		options.Constants = tsd.Paper
	}
	return options
}

// describeWork states what always holds of a result, and qualifies the bound that holds in expectation.
func describeWork(j *job.Job, work decompose.Work, always, expected string) {
	r := &j.Record
	r.Method = string(work.Method)
	r.Result["sssp_calls"] = work.Searches
	if work.SpannerStretch > 0 {
		describeSpanner(j, work.SpannerEdges, work.SpannerStretch)
	}
	r.StoppedEarly = work.IsCutShort && !j.Stopping.Load()
	switch {
	case r.StoppedEarly:
		r.Guarantee = job.StoppedEarly + always + ", but only the edges in memory were considered"
	case work.SpannerStretch > 1:
		r.Guarantee = fmt.Sprintf("%s; %s, times at most %.3g for the spanner", always, expected, work.SpannerStretch)
	default:
		r.Guarantee = always + "; " + expected
	}
}

func decomposeCommand() *job.Command {
	var f hierarchyFlags
	var diameter float64
	var trees string
	return &job.Command{
		Name:  "decompose",
		Short: "Clusters of bounded diameter that rarely cut short edges",
		Long: `Writes vertex,cluster. Each cluster has a supporting tree of real edges that joins
its members, in which no path is longer than --diameter. An edge is cut with
probability O(length · log n / diameter).`,
		Example:     `  streamrun decompose roads.arrow --diameter 5000 --out clusters.csv --trees trees.csv`,
		Methods:     append(slices.Clone(decomposeMethods), "shifts"),
		Resumable:   true,
		Distributed: true,
		Flags: func(flags *pflag.FlagSet) {
			job.AtLeast(flags, &diameter, "diameter", 0, 0, "the bound `D` on the supporting trees")
			flags.StringVar(&trees, "trees", "", "write cluster,vertex,parent,length to `FILE`")
			f.declare(flags)
		},
		Required: []string{"diameter"},
		Run: func(j *job.Job) error {
			return runLevels(j, trees, false, func() (*decompose.Result, error) {
				return decompose.Clusters(j.Context, j.Engine, diameter, f.options(j))
			})
		},
	}
}

func hierarchyCommand() *job.Command {
	var f hierarchyFlags
	var trees string
	return &job.Command{
		Name:  "hierarchy",
		Short: "Nested decompositions, from components down to single vertices",
		Long: `Writes level,vertex,cluster. Level 0 is the connected components, and each level
splits the one before to at most half its diameter bound. In the last level, the
vertices of a cluster are at distance 0 from each other.`,
		Example:     `  streamrun hierarchy roads.arrow --out levels.arrow --trees trees.arrow --report run.json`,
		Methods:     decomposeMethods,
		Resumable:   true,
		Distributed: true,
		Flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&trees, "trees", "", "write level,cluster,vertex,parent,length to `FILE`")
			f.declare(flags)
		},
		Run: func(j *job.Job) error {
			return runLevels(j, trees, true, func() (*decompose.Result, error) { return decompose.Hierarchy(j.Context, j.Engine, f.options(j)) })
		},
	}
}

// runLevels writes one decomposition, or if numbered, several with their levels.
func runLevels(j *job.Job, treesPath string, numbered bool, build func() (*decompose.Result, error)) (err error) {
	var trees *table.Destination
	if treesPath != "" {
		if trees, err = j.Destination(treesPath); err != nil {
			return err
		}
	}
	if err := j.Open(); err != nil {
		return err
	}
	result, err := build()
	if err != nil {
		return err
	}
	figures := describeLevels(result.Figures)
	j.Record.Result["levels"] = figures
	if numbered {
		describeWork(j, result.Work, report.Count(len(figures), "nested level", "")+", each within its diameter bound",
			"an edge is cut with probability O(length · log n / bound)")
	} else {
		only := result.Figures[0]
		maps.Copy(j.Record.Result, figures[0])
		describeWork(j, result.Work, fmt.Sprintf("%s, the widest of diameter %.6g", report.Count(int(only.Clusters), "cluster", ""), only.Diameter),
			"an edge is cut with probability O(length · log n / diameter)")
	}
	return levelWriter{j, numbered}.write(result.Levels, trees)
}

func runHierarchyTrees(j *job.Job, f treeFlags) error {
	if err := j.Open(); err != nil {
		return err
	}
	kind := map[string]decompose.Kind{"hst": decompose.HST, "projected": decompose.Projected}[f.kind]
	w := &treeWriter{job: j, flags: f}
	drawn, err := decompose.Trees(j.Drawing, j.Engine, kind, f.count, f.options(j), func(t *tree.Tree) error {
		return w.write(t, !j.Engine.CutShort())
	})
	if drawn == nil {
		return err
	}
	j.Record.Result["constants"] = f.constantsName
	if drawn.Figures != nil {
		j.Record.Result["levels"] = describeLevels(drawn.Figures)
	}
	if drawn.Quality.Trees > 0 {
		j.Record.Result["stretch"] = describeQuality(&drawn.Quality, tree.DefaultP)
	}
	describeWork(j, drawn.Work, "no tree distance is shorter than the graph's", "the expected stretch is O(log² n)")
	return w.finish(err)
}
