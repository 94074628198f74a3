package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"streamrun/cmd/streamrun/internal/commands"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
)

// A comparison runs one command under several settings.
type comparison struct {
	name                       string
	methods, budgets, epsilons []string
	shared                     []string // the arguments that every run gets
}

func (c *comparison) declare(flags *pflag.FlagSet) {
	flags.StringVar(&c.name, "command", "sssp", "the `NAME` of the command to run")
	flags.StringSliceVar(&c.methods, "methods", nil, "the `LIST` of values for --method")
	flags.StringSliceVar(&c.budgets, "budgets", nil, "the `LIST` of values for --edges-per-vertex")
	flags.StringSliceVar(&c.epsilons, "epsilons", nil, "the `LIST` of values for --epsilon")
}

func newCompareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare INPUT...",
		Short: "Passes, memory, time and quality under several settings",
		Long: `Runs every combination in a process of its own, one after the other, and writes a row
for each: as a table on a terminal, and otherwise as CSV. --out also takes a .json file.
--report keeps all the runs' reports, which the report command can draw.

Any other flag goes to the command. If some runs fail, the exit status is 3.`,
		Example: `  streamrun compare edges.arrow --methods auto,relax,sketch --budgets 2,16 --epsilons 0,0.1
  streamrun compare edges.arrow --command decompose --diameter 500 --methods passes,spanner --out table.csv`,
		DisableFlagParsing: true, // the flags depend on --command
		RunE:               runCompare,
	}
	new(comparison).declare(cmd.Flags())
	return cmd
}

func runCompare(parent *cobra.Command, args []string) error {
	var c comparison
	early := pflag.NewFlagSet("compare", pflag.ContinueOnError)
	early.ParseErrorsAllowlist.UnknownFlags = true
	help := early.BoolP("help", "h", false, "")
	c.declare(early)
	if err := early.Parse(args); err != nil || *help {
		return cmp.Or(err, parent.Help())
	}
	target, err := commands.Named(c.name)
	if err != nil {
		return err
	}
	cmd := target.Cobra()
	inputs, err := c.parse(cmd, args)
	if err != nil {
		return err
	}
	if err := target.Check(cmd.Flags(), inputs); err != nil {
		return err
	}
	own := &job.Command{Name: "compare", Directed: true, Distributed: true, Summary: true, Run: c.run}
	own.Supervise(target)
	cmd.SetContext(parent.Context())
	return own.Execute(cmd, inputs)
}

// parse checks all the arguments against the command's flags, and returns the inputs.
func (c *comparison) parse(cmd *cobra.Command, args []string) (inputs []string, err error) {
	flags := cmd.Flags()
	c.declare(flags)
	err = flags.ParseAll(args, func(f *pflag.Flag, value string) error {
		switch f.Name {
		case "checkpoint", "follow", "config":
			return job.Usagef("compare cannot honour --%s", f.Name)
		case "command", "methods", "budgets", "epsilons", "out", "report", "spreadsheet", "quiet", "log-format":
		default:
			c.shared = append(c.shared, "--"+f.Name+"="+value)
		}
		return flags.Set(f.Name, value)
	})
	inputs = flags.Args()
	if err == nil && slices.Contains(inputs, "-") {
		err = job.Usagef("every run reads the input again, so it cannot be standard input")
	}
	c.shared = slices.Concat(c.shared, []string{"--"}, inputs)
	for name, values := range map[string]*[]string{"method": &c.methods, "edges-per-vertex": &c.budgets, "epsilon": &c.epsilons} {
		if len(*values) == 0 {
			*values = []string{flags.Lookup(name).Value.String()}
		}
		for _, value := range *values {
			err = cmp.Or(err, flags.Set(name, value))
		}
	}
	return inputs, err
}

