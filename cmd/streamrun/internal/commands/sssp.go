package commands

import (
	"fmt"
	"maps"
	"math"

	"github.com/spf13/pflag"

	"streamrun/algorithms/scaling"
	"streamrun/algorithms/shifts"
	"streamrun/algorithms/shortcuts"
	"streamrun/algorithms/sssp"
	"streamrun/algorithms/watch"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
	"streamrun/stream"
)

var ssspMethods = map[string]sssp.Method{"auto": sssp.Auto, "relax": sssp.Relax, "sketch": sssp.Sketch}

func ssspCommand() *job.Command {
	var from []string
	var following job.FollowFlags
	return &job.Command{
		Name:  "sssp",
		Short: "Certified shortest paths from one or many sources",
		Long: `Writes vertex,distance,parent: each vertex's distance from the nearest source,
and the previous vertex on a path of that length. An unreachable vertex has
distance inf. The last pass proves the distances exact, or within --epsilon.

The methods scaling, skeleton, forest and shortcuts come from papers on distributed
computing, and are slower. The last two are rough, and for undirected graphs only.`,
		Example: `  streamrun sssp roads.arrow --source 17 --out distances.csv
  streamrun sssp links/ --directed --source a --source b --epsilon 0.1
  streamrun sssp huge.arrow --memory 1GiB --max-passes 5 --report run.json
  streamrun sssp kafka://localhost:9092/edges --source 17 --follow`,
		Methods:     []string{"relax", "sketch", "scaling", "skeleton", "forest", "shortcuts"},
		Directed:    true,
		Resumable:   true,
		Distributed: true,
		Flags: func(flags *pflag.FlagSet) {
			flags.StringArrayVar(&from, "source", nil, "start at vertex `V`; repeatable (default the first vertex read)")
			following.Declare(flags)
		},
		Run: func(j *job.Job) error {
			query := sssp.Query{Epsilon: j.Epsilon}
			for _, text := range from {
				query.Sources = append(query.Sources, sssp.Source{ID: stream.ParseID(text)})
			}
			if following.IsWanted {
				return followPaths(j, following, query, from)
			}
			return runSSSP(j, query, from)
		},
	}
}

func runSSSP(j *job.Job, query sssp.Query, from []string) error {
	if j.Source.Directed && (j.Method == "forest" || j.Method == "shortcuts") {
		return job.Usagef("--method %s cannot honour --directed", j.Method)
	}
	if err := j.Open(); err != nil {
		return err
	}
	result, err := findPaths(j, query)
	if err != nil {
		return err
	}
	describePaths(j, result, sourceNames(j, from))
	return j.WriteVertices(pathSchema("sssp"), func(rows output.Rows, v uint32) { writePath(rows, result, v) })
}

func followPaths(j *job.Job, flags job.FollowFlags, query sssp.Query, from []string) error {
	if _, ok := ssspMethods[j.Method]; !ok {
		return job.Usagef("--follow does not go with --method %s", j.Method)
	}
	if j.Method == "auto" { // only a sketch stays warm
		j.Record.Method = "sketch"
	}
	start := func() (*watch.Watch, error) {
		w, err := watch.Paths(j.Context, j.Engine, sssp.Options{Directed: j.Source.Directed, Method: ssspMethods[j.Record.Method]}, query)
		from = sourceNames(j, from)
		for _, name := range from {
			j.Kept = append(j.Kept, stream.ParseID(name))
		}
		return w, err
	}
	return j.Follow(flags, pathSchema("sssp-updates"), start, func(w *watch.Watch) { describePaths(j, w.Paths(), from) })
}

// sourceNames fills in the default of --source, once the engine has run a pass.
func sourceNames(j *job.Job, from []string) []string {
	if first, ok := j.Engine.FirstVertex(); ok && len(from) == 0 {
		return []string{first.String()}
	}
	return from
}

func pathSchema(format string) table.Schema {
	return output.Schema(format, output.ID("vertex"), output.Float("distance"), output.ID("parent"))
}

func writePath(rows output.Rows, result *sssp.Result, v uint32) {
	rows.Float(result.Distance[v])
	rows.VertexAt(result.Parent, v)
}

func findPaths(j *job.Job, query sssp.Query) (*sssp.Result, error) {
	switch j.Method {
	case "forest":
		return shifts.Paths(j.Context, j.Engine, query.Sources, j.Seed)
	case "shortcuts":
		return shortcuts.Paths(j.Context, j.Engine, query.Sources)
	case "scaling", "skeleton":
		solve := scaling.Skeleton
		if j.Method == "scaling" {
			solve = scaling.Exact
		}
		result, err := solve(j.Context, j.Engine, scaling.Options{Sources: query.Sources, Directed: j.Source.Directed, Epsilon: j.Epsilon, Seed: j.Seed})
		if err != nil {
			return nil, err
		}
		j.Record.Result = report.Figures{"skeleton_vertices": result.Skeleton, "hop_bound": result.Hops, "scaling_rounds": result.Rounds}
		return &result.Result, nil
	}
	result, err := sssp.NewSolver(j.Engine, sssp.Options{Directed: j.Source.Directed, Method: ssspMethods[j.Method]}).Solve(j.Context, query)
	for name, method := range ssspMethods {
		if err == nil && method == result.Method {
			j.Record.Method = name
		}
	}
	return result, err
}

func describePaths(j *job.Job, result *sssp.Result, from []string) {
	reached, farthest := 0, 0.0
	for _, d := range result.Distance {
		if !math.IsInf(d, 1) {
			reached++
			farthest = max(farthest, d)
		}
	}
	r := &j.Record
	maps.Copy(r.Result, report.Figures{"sources": from, "epsilon": j.Epsilon, "reached": reached, "max_distance": farthest})
	origin := report.Count(len(from), "source", "")
	if len(from) == 1 {
		origin = from[0]
	}
	r.Guarantee = fmt.Sprintf("%s reached from %s; the distances are %s", report.Count(reached, "vertex", "vertices"), origin,
		quality(result.Ratio, "exact", "lengths of real paths, with no bound certified"))
	j.Certify(result.Ratio, j.Method == "forest" || j.Method == "shortcuts")
	if n := len(result.Distance); 2*reached < n && !r.StoppedEarly {
		adviseLargestComponent(j, fmt.Sprintf("the search reached only %.2g%% of the vertices", 100*float64(reached)/float64(n)))
	}
}
