package commands

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/labels"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/stored"
)

func labelsCommand() *job.Command {
	var entries, forests, samples int
	return &job.Command{
		Name:  "labels",
		Short: "A label per vertex, from which distances can be estimated",
		Long: `Writes vertex,center,distance: the rows of a vertex are its label. The least sum of
two labels' distances to a common centre is never below the distance between their
vertices; "distance --labels" computes it. Each run measures the error.

A vertex gets an entry where its label so far is too long by more than --epsilon
(default 0.1), or by more as the label fills up. --method forests is the
construction of Haeupler and Li.`,
		Example: `  streamrun labels roads.arrow --out labels.arrow --report run.json
  streamrun distance --labels labels.arrow --pairs pairs.csv`,
		Methods: []string{"pruned", "forests"},
		Flags: func(flags *pflag.FlagSet) {
			job.AtLeast(flags, &entries, "entries", labels.DefaultEntries, 2, "give a label at most `N` entries")
			job.AtLeast(flags, &forests, "count", labels.DefaultForests, 1, "draw on `N` forests, which implies that method")
			job.AtLeast(flags, &samples, "samples", 8, 0, "measure the error from `N` random vertices to all others")
		},
		Run: func(j *job.Job) error {
			options := labels.Options{Seed: j.Seed, Entries: entries}
			if j.Given("epsilon") {
				options.Epsilon = &j.Epsilon
			}
			j.Record.Method = "pruned"
			if j.Method == "forests" || j.Given("count") {
				j.Record.Method = "forests"
				options.Forests = forests
			}
			if options.Forests > 0 && (j.Method == "pruned" || j.Given("entries")) {
				return job.Usagef("--entries goes with --method pruned, and --count with --method forests")
			}
			return runLabels(j, options, samples)
		},
	}
}

func runLabels(j *job.Job, options labels.Options, samples int) error {
	if err := j.Open(); err != nil {
		return err
	}
	all, complete, measured, err := labels.BuildAndMeasure(j.Context, j.Engine, options, samples, j.HasAnswer)
	if err != nil {
		return err
	}
	entries, longest := 0, 0
	for _, label := range all {
		entries += len(label)
		longest = max(longest, len(label))
	}
	r, size := &j.Record, float64(entries)/float64(max(1, len(all)))
	r.Result = report.Figures{"forests": options.Forests, "entries": entries, "mean_label_size": size, "max_label_size": longest, "measured_pairs": measured.Pairs}
	r.Guarantee = fmt.Sprintf("labels of %.3g entries on average; no answer is too low", size)
	if measured.Pairs > 0 {
		r.Result["mean_ratio"], r.Result["max_ratio"] = report.Number(measured.Mean), report.Number(measured.Max)
		r.Guarantee += fmt.Sprintf(", and those measured are %.3g times the distance on average and %.3g at most", measured.Mean, measured.Max)
	}
	if !complete {
		r.Guarantee += "; connected vertices may be answered with inf"
	}
	r.StoppedEarly = !complete || j.Stopping.Load()
	if r.StoppedEarly {
		r.Guarantee = job.StoppedEarly + r.Guarantee
	}
	return stored.LabelsTo(j.Result, j.Engine.Vertices(), all)
}
