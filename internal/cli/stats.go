package cli

import (
	"math"

	"streamrun/algorithms/stats"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/internal/table"
)

func statsCommand() *command {
	return &command{
		name:     "stats",
		short:    "Size, degrees and lengths of a graph, in one pass",
		long:     `Writes statistic,value. It also checks every row, and shows how the input is read.`,
		example:  `  streamrun stats edges.arrow`,
		directed: true,
		onePass:  true,
		run:      runStats,
	}
}

func runStats(j *job) error {
	if err := j.open(); err != nil {
		return err
	}
	s, err := stats.Measure(j.ctx, j.engine, j.source.Directed)
	if err != nil {
		return err
	}
	n, m := float64(j.engine.Vertices().Len()), float64(j.engine.Edges())
	if m == 0 {
		s.MinLength, s.MaxLength = math.NaN(), math.NaN()
	}
	figures := []struct {
		name  string
		value float64
	}{
		{"vertices", n}, {"edges", m}, {"edges_per_vertex", m / n}, {"max_degree", float64(s.MaxDegree)},
		{"loops", float64(s.Loops)}, {"zero_lengths", float64(s.ZeroLengths)},
		{"min_length", s.MinLength}, {"mean_length", s.TotalLength / m}, {"max_length", s.MaxLength},
	}
	rows, err := j.begin(output.Schema("stats", table.Column{Name: "statistic", Kind: table.Text}, output.Float("value")))
	for i := 0; i < len(figures) && err == nil; i++ {
		j.record.Result[figures[i].name] = report.Number(figures[i].value)
		rows.Text(figures[i].name)
		rows.Figure(figures[i].value)
		err = rows.End()
	}
	return err
}
