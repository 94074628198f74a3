package commands

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/transship"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/bulk"
	"streamrun/sources"
	"streamrun/stream"
)

func transshipCommand() *job.Command {
	var demands string
	return &job.Command{
		Name:  "transship",
		Short: "The cheapest flow from supplies to demands",
		Long: `Writes src,dst,flow for the edges that carry any. The demands file has the columns
vertex,demand; a supply is negative, and each component must balance. The cost, the sum
of flow times length, is certified to be the least, or within --epsilon of it.
--method tree routes on a forest of low stretch instead, and says what it can certify.`,
		Example: `  streamrun transship roads.arrow --demands demands.csv --out flows.csv`,
		Methods: []string{"tree"},
		Flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&demands, "demands", "", "the `FILE` of vertex,demand")
		},
		Required: []string{"demands"},
		Run:      func(j *job.Job) error { return runTransship(j, demands) },
	}
}

func runTransship(j *job.Job, path string) error {
	file, err := j.OpenTable(path, "vertex", "demand")
	if err != nil {
		return err
	}
	if err := j.Open(); err != nil {
		return err
	}
	demands, err := readDemands(j, file)
	if err != nil {
		return err
	}
	var result *transship.Result
	if j.Method == "tree" {
		result, err = transship.ByTrees(j.Context, j.Engine, demands, j.Seed)
	} else {
		result, err = transship.Solve(j.Context, j.Engine, demands, j.Epsilon)
	}
	if errors.Is(err, transship.ErrUnbalanced) || errors.Is(err, stream.ErrUnknownVertex) {
		return fmt.Errorf("%s: %w", path, err)
	} else if err != nil {
		return err
	}

	j.Record.Result = report.Figures{
		"cost": report.Number(result.Cost), "lower_bound": report.Number(result.Cost / result.Ratio), "flows": len(result.Flows), "pivots": result.Pivots, "epsilon": j.Epsilon,
	}
	j.Record.Guarantee = fmt.Sprintf("all demands are met at a cost of %v, which is %s", result.Cost, quality(result.Ratio, "the least", "not certified"))
	j.Certify(result.Ratio, j.Method == "tree")
	rows, err := j.Begin(output.Schema("transship", output.ID("src"), output.ID("dst"), output.Float("flow")))
	for i := 0; i < len(result.Flows) && err == nil; i++ {
		f := result.Flows[i]
		rows.Vertex(f.From)
		rows.Vertex(f.To)
		rows.Float(f.Amount)
		err = rows.End()
	}
	return err
}

// readDemands reserves their memory for the rest of the run.
func readDemands(j *job.Job, file *sources.Table) (demands []transship.Demand, err error) {
	account := bulk.NewAccount(j.Engine.Budget().Allow("the demands so far"))
	err = file.EachRow(j.Context, []string{"vertex", "demand"}, func(cells [][]byte) error {
		amount, err := file.Number("demand", cells[1])
		if err := errors.Join(stream.CheckName(cells[0]), err, account.Add(int64(len(cells[0])))); err != nil {
			return err
		}
		demands, err = bulk.AppendIn(account, demands, transship.Demand{Vertex: stream.ParseID(string(cells[0])), Amount: amount})
		return err
	})
	return demands, err
}
