// Package page draws run reports as one HTML page, without scripts or anything to fetch.
package page

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"streamrun/cmd/streamrun/internal/report"
)

//go:embed page.html
var source string

var layout = template.Must(template.New("page").Funcs(template.FuncMap{
	"bytes": func(n int64) string { return humanize.IBytes(uint64(max(0, n))) },
	"comma": humanize.Comma,
	"wide":  func(n int) int64 { return int64(n) },
	"join":  strings.Join,
	"ratio": func(r *report.Number) string {
		if r == nil {
			return "–"
		}
		return fmt.Sprintf("%.5g", float64(*r))
	},
}).Parse(source))

// A Run is a report and the name of its file.
type Run struct {
	File string
	report.Stored
}

// A row is a run as the page shows it.
type row struct {
	Run
	style
	Number int
}

// Settings names the method, the budget and the error.
func (r row) Settings() string {
	if r.EdgesPerVertex == nil {
		return r.method()
	}
	return fmt.Sprintf("%s, K %d", r.method(), *r.EdgesPerVertex)
}

func (r row) method() string {
	name := cmp.Or(r.Result.Kind, r.Command) + " " + cmp.Or(r.RequestedMethod, r.Method)
	if r.Epsilon > 0 {
		name += fmt.Sprint(", ε ", r.Epsilon)
	}
	return name
}

func (r row) series() series {
	return series{Name: fmt.Sprint(r.Number, ": ", r.Settings()), style: r.style}
}

// Write draws the runs.
func Write(w io.Writer, runs []Run) error {
	rows := make([]row, len(runs))
	for i, run := range runs {
		rows[i] = row{run, styleOf(i), i + 1}
	}
	charts := []chart{
		perPass(rows, chart{Title: "Memory after each pass", Y: axis{Label: "MiB"}}, func(p report.Pass) (float64, bool) {
			return float64(p.MemoryBytes) / (1 << 20), true
		}),
		perPass(rows, chart{Title: "Throughput of each pass", Y: axis{Label: "million edges/s"}}, func(p report.Pass) (float64, bool) {
			return float64(p.Edges) / p.Seconds / 1e6, p.Seconds > 0
		}),
		perPass(rows, chart{Title: "Violations found by each pass", Y: axis{Label: "violations", logarithmic: true}}, func(p report.Pass) (float64, bool) {
			return float64(p.Violations), p.Violations > 0 || p.CertifiedRatio != nil
		}),
		perPass(rows, chart{Title: "Certified ratio after each pass", Y: axis{Label: "bound on the error", logarithmic: true, least: 1}}, func(p report.Pass) (float64, bool) {
			return float64(*cmp.Or(p.CertifiedRatio, new(report.Number))), p.CertifiedRatio != nil
		}),
		passesByBudget(rows), clustersByLevel(rows),
	}
	for _, r := range rows {
		charts = append(charts, stretchHistogram(r))
	}
	var drawings []drawing
	for _, c := range charts {
		c.Series = slices.DeleteFunc(c.Series, func(s series) bool { return len(s.points) == 0 })
		if len(c.Series) > 0 {
			drawings = append(drawings, c.draw())
		}
	}
	return layout.Execute(w, map[string]any{"Rows": rows, "Drawings": drawings})
}

func perPass(rows []row, c chart, figure func(report.Pass) (float64, bool)) chart {
	c.X = axis{Label: "pass", whole: true, least: 1}
	for _, r := range rows {
		s := r.series()
		for i, p := range r.PassLog {
			if i == len(r.PassLog)-1 { // work in memory may have certified more
				p.CertifiedRatio = cmp.Or(r.CertifiedRatio, p.CertifiedRatio)
			}
			if y, ok := figure(p); ok {
				s.points = append(s.points, point{float64(i + 1 + max(0, r.Passes-len(r.PassLog))), y})
			}
		}
		c.Series = append(c.Series, s)
	}
	return c
}

// passesByBudget joins the runs that differ only in their budget.
func passesByBudget(rows []row) chart {
	c := chart{Title: "Passes against the edge budget", X: axis{Label: "edges per vertex (K)", whole: true}, Y: axis{Label: "passes", logarithmic: true, least: 1}, Legend: true}
	index := map[string]int{}
	for _, r := range rows {
		if r.EdgesPerVertex == nil {
			continue
		}
		key := fmt.Sprint(r.method(), r.Inputs)
		if _, known := index[key]; !known {
			index[key], c.Series = len(c.Series), append(c.Series, series{Name: r.method(), style: r.style})
		}
		s := &c.Series[index[key]]
		s.points = append(s.points, point{float64(*r.EdgesPerVertex), float64(r.Passes)})
		slices.SortFunc(s.points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	}
	return c
}

func clustersByLevel(rows []row) chart {
	c := chart{Title: "Clusters per level", X: axis{Label: "level", whole: true}, Y: axis{Label: "clusters", logarithmic: true, least: 1}, Legend: true}
	for _, r := range rows {
		s := r.series()
		for i, level := range r.Result.Levels {
			s.points = append(s.points, point{float64(i), float64(level.Clusters)})
		}
		c.Series = append(c.Series, s)
	}
	return c
}

func stretchHistogram(r row) chart {
	s := r.series()
	for _, bin := range r.Stretch().Histogram {
		if bin.From != nil && *bin.From > 0 {
			s.points = append(s.points, point{float64(*bin.From), float64(bin.Edges)})
		}
	}
	return chart{
		Title: "Stretch of the edges", X: axis{Label: "stretch", logarithmic: true, doubling: true, least: 1}, Y: axis{Label: "edges", whole: true},
		Series: []series{s}, Legend: true, bars: true,
	}
}
