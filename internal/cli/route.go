package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/sssp"
	"streamrun/algorithms/tree"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/stored"
	"streamrun/stream"
)

var routeSchema = output.Schema("route", output.ID("u"), output.ID("v"), output.Int("step"), output.ID("vertex"))

func routeCommand() *command {
	var f pairFlags
	var treePath string
	return &command{
		name:  "route",
		short: "Shortest paths between pairs of vertices, or walks from stored trees",
		long: `Writes u,v,step,vertex: for each pair, a certified shortest path from u at step 0 to v.
A pair without a path gets no rows.

With --tree, the walk follows the stored tree in which the pair is closest. A
projected tree's path is a walk already, so it needs no INPUT. For other trees,
shortest paths in the INPUT join the vertices that the nodes stand for.`,
		example: `  streamrun route roads.arrow --source 17 --target 4000
  streamrun route roads.arrow --pairs pairs.csv --directed
  streamrun route --tree projected.arrow --pairs pairs.csv`,
		directed: true,
		noGraph:  true,
		flags: func(flags *pflag.FlagSet) {
			f.declare(flags)
			flags.StringVar(&treePath, "tree", "", "follow the `FILE` that the tree command wrote")
		},
		run: func(j *job) error {
			if treePath == "" && len(j.record.Inputs) == 0 {
				return usagef("route needs an INPUT or --tree")
			}
			if err := f.open(j, treePath != ""); err != nil {
				return err
			}
			if treePath != "" {
				return routesFromTrees(j, &f, treePath)
			}
			return exactRoutes(j, &f)
		},
	}
}

func exactRoutes(j *job, f *pairFlags) error {
	_, answers, err := f.solve(j, true)
	if err != nil {
		return err
	}
	rows, err := j.begin(routeSchema)
	for i := 0; i < len(answers) && err == nil; i++ {
		err = writeWalk(rows, answers[i].Path)
	}
	return err
}

func routesFromTrees(j *job, f *pairFlags, treePath string) error {
	forest, err := readTrees(j, treePath)
	if err != nil {
		return err
	}
	var router *tree.Router
	if slices.ContainsFunc(forest.Trees, func(t *tree.Tree) bool { return !t.MayBeProjected() }) {
		if router = new(tree.Router); len(j.record.Inputs) == 0 {
			return usagef("route needs the graph as INPUT, because %s is not made of graph edges", treePath)
		}
	}
	vertices := forest.Vertices
	var pairs [][2]uint32
	err = f.each(j, vertices, func(u, v uint32) error {
		if pairs = append(pairs, [2]uint32{u, v}); router != nil {
			router.Announce(forest.Path(u, v))
		}
		return nil
	})
	if err == nil && router != nil {
		err = searchLegs(j, router, forest)
	}
	if err != nil {
		return err
	}

	rows, err := output.Begin(j.result, routeSchema, vertices)
	unconnected := 0
	for i := 0; i < len(pairs) && err == nil; i++ {
		u, v := pairs[i][0], pairs[i][1]
		t, walk := forest.Path(u, v)
		switch {
		case walk == nil:
			unconnected++
		case router != nil:
			walk = router.Walk(t, walk)
		default:
			for step, node := range walk {
				walk[step] = t.Vertex[node]
			}
		}
		err = writeWalk(rows, walk)
	}
	j.record.Vertices, j.record.Result = vertices.Len(), report.Figures{"pairs": len(pairs), "unconnected": unconnected}
	j.record.Guarantee += fmt.Sprintf("%s routed; %d not connected", report.Count(len(pairs)-unconnected, "pair", ""), unconnected)
	return err
}

func searchLegs(j *job, router *tree.Router, forest *stored.Trees) error {
	if err := openBeside(j, forest, false); err != nil {
		return err
	}
	const bytesPerVertex = 160 // of the searches and the paths that they leave
	j.engine.Budget().Reserve(bytesPerVertex)
	solver := sssp.NewSolver(j.engine, sssp.Options{Method: sssp.Sketch})
	err := solver.Focus(j.ctx, nil)
	if err == nil {
		err = router.Search(j.ctx, solver)
	}
	if j.record.StoppedEarly = j.engine.CutShort(); j.record.StoppedEarly {
		j.record.Guarantee = stoppedEarly + "the walks may be longer than their bound; "
	} else if errors.Is(err, stream.ErrUnknownVertex) || errors.Is(err, tree.ErrNoPath) {
		return fmt.Errorf("the tree was made from another graph: %w", err)
	}
	return err
}

func writeWalk(rows output.Rows, walk []uint32) error {
	for step, x := range walk {
		rows.Vertex(walk[0])
		rows.Vertex(walk[len(walk)-1])
		rows.Int(int64(step))
		rows.Vertex(x)
		if err := rows.End(); err != nil {
			return err
		}
	}
	return nil
}
