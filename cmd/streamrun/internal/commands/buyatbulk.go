package commands

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/pflag"

	"streamrun/algorithms/buyatbulk"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/bulk"
	"streamrun/internal/table"
	"streamrun/sources"
	"streamrun/stream"
)

type bulkFlags struct {
	demands, cables, routes string
	trees                   int
}

func buyAtBulkCommand() *job.Command {
	var f bulkFlags
	return &job.Command{
		Name:  "buyatbulk",
		Short: "Cables to buy so that all demands can flow at once",
		Long: `Writes src,dst,cable,count. The demands file has the columns src,dst,demand, and the
cables file capacity,cost, with the cost per unit of length. A cable is known by its
"cable" or "name" column, or else by its row, from 0.

The routes come from an FRT tree, or from shortest paths if that ends up cheaper, and are
then moved to share more cables. --method tree keeps the tree's routes as they are.`,
		Example: `  streamrun buyatbulk roads.arrow --demands traffic.csv --cables cables.csv --routes routes.csv`,
		Methods: []string{"tree"},
		Flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&f.demands, "demands", "", "the `FILE` of src,dst,demand")
			flags.StringVar(&f.cables, "cables", "", "the `FILE` of capacity,cost")
			flags.StringVar(&f.routes, "routes", "", "write demand,step,vertex to `FILE`, with demands counted from 0")
			job.AtLeast(flags, &f.trees, "count", 8, 1, "try `N` trees")
		},
		Required: []string{"demands", "cables"},
		Run:      func(j *job.Job) error { return runBuyAtBulk(j, f) },
	}
}

func runBuyAtBulk(j *job.Job, f bulkFlags) (err error) {
	var routes *table.Destination
	if f.routes != "" {
		if routes, err = j.Destination(f.routes); err != nil {
			return err
		}
	}
	options := buyatbulk.Options{Trees: f.trees, Seed: j.Seed, TreeOnly: j.Method == "tree"}
	var names []string
	if options.Cables, names, err = readCables(j, f.cables); err != nil {
		return err
	}
	if err := j.Open(); err != nil {
		return err
	}
	if options.Demands, err = readTraffic(j, f.demands); err != nil {
		return err
	}
	result, err := buyatbulk.Solve(j.Context, j.Engine, options)
	if err != nil {
		return err
	}
	describeNetwork(&j.Record, result)

	cable, vertices := output.Int("cable"), j.Engine.Vertices()
	if names != nil {
		cable.Kind = table.Text
	}
	rows, err := j.Begin(output.Schema("buyatbulk", output.ID("src"), output.ID("dst"), cable, output.Int("count")))
	for i := 0; i < len(result.Purchases) && err == nil; i++ {
		p := result.Purchases[i]
		rows.Vertex(p.U)
		rows.Vertex(p.V)
		if names != nil {
			rows.Text(names[p.Cable])
		} else {
			rows.Int(int64(p.Cable))
		}
		rows.Int(p.Count)
		err = rows.End()
	}
	if err != nil || routes == nil {
		return err
	}
	rows, err = output.Begin(routes, output.Schema("buyatbulk-routes", output.Int("demand"), output.Int("step"), output.ID("vertex")), vertices)
	for demand, route := range result.Routes {
		for step := 0; step < len(route) && err == nil; step++ {
			rows.Int(int64(demand))
			rows.Int(int64(step))
			rows.Vertex(route[step])
			err = rows.End()
		}
	}
	return err
}

func describeNetwork(r *report.Report, result *buyatbulk.Result) {
	ratio := 1.0
	if result.Cost > result.LowerBound {
		ratio = result.Cost / result.LowerBound
	}
	r.Result = report.Figures{
		"demands": len(result.Routes), "cost": report.Number(result.Cost), "tree_cost": report.Number(result.TreeCost),
		"shortest_path_cost": report.Number(result.ShortestPathCost), "lower_bound": report.Number(result.LowerBound),
	}
	r.CertifiedRatio = new(report.Number(ratio))
	r.StoppedEarly = !result.Certified
	r.Guarantee = fmt.Sprintf("%s routed at a cost of %.8g; shortest paths cost %.8g, and no network costs less than %.8g",
		report.Count(len(result.Routes), "demand", ""), result.Cost, result.ShortestPathCost, result.LowerBound)
	if r.StoppedEarly {
		r.Guarantee = job.StoppedEarly + r.Guarantee
	}
}

// readCables returns no names if the file has none.
func readCables(j *job.Job, path string) (cables []buyatbulk.Cable, names []string, err error) {
	file, err := j.OpenTable(path, "capacity", "cost")
	if err != nil {
		return nil, nil, err
	}
	columns := []string{"capacity", "cost"}
	for _, name := range []string{"cable", "name"} {
		if file.Has(name) {
			columns = append(columns, name)
		}
	}
	err = file.EachRow(j.Context, columns, func(cells [][]byte) error {
		capacity, capacityErr := file.Number("capacity", cells[0])
		cost, costErr := file.Number("cost", cells[1])
		cables = append(cables, buyatbulk.Cable{Capacity: capacity, Cost: cost})
		if len(cells) > 2 {
			names = append(names, string(cells[2]))
		}
		if err := cmp.Or(capacityErr, costErr); err != nil || capacity > 0 && cost >= 0 {
			return err
		}
		return errors.New("a cable needs a capacity above 0 and a cost of at least 0")
	})
	return cables, names, err
}

// readTraffic reads demands as edges whose lengths are the amounts. It reserves their memory
// for the rest of the run.
func readTraffic(j *job.Job, path string) (demands []buyatbulk.Demand, err error) {
	file, err := j.OpenTable(path, "", "")
	if err != nil {
		return nil, err
	}
	options := sources.Options{Weight: strconv.Itoa(3 + file.LabelColumns())}
	for _, name := range []string{"weight", "volume", "flow", "amount", "demand"} {
		if file.Has(name) {
			options.Weight = name
		}
	}
	account := bulk.NewAccount(j.Engine.Budget().Allow("the demands so far"))
	traffic, err := j.OpenSideFile(path, options)
	if err != nil {
		return nil, err
	}
	err = j.EachBatch(traffic, func(rows *stream.Rows) error {
		err := account.Add(int64(len(rows.Src.Text) + len(rows.Dst.Text)))
		for row := 0; row < len(rows.Length) && err == nil; row++ {
			demand := buyatbulk.Demand{From: rows.Src.At(row), To: rows.Dst.At(row), Amount: rows.Length[row]}
			demands, err = bulk.AppendIn(account, demands, demand)
		}
		return cmp.Or(err, rows.Check())
	})
	return demands, err
}
