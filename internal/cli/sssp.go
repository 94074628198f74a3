package cli

import (
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"streamrun/algorithms/sssp"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/stream"
)

var ssspMethods = map[string]sssp.Method{"auto": sssp.Auto, "relax": sssp.Relax, "sketch": sssp.Sketch}

func ssspCommand() *command {
	var from []string
	return &command{
		name:  "sssp",
		short: "Certified shortest paths from one or many sources",
		long: `Writes vertex,distance,parent: each vertex's distance from the nearest source,
and the previous vertex on a path of that length. An unreachable vertex has
distance inf. The last pass proves the distances exact, or within --epsilon.`,
		example: `  streamrun sssp roads.arrow --source 17 --out distances.csv
  streamrun sssp links/ --directed --source a --source b --epsilon 0.1
  streamrun sssp huge.arrow --memory 1GiB --max-passes 5 --report run.json`,
		methods:  []string{"relax", "sketch"},
		directed: true,
		flags: func(flags *pflag.FlagSet) {
			flags.StringArrayVar(&from, "source", nil, "start at vertex `V`; repeatable (default the first vertex read)")
		},
		run: func(j *job) error { return runSSSP(j, from) },
	}
}

func runSSSP(j *job, from []string) error {
	if err := j.open(); err != nil {
		return err
	}
	query := sssp.Query{Epsilon: j.epsilon}
	for _, text := range from {
		query.Sources = append(query.Sources, sssp.Source{ID: stream.ParseID(text)})
	}
	solver := sssp.NewSolver(j.engine, sssp.Options{Directed: j.source.Directed, Method: ssspMethods[j.method]})
	result, err := solver.Solve(j.ctx, query)
	if err != nil {
		return err
	}

	if first, ok := j.engine.FirstVertex(); ok && len(from) == 0 {
		from = []string{first.String()}
	}
	for name, method := range ssspMethods {
		if method == result.Method {
			j.record.Method = name
		}
	}
	describePaths(j, result, from)
	return j.writeVertices(schema("sssp", idColumn("vertex"), floatColumn("distance"), idColumn("parent")), func(rows output.Rows, v uint32) {
		rows.Float(result.Distance[v])
		output.Vertex(rows, j.engine.Vertices(), result.Parent[v])
	})
}

func describePaths(j *job, result *sssp.Result, from []string) {
	reached, farthest := 0, 0.0
	for _, d := range result.Distance {
		if !math.IsInf(d, 1) {
			reached, farthest = reached+1, max(farthest, d)
		}
	}
	r := &j.record
	r.Result = report.Figures{"sources": from, "epsilon": j.epsilon, "reached": reached, "max_distance": farthest}
	r.CertifiedRatio, r.StoppedEarly = new(report.Number(result.Ratio)), result.Ratio > 1+j.epsilon

	quality := "certified exact"
	if math.IsInf(result.Ratio, 1) {
		quality = "lengths of real paths, with no bound certified"
	} else if result.Ratio > 1 {
		quality = fmt.Sprintf("certified within a factor of %v", math.Ceil(result.Ratio*1e6)/1e6)
	}
	origin := report.Count(len(from), "source", "")
	if len(from) == 1 {
		origin = from[0]
	}
	r.Guarantee = fmt.Sprintf("%s reached from %s; the distances are %s", report.Count(reached, "vertex", "vertices"), origin, quality)
	if r.StoppedEarly {
		r.Guarantee = stoppedEarly + r.Guarantee
	}
}

const stoppedEarly = "stopped early at --max-passes: "
