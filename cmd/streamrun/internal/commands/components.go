package commands

import (
	"fmt"

	"streamrun/algorithms/components"
	"streamrun/algorithms/watch"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
)

func componentsCommand() *job.Command {
	var following job.FollowFlags
	return &job.Command{
		Name:  "components",
		Short: "Connected components in one pass, or strong components in a few",
		Long: `Writes vertex,component. A component is named after its least vertex. Under
--directed, two vertices share a component if each can reach the other.`,
		Example: `  streamrun components edges.arrow --out components.csv
  streamrun components links.arrow --directed --out strong.csv
  streamrun components kafka://localhost:9092/edges --follow`,
		Directed:            true,
		Distributed:         true,
		ResumableIfDirected: true,
		Flags:               following.Declare,
		Run: func(j *job.Job) error {
			if following.IsWanted {
				return followComponents(j, following)
			}
			return runComponents(j)
		},
	}
}

func followComponents(j *job.Job, flags job.FollowFlags) error {
	start := func() (*watch.Watch, error) { return watch.Components(j.Context, j.Engine, j.Source.Directed) }
	return j.Follow(flags, componentSchema("components-updates"), start, func(w *watch.Watch) { describeComponents(j, w.Components()) })
}

func componentSchema(format string) table.Schema {
	return output.Schema(format, output.ID("vertex"), output.ID("component"))
}

func findComponents(j *job.Job) ([]uint32, error) {
	if err := j.Open(); err != nil {
		return nil, err
	}
	if j.Source.Directed {
		return components.FindStrong(j.Context, j.Engine)
	}
	return components.Find(j.Context, j.Engine)
}

func runComponents(j *job.Job) error {
	j.Command.OnePass = !j.Source.Directed
	labels, err := findComponents(j)
	if err != nil {
		return err
	}
	describeComponents(j, labels)
	return j.WriteVertices(componentSchema("components"), func(rows output.Rows, v uint32) { rows.Vertex(labels[v]) })
}

func describeComponents(j *job.Job, labels []uint32) {
	kind := "component"
	if j.Source.Directed {
		kind = "strong component"
	}
	count := 0
	for v, label := range labels {
		if int(label) == v {
			count++
		}
	}
	_, largest := components.Largest(labels)
	r := &j.Record
	r.Result, r.StoppedEarly = report.Figures{"components": count, "largest": largest}, j.Engine.CutShort()
	components, size := report.Count(count, kind, ""), report.Count(largest, "vertex", "vertices")
	r.Guarantee = fmt.Sprintf("exactly %s; the largest has %s", components, size)
	if r.StoppedEarly {
		r.Guarantee = fmt.Sprintf("%sat most %s; the largest has at least %s", job.StoppedEarly, components, size)
	}
}
