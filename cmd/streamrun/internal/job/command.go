package job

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

// A Command is one job that the program can do. All share the common flags and
// the life cycle of a [Job].
type Command struct {
	Name, Short, Long, Example string
	// Methods lists the values of --method beside "auto".
	Methods []string
	// Directed says that the command honours --directed.
	Directed bool
	// OnePass spares the spool.
	OnePass bool
	// Resumable says that all its passes but the last belong to steps of a checkpoint.
	Resumable, ResumableIfDirected bool
	// Distributed says that it can run on Spark, at least by its default method.
	Distributed bool
	// Summary says that the result is a few rows, which a person may read.
	Summary bool
	// NoGraph says that the command can do without an INPUT.
	NoGraph bool
	// Flags declares the command's own flags, and Required names those it needs.
	Flags    func(*pflag.FlagSet)
	Required []string
	Run      func(*Job) error

	common commonFlags
}

// Cobra returns the command line that runs it.
func (c *Command) Cobra() *cobra.Command {
	use := c.Name + " INPUT..."
	if c.NoGraph {
		use = c.Name + " [INPUT...]"
	}
	cmd := &cobra.Command{Use: use, Short: c.Short, Long: c.Long, Example: c.Example}
	cmd.SetUsageFunc(c.showUsage)
	cmd.Flags().SortFlags = false
	if c.Flags != nil {
		c.Flags(cmd.Flags())
	}
	c.common.declare(cmd.Flags(), c.Methods)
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
		return c.Execute(cmd, inputs)
	}
	return cmd
}

// Supervise takes over the common flags of a command that will run in other processes, apart from those that concern its work.
func (c *Command) Supervise(other *Command) {
	c.common = other.common
	c.common.metricsAddress = ""
	c.common.Limits.Memory = 0
}

func (c *Command) canResume() bool {
	return c.Resumable || c.ResumableIfDirected && c.common.Source.Directed
}

// Check finds the mistakes in a command line that need no input to be seen.
func (c *Command) Check(flags *pflag.FlagSet, inputs []string) error {
	for _, name := range c.Required {
		if !flags.Changed(name) {
			return Usagef("%s needs --%s", c.Name, name)
		}
	}
	switch stdin := slices.Index(inputs, "-"); {
	case len(inputs) == 0 && !c.NoGraph:
		return Usagef("%s needs an INPUT: a file, folder, glob, '-' or a generator such as 'gen://grid?side=64'", c.Name)
	case stdin >= 0 && slices.Contains(inputs[stdin+1:], "-"):
		return Usagef("standard input can be given only once")
	case c.common.Source.Directed && !c.Directed:
		return Usagef("%s cannot honour --directed: it is defined for undirected graphs only", c.Name)
	case c.common.checkpoint != "" && !c.canResume():
		return Usagef("%s cannot honour --checkpoint", c.Name)
	case c.common.checkpoint == "" && flags.Changed("checkpoint-every"):
		return Usagef("--checkpoint-every needs --checkpoint")
	}
	if err := c.common.Source.Check(); err != nil {
		return usageError{err}
	}
	return c.checkSpark(flags)
}

// Execute runs a job, given the parsed flags.
func (c *Command) Execute(cmd *cobra.Command, inputs []string) error {
	if err := c.Check(cmd.Flags(), inputs); err != nil {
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
