package cli

import (
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/internal/treefile"
	"streamrun/stream"
)

func routeCommand() *command {
	var treePath, pairsPath string
	return &command{
		name:  "route",
		short: "Walks along real edges, from stored trees",
		long: `Writes u,v,step,vertex: for each pair, a walk from u at step 0 to v. With several
trees, it follows the one in which the pair is closest. A pair that is not
connected gets no rows.

The walk copies a projected tree's path and is as long, so no graph is needed.`,
		example: `  streamrun route --tree projected.arrow --pairs pairs.csv`,
		noGraph: true,
		flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&treePath, "tree", "", "the `FILE` that the tree command wrote")
			flags.StringVar(&pairsPath, "pairs", "", "the `FILE` of vertex pairs")
		},
		required: []string{"tree", "pairs"},
		run:      func(j *job) error { return runRoute(j, treePath, pairsPath) },
	}
}

func runRoute(j *job, treePath, pairsPath string) error {
	forest, err := j.readForest(treePath)
	if err != nil {
		return err
	}
	for i, t := range forest.Trees {
		if !t.MayBeProjected() {
			return fmt.Errorf("%s: tree %d is not made of graph edges; write one with tree --kind projected", treePath, forest.Numbers[i])
		}
	}
	vertices := forest.Vertices
	rows, err := j.result.Begin(schema("route", idColumn("u"), idColumn("v"), intColumn("step"), idColumn("vertex")), output.IDTypeOf(vertices))
	if err != nil {
		return err
	}
	unconnected := 0
	pairs, err := j.eachPair(pairsPath, vertices, func(u, v uint32) error {
		walk := waypoints(forest, u, v)
		if walk == nil {
			unconnected++
		}
		return writeWalk(rows, vertices, u, v, walk)
	})
	j.record.Vertices, j.record.Result = vertices.Len(), report.Figures{"pairs": pairs, "unconnected": unconnected}
	j.record.Guarantee = fmt.Sprintf("%s routed; %d not connected", report.Count(pairs-unconnected, "pair", ""), unconnected)
	return err
}

// closest returns the tree in which u and v are closest, and their distance.
func closest(forest *treefile.Forest, u, v uint32) (index int, distance float64) {
	distance = math.Inf(1)
	for i, metric := range forest.Metrics {
		if d := metric.Distance(u, v); d < distance {
			index, distance = i, d
		}
	}
	return index, distance
}

// waypoints returns the vertices that the nodes between u and v stand for.
func waypoints(forest *treefile.Forest, u, v uint32) []uint32 {
	i, _ := closest(forest, u, v)
	path := forest.Metrics[i].Path(u, v)
	for step, node := range path {
		path[step] = forest.Trees[i].Vertex[node]
	}
	return path
}

func writeWalk(rows output.Rows, vertices *stream.Vertices, u, v uint32, walk []uint32) error {
	for step, x := range walk {
		rows.ID(vertices.ID(u))
		rows.ID(vertices.ID(v))
		rows.Int(int64(step))
		rows.ID(vertices.ID(x))
		if err := rows.End(); err != nil {
			return err
		}
	}
	return nil
}
