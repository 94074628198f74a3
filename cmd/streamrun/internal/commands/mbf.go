package commands

import (
	"math"

	"github.com/spf13/pflag"

	"streamrun/algorithms/mbf"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
)

// iterationFlags are shared by the commands that are MBF algorithms.
type iterationFlags struct {
	sourceFlags
	hops int
}

func (f *iterationFlags) declare(flags *pflag.FlagSet) {
	f.sourceFlags.declare(flags)
	job.Optional(flags, &f.hops, "hops", 0, "consider only walks of at most `H` edges, at a pass per hop")
	f.hops = mbf.Unbounded
}

// iterationMethods has the one alternative to the loop.
var iterationMethods = []string{"mbf"}

// open prepares the graph, and returns the query that the flags describe.
func (f *iterationFlags) open(j *job.Job) (mbf.Query, error) {
	query := mbf.Query{Directed: j.Source.Directed, HopByHop: j.Method == "mbf"}
	if f.hops != mbf.Unbounded {
		query.Hops = &f.hops
	}
	j.Record.Method = "sketch"
	if query.HopByHop || query.Hops != nil {
		j.Record.Method = "mbf"
	}
	var err error
	query.Sources, err = f.sourceFlags.open(j)
	return query, err
}

func describeRun[M any](j *job.Job, run *mbf.Run[M]) {
	r := &j.Record
	r.StoppedEarly = j.Engine.CutShort()
	r.Result["iterations"] = run.Iterations
	r.Guarantee = "exact"
	if !run.Converged() {
		r.Guarantee += " for walks of at most " + report.Count(run.Iterations, "edge", "")
	}
	if r.StoppedEarly {
		r.Guarantee = job.StoppedEarly + r.Guarantee
	}
}

// writeStates reports on a run, and writes a row for each item of each vertex's state.
func writeStates[S ~[]E, E any](j *job.Job, columns table.Schema, run *mbf.Run[S], rest func(rows output.Rows, i int, item E)) error {
	describeRun(j, run)
	states := run.States
	rows, err := j.Begin(columns)
	count := 0
	for v := 0; v < len(states) && err == nil; v++ {
		for i := 0; i < len(states[v]) && err == nil; i++ {
			rows.Vertex(uint32(v))
			rest(rows, i, states[v][i])
			count, err = count+1, rows.End()
		}
	}
	j.Record.Result["rows"] = count
	return err
}

func nearestCommand() *job.Command {
	var f iterationFlags
	var k int
	radius := math.Inf(1)
	return &job.Command{
		Name:  "nearest",
		Short: "Each vertex's nearest sources, within a radius and a number of hops",
		Long: `Writes vertex,source,distance,hops, nearest first. Without --source, every vertex
is a source. A result that would not fit in memory is refused beforehand.`,
		Example: `  streamrun nearest roads.arrow --sources depots.csv --k 3    # the three nearest depots
  streamrun nearest roads.arrow --k 10                        # each vertex's ten nearest
  streamrun nearest roads.arrow --source 5 --source 9 --k 1 --radius 800
  streamrun nearest links.csv --source a --hops 3 --directed  # within three links of a`,
		Methods:  iterationMethods,
		Directed: true,
		Flags: func(flags *pflag.FlagSet) {
			job.AtLeast(flags, &k, "k", 0, 1, "keep the `K` nearest sources (default all)")
			job.Optional(flags, &radius, "radius", 0, "keep the sources within `R`")
			f.declare(flags)
		},
		Run: func(j *job.Job) error { return runNearest(j, f, k, radius) },
	}
}

func runNearest(j *job.Job, f iterationFlags, k int, radius float64) error {
	query, err := f.open(j)
	if err != nil {
		return err
	}
	answer, err := query.Nearest(j.Context, j.Engine, k, radius)
	if err != nil {
		return err
	}
	columns := output.Schema("nearest", output.ID("vertex"), output.ID("source"), output.Float("distance"), output.Int("hops"))
	return writeStates(j, columns, answer.Run, func(rows output.Rows, _ int, e mbf.Entry) {
		rows.Vertex(answer.Sources[e.Source])
		rows.Float(e.Distance)
		rows.Int(int64(e.Hops))
	})
}

func widestCommand() *job.Command {
	var f iterationFlags
	return &job.Command{
		Name:  "widest",
		Short: "Bottleneck paths: the greatest least edge from each source",
		Long: `Writes vertex,source,width for each source that reaches a vertex. The lengths are
read as capacities, and a path's width is its least. Without --source, every
vertex is a source. A result that would not fit in memory is refused beforehand.`,
		Example:  `  streamrun widest pipes.csv --weight capacity --source pump --hops 10`,
		Methods:  iterationMethods,
		Directed: true,
		Flags:    f.declare,
		Run:      func(j *job.Job) error { return runWidest(j, f) },
	}
}

func runWidest(j *job.Job, f iterationFlags) error {
	query, err := f.open(j)
	if err != nil {
		return err
	}
	answer, err := query.Widest(j.Context, j.Engine)
	if err != nil {
		return err
	}
	return writeStates(j, output.Schema("widest", output.ID("vertex"), output.ID("source"), output.Float("width")), answer.Run, func(rows output.Rows, _ int, e mbf.Entry) {
		rows.Vertex(answer.Sources[e.Source])
		rows.Float(-e.Distance)
	})
}

func kPathsCommand() *job.Command {
	var f iterationFlags
	var k int
	var distinct bool
	return &job.Command{
		Name:  "kpaths",
		Short: "The lengths of the k shortest walks from a source",
		Long: `Writes vertex,rank,distance,hops, with ranks from 0. A walk may repeat vertices,
but does not use loops. The default source is the first vertex read.`,
		Example:  `  streamrun kpaths roads.arrow --source 17 --k 3 --distinct`,
		Methods:  iterationMethods,
		Directed: true,
		Flags: func(flags *pflag.FlagSet) {
			job.AtLeast(flags, &k, "k", 2, 1, "keep `K` walks per vertex")
			flags.BoolVar(&distinct, "distinct", false, "count walks of equal length once")
			f.declare(flags)
		},
		Run: func(j *job.Job) error { return runKPaths(j, f, k, distinct) },
	}
}

func runKPaths(j *job.Job, f iterationFlags, k int, distinct bool) error {
	if len(f.from) > 1 || f.file != "" {
		return job.Usagef("kpaths takes one --source")
	}
	query, err := f.open(j)
	if err != nil {
		return err
	}
	answer, err := query.Walks(j.Context, j.Engine, k, distinct)
	if err != nil {
		return err
	}
	columns := output.Schema("kpaths", output.ID("vertex"), output.Int("rank"), output.Float("distance"), output.Int("hops"))
	return writeStates(j, columns, answer.Run, func(rows output.Rows, rank int, w mbf.Walk) {
		rows.Int(int64(rank))
		rows.Float(w.Length)
		rows.Int(int64(w.Hops))
	})
}
