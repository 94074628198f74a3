package cli

import (
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/frt"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/internal/treefile"
)

type treeFlags struct {
	kind, lengths string
	count         int
	hierarchyFlags
}

func treeCommand() *command {
	var f treeFlags
	return &command{
		name:  "tree",
		short: "Trees that approximate all distances of the graph",
		long: `Writes tree,node,parent,length,vertex,image with one row per node. Distances are
measured between the nodes whose image is true.

No kind shortens a distance. In expectation over seeds, an FRT tree stretches
each pair by O(log n), and the other kinds by O(log² n). A projected tree is made
of copies of graph edges, and an HST has edge lengths that halve at each depth.

The methods relax and sketch are for frt; passes and spanner are for the others.`,
		example: `  streamrun tree roads.arrow --kind frt --out tree.arrow
  streamrun tree roads.arrow --count 16 --seed 7 --out trees.arrow
  streamrun tree roads.arrow --kind projected --out tree.arrow`,
		methods: []string{"relax", "sketch", "passes", "spanner"},
		flags: func(flags *pflag.FlagSet) {
			oneOf(flags, &f.kind, "kind", "the kind of tree", "frt", "projected", "hst")
			atLeast(flags, &f.count, "count", 1, 1, "draw `N` independent trees")
			oneOf(flags, &f.lengths, "lengths", "an FRT tree's edge lengths", "tightened", "textbook")
			f.declare(flags)
		},
		run: func(j *job) error {
			if forHierarchy := slices.Contains(oracleMethods, j.method); j.method != "auto" && forHierarchy == (f.kind == "frt") {
				return usagef("--method %s does not go with --kind %s", j.method, f.kind)
			}
			if f.kind == "frt" {
				return runFRT(j, f)
			}
			return runHierarchyTrees(j, f)
		},
	}
}

func runFRT(j *job, f treeFlags) error {
	lengths := frt.Tightened
	if f.lengths == "textbook" {
		lengths = frt.Textbook
	}
	trees, nodes := 0, 0
	err := sampleLists(j, f.count, treefile.Schema, func(rows output.Rows, lists *frt.Lists) error {
		t := lists.Tree(lengths)
		trees, nodes = trees+1, nodes+len(t.Parent)
		return treefile.Write(rows, trees-1, t, j.engine.Vertices())
	})
	j.record.Result = report.Figures{"kind": f.kind, "lengths": f.lengths, "trees": trees, "nodes": nodes}
	j.record.Guarantee += "; no tree distance is shorter than the graph's"
	if !j.record.StoppedEarly {
		j.record.Guarantee += ", and the expected stretch is O(log n)"
	}
	return err
}

func leListsCommand() *command {
	return &command{
		name:  "lelists",
		short: "Least-element lists for a random order of the vertices",
		long: `Writes vertex,center,distance,rank: for each vertex, nearest first, the centres
that are closer to it than every vertex of lower rank. The rank is the centre's
place in the random order, from 0. These are the lists behind tree 0 of the same seed.`,
		example: `  streamrun lelists roads.arrow --seed 7 --out lists.csv`,
		methods: []string{"relax", "sketch"},
		run:     runLELists,
	}
}

func runLELists(j *job) error {
	columns := schema("lelists", idColumn("vertex"), idColumn("center"), floatColumn("distance"), intColumn("rank"))
	return sampleLists(j, 1, columns, func(rows output.Rows, lists *frt.Lists) error {
		vertices := j.engine.Vertices()
		entries, longest := 0, 0
		for v := range uint32(vertices.Len()) {
			before := entries
			for e := range lists.Of(v) {
				rows.ID(vertices.ID(v))
				rows.ID(vertices.ID(e.Center))
				rows.Float(e.Distance)
				rows.Int(int64(e.Rank))
				if err := rows.End(); err != nil {
					return err
				}
				entries++
			}
			longest = max(longest, entries-before)
		}
		j.record.Result = report.Figures{"entries": entries, "longest_list": longest}
		return nil
	})
}

// sampleLists passes each sample's LE lists to write, and reports on them.
func sampleLists(j *job, count int, columns output.Schema, write func(output.Rows, *frt.Lists) error) error {
	if err := j.open(); err != nil {
		return err
	}
	if j.method == "auto" {
		j.record.Method = "sketch"
	}
	r := &j.record
	r.CertifiedRatio, r.Guarantee = new(report.Number(1)), "the LE lists are certified exact"
	var rows output.Rows
	return frt.Sample(j.ctx, j.engine, frt.Options{Seed: j.seed, Count: count, NoSketch: j.method == "relax"}, func(lists *frt.Lists) (err error) {
		if !lists.Exact {
			r.StoppedEarly, r.CertifiedRatio, r.Guarantee = true, report.Uncertified(), stoppedEarly+"the LE lists are not certified"
		}
		if rows == nil {
			if rows, err = j.begin(columns); err != nil {
				return err
			}
		}
		return write(rows, lists)
	})
}
