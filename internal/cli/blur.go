package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/decompose"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/stream"
)

func blurCommand() *command {
	var from []string
	var radius float64
	return &command{
		name:  "blur",
		short: "A random ball around some vertices that rarely cuts short edges",
		long: `Writes the vertices of a set that contains the sources and stays within
radius/(1-α) of them, where α = 1/(2 log₂ n). An edge is cut with probability
O(length/radius).`,
		example:     `  streamrun blur roads.arrow --source 17 --radius 500`,
		methods:     decomposeMethods,
		resumable:   true,
		distributed: true,
		flags: func(flags *pflag.FlagSet) {
			flags.StringArrayVar(&from, "source", nil, "grow from vertex `V`; repeatable (default the first vertex read)")
			atLeast(flags, &radius, "radius", 0, 0, "the greatest radius `R` of the first ball")
		},
		required: []string{"radius"},
		run:      func(j *job) error { return runBlur(j, from, radius) },
	}
}

func runBlur(j *job, from []string, radius float64) error {
	if err := j.open(); err != nil {
		return err
	}
	ball, err := decompose.Ball(j.ctx, j.engine, parseIDs(from), radius, new(hierarchyFlags).options(j))
	if err != nil {
		return err
	}
	j.record.Result = report.Figures{"size": len(ball.Vertices), "alpha": ball.Alpha, "reach": ball.Reach}
	describeWork(j, ball.Work, fmt.Sprintf("%s, all within %.6g of the sources", report.Count(len(ball.Vertices), "vertex", "vertices"), ball.Reach),
		"an edge is cut with probability O(length/radius)")

	rows, err := j.begin(output.Schema("blur", output.ID("vertex")))
	for i := 0; i < len(ball.Vertices) && err == nil; i++ {
		rows.Vertex(ball.Vertices[i])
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
