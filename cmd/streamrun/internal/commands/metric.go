package commands

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/metric"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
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
	const (
		bytesPerSource = 80 // beside its text: in the list and as a number, with room to grow
		programBytes   = 28 << 20
	)
	ids = parseIDs(f.from)
	var bytes int64
	add := func(id stream.ID) error {
		ids = append(ids, id)
		bytes += bytesPerSource + int64(len(id.String()))
		if need := programBytes + bytes; j.Limits.Memory > 0 && need > j.Limits.Memory {
			return fmt.Errorf("the sources do not fit the memory cap: those so far need %dMiB", need>>20+1)
		}
		return nil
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
	return ids, j.Engine.Budget().Allow("the sources").Cover(bytes)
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