var comparisonSchema = output.Schema("compare",
	output.Text("method"), output.Int("edges_per_vertex"), output.Float("epsilon"),
	output.Int("passes"), output.Int("peak_rss_bytes"), output.Int("peak_edges_held"), output.Float("seconds"),
	output.Float("certified_ratio"), output.Float("mean_stretch"), output.Float("cut_fraction"), output.Float("cost"), output.Text("problem"))

// A trial is one run, with its report or else why it has none.
type trial struct {
	method, budget, epsilon string
	document                json.RawMessage
	report.Stored
	failure error
}

func (c *comparison) run(j *job.Job) error {
	if err := j.Protect(j.Record.Inputs...); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "streamrun-compare-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	var trials []trial
	for _, method := range c.methods {
		for _, budget := range c.budgets {
			for _, epsilon := range c.epsilons {
				trials = append(trials, trial{method: method, budget: budget, epsilon: epsilon})
			}
		}
	}
	documents := []json.RawMessage{}
	for i := range trials {
		t := &trials[i]
		settings := []string{"--method=" + t.method, "--edges-per-vertex=" + t.budget, "--epsilon=" + t.epsilon}
		j.Console.Event("run", fmt.Sprintf("run %d of %d: %s %s", i+1, len(trials), c.name, strings.Join(settings, " ")))
		t.failure = c.try(j, t, settings, filepath.Join(dir, fmt.Sprint(i, ".json")))
		if t.failure == nil {
			documents = append(documents, t.document)
		}
	}
	if len(documents) == 0 || j.Context.Err() != nil {
		return cmp.Or(j.Context.Err(), trials[0].failure)
	}
	j.Record.Result["runs"] = documents
	j.Record.StoppedEarly = len(documents) < len(trials)
	j.Record.Guarantee = fmt.Sprintf("%d of %s gave a result", len(documents), report.Count(len(trials), "run", ""))

	rows, err := j.Result.Begin(comparisonSchema, table.IDType{})
	for i := 0; i < len(trials) && err == nil; i++ {
		err = trials[i].write(rows)
	}
	return err
}

func (c *comparison) try(j *job.Job, t *trial, settings []string, reportPath string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	// The settings come last among the flags, so that they override.
	end := slices.Index(c.shared, "--")
	child := exec.CommandContext(j.Context, program, slices.Concat([]string{c.name, "--quiet", "--report", reportPath}, c.shared[:end], settings, c.shared[end:])...)
	var stderr bytes.Buffer
	child.Stderr = &stderr
	if err := child.Run(); err != nil && child.ProcessState.ExitCode() != statusStoppedEarly {
		message, _, _ := strings.Cut(strings.TrimPrefix(stderr.String(), "streamrun: "), "\n")
		return errors.New(cmp.Or(message, err.Error()))
	}
	if t.document, err = os.ReadFile(reportPath); err != nil {
		return err
	}
	return json.Unmarshal(t.document, &t.Stored)
}

func (t *trial) write(rows table.Rows) error {
	budget, _ := strconv.ParseFloat(t.budget, 64) // the flags have checked them
	epsilon, _ := strconv.ParseFloat(t.epsilon, 64)
	rows.Text(t.method)
	rows.Int(int64(budget))
	rows.Float(epsilon)
	if t.failure != nil {
		for range len(comparisonSchema.Columns) - 4 {
			rows.Null()
		}
		rows.Text(t.failure.Error())
		return rows.End()
	}
	rows.Int(int64(t.Passes))
	rows.Int(t.PeakRSSBytes)
	rows.Int(t.PeakEdgesHeld)
	rows.Float(float64(int64(t.Seconds*1e3)) / 1e3)
	for _, figure := range []*report.Number{t.CertifiedRatio, t.Stretch().Mean, t.Result.CutFraction, t.Result.Cost} {
		if figure == nil {
			rows.Null()
		} else {
			rows.Float(float64(*figure))
		}
	}
	if t.StoppedEarly {
		rows.Text(t.Guarantee)
	} else {
		rows.Null()
	}
	return rows.End()
}
