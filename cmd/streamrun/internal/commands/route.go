package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/tree"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/bulk"
	"streamrun/stored"
	"streamrun/stream"
)

var routeSchema = output.Schema("route", output.ID("u"), output.ID("v"), output.Int("step"), output.ID("vertex"))

func routeCommand() *job.Command {
	var f pairFlags
	var treePath string
	return &job.Command{
		Name:  "route",
		Short: "Shortest paths between pairs of vertices, or walks from stored trees",
		Long: `Writes u,v,step,vertex: for each pair, a certified shortest path from u at step 0 to v.
A pair without a path gets no rows.

With --tree, the walk follows the stored tree in which the pair is closest. A
projected tree's path is a walk already, so it needs no INPUT. For other trees,
shortest paths in the INPUT join the vertices that the nodes stand for.`,
		Example: `  streamrun route roads.arrow --source 17 --target 4000
  streamrun route roads.arrow --pairs pairs.csv --directed
  streamrun route --tree projected.arrow --pairs pairs.csv`,
		Directed: true,
		NoGraph:  true,
		Flags: func(flags *pflag.FlagSet) {
			f.declare(flags)
			flags.StringVar(&treePath, "tree", "", "follow the `FILE` that the tree command wrote")
		},
		Run: func(j *job.Job) error {
			if treePath == "" && len(j.Record.Inputs) == 0 {
				return job.Usagef("route needs an INPUT or --tree")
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

func exactRoutes(j *job.Job, f *pairFlags) error {
	_, answers, err := f.solve(j, true)
	if err != nil {
		return err
	}
	rows, err := j.Begin(routeSchema)
	for i := 0; i < len(answers) && err == nil; i++ {
		err = writeWalk(rows, answers[i].Path)
	}
	return err
}

func routesFromTrees(j *job.Job, f *pairFlags, treePath string) error {
	forest, err := readTrees(j, treePath)
	if err != nil {
		return err
	}
	each := func(visit func(u, v uint32) error) error { return f.each(j, forest.Vertices, visit) }
	var router *tree.Router
	if slices.ContainsFunc(forest.Trees, func(t *tree.Tree) bool { return !t.MayBeProjected() }) {
		if len(j.Record.Inputs) == 0 {
			return job.Usagef("route needs the graph as INPUT, because %s is not made of graph edges", treePath)
		}
		router = new(tree.Router)
		if each, err = searchLegs(j, f, router, forest); err != nil {
			return err
		}
	}

	rows, err := output.Begin(j.Result, routeSchema, forest.Vertices)
	if err != nil {
		return err
	}
	count, unconnected := 0, 0
	err = each(func(u, v uint32) error {
		count++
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
		return writeWalk(rows, walk)
	})
	j.Record.Vertices = forest.Vertices.Len()
	j.Record.Result = report.Figures{"pairs": count, "unconnected": unconnected}
	j.Record.Guarantee += fmt.Sprintf("%s routed; %d not connected", report.Count(count-unconnected, "pair", ""), unconnected)
	return err
}

// searchLegs reads the pairs and finds the paths that their walks need. Each then visits the pairs again.
func searchLegs(j *job.Job, f *pairFlags, router *tree.Router, forest *stored.Trees) (each func(visit func(u, v uint32) error) error, err error) {
	if err := openBeside(j, forest, false); err != nil {
		return nil, err
	}
	account := bulk.NewAccount(j.Engine.Budget().Allow("the pairs and their walks"))
	var pairs [][2]uint32
	var legBytes int64
	err = f.each(j, forest.Vertices, func(u, v uint32) (err error) {
		if len(pairs) == cap(pairs) { // the legs grow no faster than the pairs, whose room now doubles
			more := max(0, 2*bulk.Size(router)-legBytes)
			legBytes += more
			err = account.Add(more)
		}
		router.Announce(forest.Path(u, v))
		if err == nil {
			pairs, err = bulk.AppendIn(account, pairs, [2]uint32{u, v})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	each = func(visit func(u, v uint32) error) (err error) {
		for i := 0; i < len(pairs) && err == nil; i++ {
			err = visit(pairs[i][0], pairs[i][1])
		}
		return err
	}

	ctx, stop := context.WithCancelCause(j.Context)
	defer stop(nil)
	router.OnEdge = func(uint32, uint32, float64) {
		if err := account.Add(int64(2 * bulk.SizeOf[uint32]())); err != nil { // a leg's room doubles too
			stop(err)
		}
	}
	err = router.SearchTogether(ctx, j.Engine)
	return each, explainLegs(j, cmp.Or(context.Cause(ctx), err))
}

func explainLegs(j *job.Job, err error) error {
	j.Record.StoppedEarly = j.Engine.CutShort()
	if j.Record.StoppedEarly {
		j.Record.Guarantee = job.StoppedEarly + "the walks may be longer than their bound; "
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
