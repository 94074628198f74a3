package cli

import (
	"fmt"

	"streamrun/algorithms/components"
	"streamrun/algorithms/watch"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/internal/table"
)

func componentsCommand() *command {
	var following followFlags
	return &command{
		name:  "components",
		short: "Connected components in one pass, or strong components in a few",
		long: `Writes vertex,component. A component is named after its least vertex. Under
--directed, two vertices share a component if each can reach the other.`,
		example: `  streamrun components edges.arrow --out components.csv
  streamrun components links.arrow --directed --out strong.csv
  streamrun components kafka://localhost:9092/edges --follow`,
		directed:            true,
		distributed:         true,
		resumableIfDirected: true,
		flags:               following.declare,
		run: func(j *job) error {
			if following.isWanted {
				return followComponents(j, following)
			}
			return runComponents(j)
		},
	}
}

func followComponents(j *job, flags followFlags) error {
	start := func() (*watch.Watch, error) { return watch.Components(j.ctx, j.engine, j.source.Directed) }
	return j.follow(flags, componentSchema("components-updates"), start, func(w *watch.Watch) { describeComponents(j, w.Components()) })
}

func componentSchema(format string) table.Schema {
	return output.Schema(format, output.ID("vertex"), output.ID("component"))
}

func findComponents(j *job) ([]uint32, error) {
	if err := j.open(); err != nil {
		return nil, err
	}
	if j.source.Directed {
		return components.FindStrong(j.ctx, j.engine)
	}
	return components.Find(j.ctx, j.engine)
}

func runComponents(j *job) error {
	j.command.onePass = !j.source.Directed
	labels, err := findComponents(j)
	if err != nil {
		return err
	}
	describeComponents(j, labels)
	return j.writeVertices(componentSchema("components"), func(rows output.Rows, v uint32) { rows.Vertex(labels[v]) })
}

func describeComponents(j *job, labels []uint32) {
	kind := "component"
	if j.source.Directed {
		kind = "strong component"
	}
	count := 0
	for v, label := range labels {
		if int(label) == v {
			count++
		}
	}
	_, largest := components.Largest(labels)
	r := &j.record
	r.Result, r.StoppedEarly = report.Figures{"components": count, "largest": largest}, j.engine.CutShort()
	components, size := report.Count(count, kind, ""), report.Count(largest, "vertex", "vertices")
	r.Guarantee = fmt.Sprintf("exactly %s; the largest has %s", components, size)
	if r.StoppedEarly {
		r.Guarantee = fmt.Sprintf("%sat most %s; the largest has at least %s", stoppedEarly, components, size)
	}
}
