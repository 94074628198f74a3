package cli

import (
	"fmt"

	"streamrun/algorithms/components"
	"streamrun/algorithms/watch"
	"streamrun/internal/output"
	"streamrun/internal/report"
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
			if following.follow {
				return followComponents(j, following)
			}
			return runComponents(j)
		},
	}
}

func followComponents(j *job, flags followFlags) error {
	f := &follower{job: j, interval: flags.interval, schema: componentSchema("components-updates")}
	f.start = func() (*watch.Watch, error) { return watch.Components(j.ctx, j.engine, j.source.Directed) }
	f.describe = func(w *watch.Watch) { describeComponents(j, w.Components()) }
	return f.run()
}

func componentSchema(format string) output.Schema {
	return schema(format, idColumn("vertex"), idColumn("component"))
}

func runComponents(j *job) error {
	find := components.Find
	if j.source.Directed {
		find = components.FindStrong
	}
	j.command.onePass = !j.source.Directed
	if err := j.open(); err != nil {
		return err
	}
	labels, err := find(j.ctx, j.engine)
	if err != nil {
		return err
	}
	describeComponents(j, labels)
	return j.writeVertices(componentSchema("components"), func(rows output.Rows, v uint32) { rows.ID(j.engine.Vertices().ID(labels[v])) })
}

func describeComponents(j *job, labels []uint32) {
	kind := "component"
	if j.source.Directed {
		kind = "strong component"
	}
	sizes := make([]uint32, len(labels))
	count, largest := 0, uint32(0)
	for _, label := range labels {
		if sizes[label] == 0 {
			count++
		}
		sizes[label]++
		largest = max(largest, sizes[label])
	}
	r := &j.record
	r.Result, r.StoppedEarly = report.Figures{"components": count, "largest": largest}, j.engine.CutShort()
	components, size := report.Count(count, kind, ""), report.Count(int(largest), "vertex", "vertices")
	r.Guarantee = fmt.Sprintf("exactly %s; the largest has %s", components, size)
	if r.StoppedEarly {
		r.Guarantee = fmt.Sprintf("%sat most %s; the largest has at least %s", stoppedEarly, components, size)
	}
}
