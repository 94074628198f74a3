package commands

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/frt"
	"streamrun/algorithms/mst"
	"streamrun/algorithms/shifts"
	"streamrun/algorithms/tree"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/stored"
)

type treeFlags struct {
	kind, lengths string
	count         int
	hierarchyFlags
	listFlags
}

func treeCommand() *job.Command {
	var f treeFlags
	return &job.Command{
		Name:  "tree",
		Short: "Trees that approximate all distances of the graph",
		Long: `Writes tree,node,parent,length,vertex,image with one row per node. Distances are
measured between the nodes whose image is true.

No kind shortens a distance. In expectation over seeds, an FRT tree stretches
each pair by O(log n), and the next two kinds by O(log² n). A projected tree is made
of copies of graph edges, and an HST has edge lengths that halve at each depth.
The kinds low-stretch and mst are spanning forests, with one node per vertex.

The methods passes and spanner are for projected trees and HSTs, the rest for FRT.`,
		Example: `  streamrun tree roads.arrow --kind frt --out tree.arrow
  streamrun tree roads.arrow --count 16 --seed 7 --out trees.arrow
  streamrun tree roads.arrow --kind projected --out tree.arrow`,
		Methods:     slices.Concat(listMethodNames, decomposeMethods),
		Resumable:   true,
		Distributed: true,
		Flags: func(flags *pflag.FlagSet) {
			job.OneOf(flags, &f.kind, "kind", "the kind of tree", "frt", "projected", "hst", "low-stretch", "mst")
			job.AtLeast(flags, &f.count, "count", 1, 1, "draw `N` independent trees")
			job.OneOf(flags, &f.lengths, "lengths", "an FRT tree's edge lengths", "tightened", "textbook")
			f.hierarchyFlags.declare(flags)
			f.listFlags.declare(flags)
		},
		Run: func(j *job.Job) error {
			if f.kind == "low-stretch" || f.kind == "mst" {
				return runForests(j, f)
			}
			if forHierarchy := slices.Contains(decomposeMethods, j.Method); j.Method != "auto" && forHierarchy == (f.kind == "frt") {
				return job.Usagef("--method %s does not go with --kind %s", j.Method, f.kind)
			}
			if f.kind == "frt" {
				return runFRT(j, f)
			}
			return runHierarchyTrees(j, f)
		},
	}
}

func runFRT(j *job.Job, f treeFlags) error {
	lengths := frt.Tightened
	if f.lengths == "textbook" {
		lengths = frt.Textbook
	}
	w := &treeWriter{job: j, flags: f}
	err := sampleLists(j, f.listFlags, f.count, func(lists *frt.Lists) error { return w.write(lists.Tree(lengths), lists.Exact) })
	j.Record.Result["lengths"] = f.lengths
	j.Record.Guarantee += "; no tree distance is shorter than the graph's"
	if !j.Record.StoppedEarly {
		j.Record.Guarantee += ", and the expected stretch is O(log n)"
	}
	return w.finish(err)
}

// runForests writes the kinds of tree that are subgraphs.
func runForests(j *job.Job, f treeFlags) error {
	if j.Method != "auto" {
		return job.Usagef("--kind %s has no other method than auto", f.kind)
	}
	if f.kind == "mst" && f.count > 1 {
		return job.Usagef("a minimum spanning tree is not random, so --count must be 1")
	}
	j.Command.OnePass = f.kind == "mst"
	if err := j.Open(); err != nil {
		return err
	}
	r, w := &j.Record, &treeWriter{job: j, flags: f}
	if f.kind == "mst" {
		t, err := mst.Find(j.Context, j.Engine)
		if err == nil {
			err = w.write(t, true)
		}
		r.Result["length"] = w.length
		r.Guarantee = fmt.Sprintf("a minimum spanning forest of length %v", w.length)
		return w.finish(err)
	}
	r.Guarantee = "spanning forests of graph edges, so no distance is shortened"
	err := shifts.Forests(j.Drawing, j.Engine, shifts.Options{Seed: j.Seed, Count: f.count}, func(forest *shifts.Forest) error {
		err := w.write(forest.Tree, forest.Spanning)
		if err == nil && !forest.Spanning {
			r.StoppedEarly = true
			r.Guarantee = job.StoppedEarly + "forests of graph edges, which leave some connected vertices apart"
		}
		return err
	})
	r.Result["length"] = w.length / float64(max(1, w.trees))
	return w.finish(err)
}

// A treeWriter writes trees as they are drawn.
type treeWriter struct {
	job          *job.Job
	flags        treeFlags
	add          func(*tree.Tree) error
	trees, nodes int
	length       float64
}

// write fails if no more trees are wanted.
func (w *treeWriter) write(t *tree.Tree, isCertified bool) (err error) {
	if err := w.job.BeforeTree(isCertified && w.flags.count > 1); err != nil {
		return err
	}
	if w.add == nil {
		if w.add, err = stored.TreesTo(w.job.Result, w.job.Engine.Vertices()); err != nil {
			return err
		}
	}
	w.trees++
	w.nodes += len(t.Parent)
	for _, length := range t.Length {
		w.length += length
	}
	return w.add(t)
}

// finish takes the error with which the drawing has ended.
func (w *treeWriter) finish(err error) error {
	maps.Copy(w.job.Record.Result, report.Figures{"kind": w.flags.kind, "trees": w.trees, "nodes": w.nodes})
	return w.job.AfterTrees(err, w.trees, w.flags.count)
}
