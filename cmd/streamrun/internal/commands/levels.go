package commands

import (
	"math"
	"slices"

	"streamrun/algorithms/decompose"
	"streamrun/algorithms/htsd"
	"streamrun/algorithms/tsd"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
	"streamrun/stream"
)

func describeLevels(levels []decompose.Figures) (figures []report.Figures) {
	for i, level := range levels {
		figures = append(figures, report.Figures{
			"level": i, "clusters": int(math.Round(level.Clusters)), "diameter_bound": level.Bound, "max_diameter": level.Diameter,
			"cut_fraction": report.Number(level.CutFraction), "load": level.Load, "sssp_calls": level.Searches,
		})
	}
	return figures
}

type levelWriter struct {
	*job.Job
	numbered bool
}

func (w levelWriter) begin(d *table.Destination, format string, columns ...table.Column) (output.Rows, error) {
	if w.numbered {
		columns = slices.Insert(columns, 0, output.Int("level"))
	}
	return output.Begin(d, output.Schema(w.Command.Name+format, columns...), w.Engine.Vertices())
}

func (w levelWriter) beginRow(rows output.Rows, level int) {
	if w.numbered {
		rows.Int(int64(level))
	}
}

func (w levelWriter) write(levels []htsd.Level, trees *table.Destination) error {
	var treeRows output.Rows
	rows, err := w.begin(w.Result, "", output.ID("vertex"), output.Int("cluster"))
	if err == nil && trees != nil {
		treeRows, err = w.begin(trees, "-trees", output.Int("cluster"), output.ID("vertex"), output.ID("parent"), output.Float("length"))
	}
	for i := 0; i < len(levels) && err == nil; i++ {
		level := &levels[i]
		numbers, indexes := level.Numbers()
		for v := 0; v < len(level.Of) && err == nil; v++ {
			w.beginRow(rows, i)
			rows.Vertex(uint32(v))
			rows.Int(int64(numbers[level.Of[v]]))
			err = rows.End()
		}
		for number := 0; number < len(indexes) && err == nil && trees != nil; number++ {
			err = w.writeSupport(treeRows, i, number, level.Clusters[indexes[number]].Support)
		}
	}
	return err
}

func (w levelWriter) writeSupport(rows output.Rows, level, cluster int, support []tsd.Node) error {
	for _, node := range support {
		w.beginRow(rows, level)
		rows.Int(int64(cluster))
		rows.Vertex(node.Vertex)
		if node.Parent == stream.NoVertex {
			rows.Null()
		} else {
			rows.Vertex(support[node.Parent].Vertex)
		}
		rows.Float(node.Length)
		if err := rows.End(); err != nil {
			return err
		}
	}
	return nil
}
