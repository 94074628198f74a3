package cli

import (
	"math"

	"streamrun/algorithms/components"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/internal/stats"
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
	rows, err := j.begin(schema("stats", output.Column{Name: "statistic", Kind: output.Text}, floatColumn("value")))
	for i := 0; i < len(figures) && err == nil; i++ {
		j.record.Result[figures[i].name] = report.Number(figures[i].value)
		rows.Text(figures[i].name)
		floatOrNull(rows, figures[i].value)
		err = rows.End()
	}
	return err
}

func componentsCommand() *command {
	return &command{
		name:        "components",
		short:       "Connected components, in one pass",
		long:        `Writes vertex,component. A component is named after its least vertex.`,
		example:     `  streamrun components edges.arrow --out components.csv`,
		distributed: true,
		onePass:     true,
		run:         runComponents,
	}
}

func runComponents(j *job) error {
	if err := j.open(); err != nil {
		return err
	}
	labels, err := components.Find(j.ctx, j.engine)
	if err != nil {
		return err
	}
	sizes := make([]uint32, len(labels))
	count, largest := 0, uint32(0)
	for _, label := range labels {
		if sizes[label]++; sizes[label] == 1 {
			count++
		}
		largest = max(largest, sizes[label])
	}
	j.record.Result = report.Figures{"components": count, "largest": largest}
	j.record.Guarantee = "exactly " + report.Count(count, "component", "") + "; the largest has " + report.Count(int(largest), "vertex", "vertices")
	return j.writeVertices(schema("components", idColumn("vertex"), idColumn("component")), func(rows output.Rows, v uint32) {
		rows.ID(j.engine.Vertices().ID(labels[v]))
	})
}
