package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/decompose"
	"streamrun/algorithms/tree"
	"streamrun/algorithms/tsd"
	"streamrun/internal/report"
	"streamrun/internal/table"
)

// hierarchyFlags are shared by everything that decomposes.
type hierarchyFlags struct{ constantsName string }

func (f *hierarchyFlags) declare(flags *pflag.FlagSet) {
	oneOf(flags, &f.constantsName, "constants", "the decomposition's parameters", "tuned", "paper")
}

// decomposeMethods are the ways to answer the searches of blur and its users.
var decomposeMethods = []string{string(decompose.Passes), string(decompose.Spanner)}

func (f *hierarchyFlags) options(j *job) decompose.Options {
	options := decompose.Options{Seed: j.seed, Constants: tsd.Tuned}
	if j.method != "auto" {
		options.Method = decompose.Method(j.method)
	}
	if f.constantsName == "paper" {
		options.Constants = tsd.Paper
	}
	return options
}

// describeWork states what always holds of a result, and qualifies the bound that holds in expectation.
func describeWork(j *job, work decompose.Work, always, expected string) {
	r := &j.record
	r.Method = string(work.Method)
	r.Result["sssp_calls"] = work.Searches
	if work.SpannerStretch > 0 {
		describeSpanner(j, work.SpannerEdges, work.SpannerStretch)
	}
	r.StoppedEarly = work.IsCutShort && !j.stopping.Load()
	switch {
	case r.StoppedEarly:
		r.Guarantee = stoppedEarly + always + ", but only the edges in memory were considered"
	case work.SpannerStretch > 1:
		r.Guarantee = fmt.Sprintf("%s; %s, times at most %.3g for the spanner", always, expected, work.SpannerStretch)
	default:
		r.Guarantee = always + "; " + expected
	}
}

func decomposeCommand() *command {
	var f hierarchyFlags
	var diameter float64
	var trees string
	return &command{
		name:  "decompose",
		short: "Clusters of bounded diameter that rarely cut short edges",
		long: `Writes vertex,cluster. Each cluster has a supporting tree of real edges that joins
its members, in which no path is longer than --diameter. An edge is cut with
probability O(length · log n / diameter).`,
		example:     `  streamrun decompose roads.arrow --diameter 5000 --out clusters.csv --trees trees.csv`,
		methods:     append(slices.Clone(decomposeMethods), "shifts"),
		resumable:   true,
		distributed: true,
		flags: func(flags *pflag.FlagSet) {
			atLeast(flags, &diameter, "diameter", 0, 0, "the bound `D` on the supporting trees")
			flags.StringVar(&trees, "trees", "", "write cluster,vertex,parent,length to `FILE`")
			f.declare(flags)
		},
		required: []string{"diameter"},
		run: func(j *job) error {
			return runLevels(j, trees, false, func() (*decompose.Result, error) {
				return decompose.Clusters(j.ctx, j.engine, diameter, f.options(j))
			})
		},
	}
}

func hierarchyCommand() *command {
	var f hierarchyFlags
	var trees string
	return &command{
		name:  "hierarchy",
		short: "Nested decompositions, from components down to single vertices",
		long: `Writes level,vertex,cluster. Level 0 is the connected components, and each level
splits the one before to at most half its diameter bound. In the last level, the
vertices of a cluster are at distance 0 from each other.`,
		example:     `  streamrun hierarchy roads.arrow --out levels.arrow --trees trees.arrow --report run.json`,
		methods:     decomposeMethods,
		resumable:   true,
		distributed: true,
		flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&trees, "trees", "", "write level,cluster,vertex,parent,length to `FILE`")
			f.declare(flags)
		},
		run: func(j *job) error {
			return runLevels(j, trees, true, func() (*decompose.Result, error) { return decompose.Hierarchy(j.ctx, j.engine, f.options(j)) })
		},
	}
}

// runLevels writes one decomposition, or if numbered, several with their levels.
func runLevels(j *job, treesPath string, numbered bool, build func() (*decompose.Result, error)) (err error) {
	var trees *table.Destination
	if treesPath != "" {
		if trees, err = j.destination(treesPath); err != nil {
			return err
		}
	}
	if err := j.open(); err != nil {
		return err
	}
	result, err := build()
	if err != nil {
		return err
	}
	figures := describeLevels(result.Figures)
	j.record.Result["levels"] = figures
	if numbered {
		describeWork(j, result.Work, report.Count(len(figures), "nested level", "")+", each within its diameter bound",
			"an edge is cut with probability O(length · log n / bound)")
	} else {
		only := result.Figures[0]
		maps.Copy(j.record.Result, figures[0])
		describeWork(j, result.Work, fmt.Sprintf("%s, the widest of diameter %.6g", report.Count(int(only.Clusters), "cluster", ""), only.Diameter),
			"an edge is cut with probability O(length · log n / diameter)")
	}
	return levelWriter{j, numbered}.write(result.Levels, trees)
}

func runHierarchyTrees(j *job, f treeFlags) error {
	if err := j.open(); err != nil {
		return err
	}
	kind := map[string]decompose.Kind{"hst": decompose.HST, "projected": decompose.Projected}[f.kind]
	w := &treeWriter{job: j, flags: f}
	drawn, err := decompose.Trees(j.drawing, j.engine, kind, f.count, f.options(j), func(t *tree.Tree) error {
		return w.write(t, !j.engine.CutShort())
	})
	if drawn == nil {
		return err
	}
	j.record.Result["constants"] = f.constantsName
	if drawn.Figures != nil {
		j.record.Result["levels"] = describeLevels(drawn.Figures)
	}
	if drawn.Quality.Trees > 0 {
		j.record.Result["stretch"] = describeQuality(&drawn.Quality, tree.DefaultP)
	}
	describeWork(j, drawn.Work, "no tree distance is shorter than the graph's", "the expected stretch is O(log² n)")
	return w.finish(err)
}
