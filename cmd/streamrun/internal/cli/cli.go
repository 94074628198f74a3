// Package cli is the top of the streamrun command: the list of commands, those that run others, and the exit status.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"streamrun/cmd/streamrun/internal/commands"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/remote"
)

// The exit statuses.
const (
	statusDone = iota
	statusFailed
	statusUsage
	statusStoppedEarly
)

// Main runs the process's command line and returns its exit status.
func Main() int {
	// An engine would do this for large graphs, but the process is all ours, and stored trees are read without one.
	if os.Getenv("GOGC") == "" {
		paceCollector()
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)                            // a second signal kills
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a closed pipe is an error like any other

	root := newRoot()
	shedStartup()
	root.SetArgs(os.Args[1:])
	cmd, err := root.ExecuteContextC(ctx)
	return explain(os.Stderr, cmd, err)
}

// explain prints the error, if any, and returns the exit status.
func explain(w io.Writer, cmd *cobra.Command, err error) int {
	status, message := statusUsage, fmt.Sprintf("%v\nRun '%s --help' for usage.", err, cmd.CommandPath())
	isFailure, asJSON := job.Classify(err)
	switch {
	case err == nil:
		return statusDone
	case errors.Is(err, job.ErrStoppedEarly):
		return statusStoppedEarly
	case isFailure:
		status, message = statusFailed, err.Error()
	}
	format := cmd.Flags().Lookup("log-format")
	report.NewConsole(w, asJSON || format != nil && format.Value.String() == "json").Error(remote.Redact(message), status)
	return status
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "streamrun",
		Short: "Shortest paths and tree embeddings of graphs that do not fit in memory",
		Long: `streamrun rereads a graph's edges in a few passes, holds memory proportional to
its vertices, and says how good each answer is and what it cost.

An INPUT is a file, folder or glob (Arrow, Parquet, Delta Lake, CSV, TSV, edge list,
JSON Lines, GraphML and other graph formats), on this machine or under s3://; an https://
file; "-" for standard input; kafka://HOST:PORT/TOPIC; or a generator such as gen://kron.
Several inputs form one graph.

Exit status: 0 done, 1 failed, 2 wrong usage, 3 stopped early with a weaker result.`,
		Example: `  streamrun sssp edges.arrow --source 42 --out distances.csv
  streamrun tree 'gen://grid?side=256' --out tree.arrow --report run.json
  streamrun run configs/demo.yaml`,
		Version:       job.Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	cobra.EnableCommandSorting = false
	for _, g := range commands.Groups() {
		var members []*cobra.Command
		for _, c := range g.Commands {
			members = append(members, c.Cobra())
		}
		addGroup(root, g.Title, members...)
	}
	addGroup(root, "Several runs", newRunCommand(), newCompareCommand(), newReportCommand())
	root.AddCommand(job.NewTaskCommand())
	root.AddCommand(job.HelpTopics()...)
	return root
}

func addGroup(root *cobra.Command, title string, members ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, member := range members {
		member.GroupID = title
		root.AddCommand(member)
	}
}
