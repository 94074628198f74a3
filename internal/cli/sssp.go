package cli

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
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/internal/table"
	"streamrun/stream"
)

var ssspMethods = map[string]sssp.Method{"auto": sssp.Auto, "relax": sssp.Relax, "sketch": sssp.Sketch}

func ssspCommand() *command {
	var from []string
	var following followFlags
	return &command{
		name:  "sssp",
		short: "Certified shortest paths from one or many sources",
		long: `Writes vertex,distance,parent: each vertex's distance from the nearest source,
and the previous vertex on a path of that length. An unreachable vertex has
distance inf. The last pass proves the distances exact, or within --epsilon.

The methods scaling, skeleton, forest and shortcuts come from papers on distributed
computing, and are slower. The last two are rough, and for undirected graphs only.`,
		example: `  streamrun sssp roads.arrow --source 17 --out distances.csv
  streamrun sssp links/ --directed --source a --source b --epsilon 0.1
  streamrun sssp huge.arrow --memory 1GiB --max-passes 5 --report run.json
  streamrun sssp kafka://localhost:9092/edges --source 17 --follow`,
		methods:     []string{"relax", "sketch", "scaling", "skeleton", "forest", "shortcuts"},
		directed:    true,
		resumable:   true,
		distributed: true,
		flags: func(flags *pflag.FlagSet) {
			flags.StringArrayVar(&from, "source", nil, "start at vertex `V`; repeatable (default the first vertex read)")
			following.declare(flags)
		},
		run: func(j *job) error {
			query := sssp.Query{Epsilon: j.epsilon}
			for _, text := range from {
				query.Sources = append(query.Sources, sssp.Source{ID: stream.ParseID(text)})
			}
			if following.isWanted {
				return followPaths(j, following, query, from)
			}
			return runSSSP(j, query, from)
		},
	}
}

func runSSSP(j *job, query sssp.Query, from []string) error {
	if j.source.Directed && (j.method == "forest" || j.method == "shortcuts") {
		return usagef("--method %s cannot honour --directed", j.method)
	}
	if err := j.open(); err != nil {
		return err
	}
	result, err := findPaths(j, query)
	if err != nil {
		return err
	}
	describePaths(j, result, sourceNames(j, from))
	return j.writeVertices(pathSchema("sssp"), func(rows output.Rows, v uint32) { writePath(rows, result, v) })
}

func followPaths(j *job, flags followFlags, query sssp.Query, from []string) error {
	if _, ok := ssspMethods[j.method]; !ok {
		return usagef("--follow does not go with --method %s", j.method)
	}
	if j.method == "auto" { // only a sketch stays warm
		j.record.Method = "sketch"
	}
	start := func() (*watch.Watch, error) {
		w, err := watch.Paths(j.ctx, j.engine, sssp.Options{Directed: j.source.Directed, Method: ssspMethods[j.record.Method]}, query)
		from = sourceNames(j, from)
		for _, name := range from {
			j.kept = append(j.kept, stream.ParseID(name))
		}
		return w, err
	}
	return j.follow(flags, pathSchema("sssp-updates"), start, func(w *watch.Watch) { describePaths(j, w.Paths(), from) })
}

// sourceNames fills in the default of --source, once the engine has run a pass.
func sourceNames(j *job, from []string) []string {
	if first, ok := j.engine.FirstVertex(); ok && len(from) == 0 {
		return []string{first.String()}
	}
	return from
}

func pathSchema(format string) table.Schema {
	return output.Schema(format, output.ID("vertex"), output.Float("distance"), output.ID("parent"))
}

func writePath(rows output.Rows, result *sssp.Result, v uint32) {
	rows.Float(result.Distance[v])
	rows.Vertex(result.Parent[v])
}

func findPaths(j *job, query sssp.Query) (*sssp.Result, error) {
	switch j.method {
	case "forest":
		return shifts.Paths(j.ctx, j.engine, query.Sources, j.seed)
	case "shortcuts":
		return shortcuts.Paths(j.ctx, j.engine, query.Sources)
	case "scaling", "skeleton":
		solve := scaling.Skeleton
		if j.method == "scaling" {
			solve = scaling.Exact
		}
		result, err := solve(j.ctx, j.engine, scaling.Options{Sources: query.Sources, Directed: j.source.Directed, Epsilon: j.epsilon, Seed: j.seed})
		if err != nil {
			return nil, err
		}
		j.record.Result = report.Figures{"skeleton_vertices": result.Skeleton, "hop_bound": result.Hops, "scaling_rounds": result.Rounds}
		return &result.Result, nil
	}
	result, err := sssp.NewSolver(j.engine, sssp.Options{Directed: j.source.Directed, Method: ssspMethods[j.method]}).Solve(j.ctx, query)
	for name, method := range ssspMethods {
		if err == nil && method == result.Method {
			j.record.Method = name
		}
	}
	return result, err
}

func describePaths(j *job, result *sssp.Result, from []string) {
	reached, farthest := 0, 0.0
	for _, d := range result.Distance {
		if !math.IsInf(d, 1) {
			reached, farthest = reached+1, max(farthest, d)
		}
	}
	r := &j.record
	maps.Copy(r.Result, report.Figures{"sources": from, "epsilon": j.epsilon, "reached": reached, "max_distance": farthest})
	origin := report.Count(len(from), "source", "")
	if len(from) == 1 {
		origin = from[0]
	}
	r.Guarantee = fmt.Sprintf("%s reached from %s; the distances are %s", report.Count(reached, "vertex", "vertices"), origin,
		quality(result.Ratio, "exact", "lengths of real paths, with no bound certified"))
	j.certify(result.Ratio, j.method == "forest" || j.method == "shortcuts")
	if n := len(result.Distance); 2*reached < n && !r.StoppedEarly {
		adviseLargestComponent(j, fmt.Sprintf("the search reached only %.2g%% of the vertices", 100*float64(reached)/float64(n)))
	}
}
