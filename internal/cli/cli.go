// Package cli is the streamrun command: it turns arguments into calls of the
// library, and results into files, a report and an exit status.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"streamrun/internal/report"
)

const version = "0.1.0"

// The exit statuses.
const (
	statusDone = iota
	statusFailed
	statusUsage
	statusStoppedEarly
)

var errStoppedEarly = errors.New("stopped early")

// A failure is an error met while doing what was asked. Any other error is in
// how it was asked.
type failure struct {
	error
	asJSON bool
}

func (f failure) Unwrap() error { return f.error }

// A usageError is a mistake in the arguments that a running command found.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Main runs the process's command line and returns its exit status.
func Main() int {
	// The heap is a few huge arrays without pointers. Collecting costs next to
	// nothing, while the default would let the memory double.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(10)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)                            // a second signal kills
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a closed pipe is an error like any other

	root := newRoot()
	root.SetArgs(os.Args[1:])
	cmd, err := root.ExecuteContextC(ctx)
	return explain(os.Stderr, cmd, err)
}

// explain prints the error, if any, and returns the exit status.
func explain(w io.Writer, cmd *cobra.Command, err error) int {
	status, message := statusUsage, fmt.Sprintf("%v\nRun '%s --help' for usage.", err, cmd.CommandPath())
	f, failed := errors.AsType[failure](err)
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return statusDone
	case errors.Is(err, errStoppedEarly):
		return statusStoppedEarly
	case failed && !misused:
		status, message = statusFailed, err.Error()
	}
	format := cmd.Flags().Lookup("log-format")
	report.NewConsole(w, f.asJSON || format != nil && format.Value.String() == "json").Error(message, status)
	return status
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "streamrun",
		Short: "Shortest paths and tree embeddings of graphs that do not fit in memory",
		Long: `streamrun rereads a graph's edges in a few passes, holds memory proportional to
its vertices, and says how good each answer is and what it cost.

An INPUT is a file, folder or glob (Arrow, Parquet, Delta Lake, CSV, TSV, edge list,
JSON Lines, GraphML and other graph formats), "-" for standard input,
kafka://HOST:PORT/TOPIC, or a generator such as gen://kron. Several inputs form one graph.

Exit status: 0 done, 1 failed, 2 wrong usage, 3 stopped early with a weaker result.`,
		Example: `  streamrun sssp edges.arrow --source 42 --out distances.csv
  streamrun tree 'gen://grid?side=256' --out tree.arrow --report run.json
  streamrun run configs/demo.yaml`,
		Version:       version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, c := range commands() {
		root.AddCommand(c.cobra())
	}
	root.AddCommand(newRunCommand(), newCompareCommand(), newReportCommand(), newTaskCommand())
	return root
}

func commandNamed(name string) (*command, error) {
	var names []string
	for _, c := range commands() {
		if names = append(names, c.name); c.name == name {
			return c, nil
		}
	}
	return nil, fmt.Errorf("the command is %q, but must be one of %s", name, strings.Join(names, ", "))
}

func commands() []*command {
	return []*command{
		ssspCommand(), treeCommand(), leListsCommand(), stretchCommand(), distanceCommand(),
		routeCommand(), blurCommand(), decomposeCommand(), hierarchyCommand(), spannerCommand(),
		nearestCommand(), widestCommand(), kPathsCommand(), metricCommand(),
		labelsCommand(), diameterCommand(), kMedianCommand(), transshipCommand(), buyAtBulkCommand(),
		componentsCommand(), statsCommand(), convertCommand(),
	}
}
