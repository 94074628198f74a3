package commands

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/pflag"

	"streamrun/algorithms/frt"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
)

var (
	listMethods = map[string]frt.Method{
		"sketch": frt.Sketch, "relax": frt.Relax, "mbf": frt.MBF, "oracle": frt.Oracle, "skeleton": frt.Skeleton, "skeleton-spanner": frt.SkeletonSpanner,
	}
	listMethodNames = slices.Sorted(maps.Keys(listMethods))
)

// listFlags are shared by the commands that compute LE lists.
type listFlags struct {
	spanner  float64
	hopByHop bool
}

func (f *listFlags) declare(flags *pflag.FlagSet) {
	job.AtLeast(flags, &f.spanner, "spanner", 0, 1, "compute LE lists on a spanner of stretch `T`, built in one pass")
	flags.BoolVar(&f.hopByHop, "hop-by-hop", false, "run the oracle and skeleton methods as the paper has them, at a pass per hop")
}

func leListsCommand() *job.Command {
	var f listFlags
	return &job.Command{
		Name:  "lelists",
		Short: "Least-element lists for a random order of the vertices",
		Long: `Writes vertex,center,distance,rank: for each vertex, nearest first, the centres
that are closer to it than every vertex of lower rank. The rank is the centre's
place in the random order, from 0. These are the lists behind tree 0 of the same seed.`,
		Example:     `  streamrun lelists roads.arrow --seed 7 --out lists.csv`,
		Methods:     listMethodNames,
		Resumable:   true,
		Distributed: true,
		Flags:       f.declare,
		Run:         func(j *job.Job) error { return runLELists(j, f) },
	}
}

func runLELists(j *job.Job, f listFlags) error {
	columns := output.Schema("lelists", output.ID("vertex"), output.ID("center"), output.Float("distance"), output.Int("rank"))
	return sampleLists(j, f, 1, func(lists *frt.Lists) error {
		rows, err := j.Begin(columns)
		if err != nil {
			return err
		}
		vertices := j.Engine.Vertices()
		entries, longest := 0, 0
		for v := range uint32(vertices.Len()) {
			before := entries
			for e := range lists.Of(v) {
				rows.Vertex(v)
				rows.Vertex(e.Center)
				rows.Float(e.Distance)
				rows.Int(int64(e.Rank))
				if err := rows.End(); err != nil {
					return err
				}
				entries++
			}
			longest = max(longest, entries-before)
		}
		j.Record.Result["entries"], j.Record.Result["longest_list"] = entries, longest
		return nil
	})
}

// sampleLists passes each sample's LE lists to write, and reports on them.
func sampleLists(j *job.Job, f listFlags, count int, write func(*frt.Lists) error) error {
	if f.hopByHop && listMethods[j.Method] < frt.MBF {
		return job.Usagef("--hop-by-hop goes with --method oracle, skeleton or skeleton-spanner")
	}
	if err := j.Open(); err != nil {
		return err
	}
	if j.Method == "auto" {
		j.Record.Method = "sketch"
	}
	r, ratio := &j.Record, 1.0
	options := frt.Options{
		Seed: j.Seed, Count: count, Method: listMethods[j.Method], Epsilon: j.Epsilon, HopByHop: f.hopByHop || j.ResumesVersion1(), Spanner: f.spanner,
	}
	err := frt.Sample(j.Drawing, j.Engine, options, func(lists *frt.Lists) error {
		if err := write(lists); err != nil {
			return err
		}
		r.StoppedEarly = r.StoppedEarly || !lists.Exact
		ratio = max(ratio, lists.Ratio)
		for name, figure := range lists.Figures {
			earlier, _ := r.Result[name].(float64)
			r.Result[name] = max(earlier, figure)
		}
		return nil
	})
	r.CertifiedRatio = new(report.Number(ratio))
	r.Guarantee = "the LE lists are certified exact"
	switch {
	case r.StoppedEarly:
		r.CertifiedRatio = report.Uncertified()
		r.Guarantee = job.StoppedEarly + "the LE lists are not certified"
	case ratio > 1:
		r.Guarantee = fmt.Sprintf("the LE lists' distances are within a factor of %.4g", ratio)
	}
	return err
}
