package commands

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/decompose"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/stream"
)

func blurCommand() *job.Command {
	var from []string
	var radius float64
	return &job.Command{
		Name:  "blur",
		Short: "A random ball around some vertices that rarely cuts short edges",
		Long: `Writes the vertices of a set that contains the sources and stays within
radius/(1-α) of them, where α = 1/(2 log₂ n). An edge is cut with probability
O(length/radius).`,
		Example:     `  streamrun blur roads.arrow --source 17 --radius 500`,
		Methods:     decomposeMethods,
		Resumable:   true,
		Distributed: true,
		Flags: func(flags *pflag.FlagSet) {
			flags.StringArrayVar(&from, "source", nil, "grow from vertex `V`; repeatable (default the first vertex read)")
			job.AtLeast(flags, &radius, "radius", 0, 0, "the greatest radius `R` of the first ball")
		},
		Required: []string{"radius"},
		Run:      func(j *job.Job) error { return runBlur(j, from, radius) },
	}
}

func runBlur(j *job.Job, from []string, radius float64) error {
	if err := j.Open(); err != nil {
		return err
	}
	ball, err := decompose.Ball(j.Context, j.Engine, parseIDs(from), radius, new(hierarchyFlags).options(j))
	if err != nil {
		return err
	}
	size := int(ball.Vertices.GetCardinality())
	j.Record.Result = report.Figures{"size": size, "alpha": ball.Alpha, "reach": ball.Reach}
	describeWork(j, ball.Work, fmt.Sprintf("%s, all within %.6g of the sources", report.Count(size, "vertex", "vertices"), ball.Reach),
		"an edge is cut with probability O(length/radius)")

	rows, err := j.Begin(output.Schema("blur", output.ID("vertex")))
	for members := ball.Vertices.Iterator(); members.HasNext() && err == nil; {
		rows.Vertex(members.Next())
		err = rows.End()
	}
	return err
}

func parseIDs(texts []string) (ids []stream.ID) {
	for _, text := range texts {
		ids = append(ids, stream.ParseID(text))
	}
	return ids
}
