package commands

import (
	"math"

	"streamrun/algorithms/stats"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
)

func statsCommand() *job.Command {
	return &job.Command{
		Name:     "stats",
		Short:    "Size, degrees and lengths of a graph, in one pass",
		Long:     `Writes statistic,value. It also checks every row, and shows how the input is read.`,
		Example:  `  streamrun stats edges.arrow`,
		Directed: true,
		OnePass:  true,
		Run:      runStats,
	}
}

func runStats(j *job.Job) error {
	if err := j.Open(); err != nil {
		return err
	}
	s, err := stats.Measure(j.Context, j.Engine, j.Source.Directed)
	if err != nil {
		return err
	}
	n, m := float64(j.Engine.Vertices().Len()), float64(j.Engine.Edges())
	if m == 0 {
		s.MinLength = math.NaN()
		s.MaxLength = math.NaN()
	}
	figures := []struct {
		name  string
		value float64
	}{
		{"vertices", n}, {"edges", m}, {"edges_per_vertex", m / n}, {"max_degree", float64(s.MaxDegree)},
		{"loops", float64(s.Loops)}, {"zero_lengths", float64(s.ZeroLengths)},
		{"min_length", s.MinLength}, {"mean_length", s.TotalLength / m}, {"max_length", s.MaxLength},
	}
	rows, err := j.Begin(output.Schema("stats", table.Column{Name: "statistic", Kind: table.Text}, output.Float("value")))
	for i := 0; i < len(figures) && err == nil; i++ {
		j.Record.Result[figures[i].name] = report.Number(figures[i].value)
		rows.Text(figures[i].name)
		rows.Figure(figures[i].value)
		err = rows.End()
	}
	return err
}
