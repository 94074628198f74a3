package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A command is one job that the program can do. All share the common flags and
// the life cycle of a [job].
type command struct {
	name, short, long, example string
	// methods lists the values of --method beside "auto".
	methods []string
	// directed says that the command honours --directed.
	directed bool
	// onePass spares the spool.
	onePass bool
	// resumable says that all its passes but the last belong to steps of a checkpoint.
	resumable, resumableIfDirected bool
	// distributed says that it can run on Spark, at least by its default method.
	distributed bool
	// summary says that the result is a few rows, which a person may read.
	summary bool
	// noGraph says that the command can do without an INPUT.
	noGraph bool
	// flags declares the command's own flags, and required names those it needs.
	flags    func(*pflag.FlagSet)
	required []string
	run      func(*job) error

	common commonFlags
}

// cobra returns the command line that runs it.
func (c *command) cobra() *cobra.Command {
	use := c.name + " INPUT..."
	if c.noGraph {
		use = c.name + " [INPUT...]"
	}
	cmd := &cobra.Command{Use: use, Short: c.short, Long: c.long, Example: c.example}
	cmd.SetUsageFunc(c.showUsage)
	cmd.Flags().SortFlags = false
	if c.flags != nil {
		c.flags(cmd.Flags())
	}
	c.common.declare(cmd.Flags(), c.methods)
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if choice, ok := f.Value.(*choice); ok {
			_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(choice.allowed, cobra.ShellCompDirectiveNoFileComp))
		}
	})
	cmd.RunE = func(cmd *cobra.Command, inputs []string) error {
		if c.common.config != "" {
			var err error
			if inputs, err = applyConfigFile(cmd, c.common.config, inputs); err != nil {
				return err
			}
		}
		return c.execute(cmd, inputs)
	}
	return cmd
}

// supervise takes over the common flags of a command that will run in other processes, apart from those that concern its work.
func (c *command) supervise(other *command) {
	c.common = other.common
	c.common.metricsAddress = ""
	c.common.limits.Memory = 0
}

func (c *command) canResume() bool {
	return c.resumable || c.resumableIfDirected && c.common.source.Directed
}

// check finds the mistakes in a command line that need no input to be seen.
func (c *command) check(flags *pflag.FlagSet, inputs []string) error {
	for _, name := range c.required {
		if !flags.Changed(name) {
			return usagef("%s needs --%s", c.name, name)
		}
	}
	switch stdin := slices.Index(inputs, "-"); {
	case len(inputs) == 0 && !c.noGraph:
		return usagef("%s needs an INPUT: a file, folder, glob, '-' or a generator such as 'gen://grid?side=64'", c.name)
	case stdin >= 0 && slices.Contains(inputs[stdin+1:], "-"):
		return usagef("standard input can be given only once")
	case c.common.source.Directed && !c.directed:
		return usagef("%s cannot honour --directed: it is defined for undirected graphs only", c.name)
	case c.common.checkpoint != "" && !c.canResume():
		return usagef("%s cannot honour --checkpoint", c.name)
	case c.common.checkpoint == "" && flags.Changed("checkpoint-every"):
		return usagef("--checkpoint-every needs --checkpoint")
	}
	if err := c.common.source.Check(); err != nil {
		return usageError{err}
	}
	return c.checkSpark(flags)
}

// execute runs a job, given the parsed flags.
func (c *command) execute(cmd *cobra.Command, inputs []string) error {
	if err := c.check(cmd.Flags(), inputs); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(cmd.Context()))
	defer cancel()
	j := newJob(ctx, cmd, c, inputs)
	ended := make(chan error, 2)
	// Not all work in memory heeds a cancellation. Abandoning it is as safe as a kill.
	const grace = 1200 * time.Millisecond
	defer context.AfterFunc(cmd.Context(), func() {
		if !j.stopWithAnswer() {
			cancel()
			time.AfterFunc(grace, func() { ended <- context.Canceled })
		}
	})()
	go func() {
		err := j.execute()
		j.close()
		ended <- err
	}()

	err := <-ended
	switch {
	case err == nil || errors.Is(err, errReaderLeft):
		return nil
	case errors.Is(err, context.Canceled) && j.isFollowing():
		return nil
	case ctx.Err() != nil:
		err = j.interrupted()
	case errors.Is(err, syscall.EPIPE):
		err = fmt.Errorf("the output was closed before the result was complete: %w", err)
	}
	return failure{err, c.common.logFormat == "json"}
}
