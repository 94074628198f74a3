package commands

import (
	"cmp"
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/metric"
	"streamrun/algorithms/sssp"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/bulk"
	"streamrun/passes"
	"streamrun/stream"
)

// sourceFlags choose a set of vertices, by default all of them.
type sourceFlags struct {
	from []string
	file string
}

func (f *sourceFlags) declare(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.from, "source", nil, "choose vertex `V`; repeatable")
	flags.StringVar(&f.file, "sources", "", "choose the vertices in the first column of `FILE`")
}

// open reads the vertices, prepares the graph, and counts their memory.
func (f *sourceFlags) open(j *job.Job) (ids []stream.ID, err error) {
	// The graph is not open yet, so an engine without edges lends its budget.
	early := passes.New(nil, passes.Options{Memory: j.Limits.Memory, Workers: j.Limits.Workers, KeepGC: true})
	account := bulk.NewAccount(early.Budget().Allow("the sources so far"))
	add := func(id stream.ID) (err error) {
		ids, err = bulk.AppendIn(account, ids, id)
		// Beside the list, there is the text, and the start of a search.
		return cmp.Or(err, account.Add(int64(len(id.String())+bulk.SizeOf[sssp.Start]())))
	}
	for _, id := range parseIDs(f.from) {
		if err := add(id); err != nil {
			return nil, err
		}
	}
	if f.file != "" {
		file, err := j.OpenTable(f.file, "vertex", "")
		if err != nil {
			return nil, err
		}
		if err := file.EachID(j.Context, add); err != nil {
			return nil, err
		}
	}
	if err := j.Open(); err != nil {
		return nil, err
	}
	return ids, j.Engine.Budget().Allow("the sources").Cover(account.Bytes())
}

func metricCommand() *job.Command {
	var f sourceFlags
	return &job.Command{
		Name:  "metric",
		Short: "The distances between chosen vertices",
		Long: `Writes u,v,distance for every ordered pair of the chosen vertices, by default all.
The searches from them share their passes, and are exact.

--method oracle gives the distances in the paper's simulated graph instead, at a pass
per hop. Those are up to 1+epsilon times too long (default 0.1), and form a metric too.`,
		Example: `  streamrun metric roads.arrow --sources depots.csv --out matrix.csv`,
		Methods: []string{"oracle"},
		Flags:   f.declare,
		Run:     func(j *job.Job) error { return runMetric(j, f) },
	}
}

func runMetric(j *job.Job, f sourceFlags) error {
	ids, err := f.open(j)
	if err != nil {
		return err
	}
	m, err := metric.Find(j.Context, j.Engine, metric.Options{Vertices: ids, Simulated: j.Method == "oracle", Epsilon: j.Epsilon, Seed: j.Seed})
	if err != nil {
		return err
	}
	describeMetric(j, m)
	rows, err := j.Begin(output.Schema("metric", output.ID("u"), output.ID("v"), output.Float("distance")))
	for a := 0; a < len(m.Vertices) && err == nil; a++ {
		for b := 0; b < len(m.Vertices) && err == nil; b++ {
			rows.Vertex(m.Vertices[a])
			rows.Vertex(m.Vertices[b])
			rows.Float(m.Distance(a, b))
			err = rows.End()
		}
	}
	return err
}

func describeMetric(j *job.Job, m *metric.Result) {
	r := &j.Record
	r.CertifiedRatio = new(report.Number(m.Ratio))
	r.StoppedEarly = j.Engine.CutShort()
	for name, figure := range m.Figures {
		r.Result[name] = figure
	}
	if j.Method == "auto" {
		r.Method = "sketch"
	}
	switch {
	case r.StoppedEarly:
		r.Guarantee = job.StoppedEarly + "no distance is too short, but they may not form a metric"
	case j.Method == "oracle":
		r.Guarantee = fmt.Sprintf("a metric within a factor of %.4g of the graph's", m.Ratio)
	default:
		r.Guarantee = "the distances are certified exact"
	}
}
