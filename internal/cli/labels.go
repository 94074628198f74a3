package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/labels"
	"streamrun/internal/report"
	"streamrun/stored"
)

func labelsCommand() *command {
	var entries, forests, samples int
	return &command{
		name:  "labels",
		short: "A label per vertex, from which distances can be estimated",
		long: `Writes vertex,center,distance: the rows of a vertex are its label. The least sum of
two labels' distances to a common centre is never below the distance between their
vertices; "distance --labels" computes it. Each run measures the error.

A vertex gets an entry where its label so far is too long by more than --epsilon
(default 0.1), or by more as the label fills up. --method forests is the
construction of Haeupler and Li.`,
		example: `  streamrun labels roads.arrow --out labels.arrow --report run.json
  streamrun distance --labels labels.arrow --pairs pairs.csv`,
		methods: []string{"pruned", "forests"},
		flags: func(flags *pflag.FlagSet) {
			atLeast(flags, &entries, "entries", labels.DefaultEntries, 2, "give a label at most `N` entries")
			atLeast(flags, &forests, "count", labels.DefaultForests, 1, "draw on `N` forests, which implies that method")
			atLeast(flags, &samples, "samples", 8, 0, "measure the error from `N` random vertices to all others")
		},
		run: func(j *job) error {
			options := labels.Options{Seed: j.seed, Entries: entries}
			if j.given("epsilon") {
				options.Epsilon = &j.epsilon
			}
			j.record.Method = "pruned"
			if j.method == "forests" || j.given("count") {
				j.record.Method = "forests"
				options.Forests = forests
			}
			if options.Forests > 0 && (j.method == "pruned" || j.given("entries")) {
				return usagef("--entries goes with --method pruned, and --count with --method forests")
			}
			return runLabels(j, options, samples)
		},
	}
}

func runLabels(j *job, options labels.Options, samples int) error {
	if err := j.open(); err != nil {
		return err
	}
	all, complete, err := labels.Build(j.ctx, j.engine, options)
	if err != nil {
		return err
	}
	if complete {
		j.hasAnswer()
	}
	measured, err := labels.Measure(j.ctx, j.engine, all, samples, j.seed)
	if err != nil {
		return err
	}
	entries, longest := 0, 0
	for _, label := range all {
		entries, longest = entries+len(label), max(longest, len(label))
	}
	r, size := &j.record, float64(entries)/float64(max(1, len(all)))
	r.Result = report.Figures{"forests": options.Forests, "entries": entries, "mean_label_size": size, "max_label_size": longest, "measured_pairs": measured.Pairs}
	r.Guarantee = fmt.Sprintf("labels of %.3g entries on average; no answer is too low", size)
	if measured.Pairs > 0 {
		r.Result["mean_ratio"], r.Result["max_ratio"] = report.Number(measured.Mean), report.Number(measured.Max)
		r.Guarantee += fmt.Sprintf(", and those measured are %.3g times the distance on average and %.3g at most", measured.Mean, measured.Max)
	}
	if !complete {
		r.Guarantee += "; connected vertices may be answered with inf"
	}
	if r.StoppedEarly = !complete || j.stopping.Load(); r.StoppedEarly {
		r.Guarantee = stoppedEarly + r.Guarantee
	}
	return stored.LabelsTo(j.result, j.engine.Vertices(), all)
}
