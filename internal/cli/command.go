package cli

import (
	"slices"
	"strings"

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
	// noGraph says that the command reads no edges, and so needs no INPUT.
	noGraph bool
	// flags declares the command's own flags, and required names those it needs.
	flags    func(*pflag.FlagSet)
	required []string
	run      func(*job) error

	common commonFlags
}

func (c *command) cobra() *cobra.Command {
	use := c.name + " INPUT..."
	if c.noGraph {
		use = c.name
	}
	cmd := &cobra.Command{Use: use, Short: c.short, Long: c.long, Example: c.example}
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
	}
	return nil
}

func (c *command) execute(cmd *cobra.Command, inputs []string) error {
	if err := c.check(cmd.Flags(), inputs); err != nil {
		return err
	}
	j := newJob(cmd, c, inputs)
	defer j.close()
	if err := j.execute(); err != nil {
		return failure{err}
	}
	return nil
}

// A choice is a flag that takes one of a few words.
type choice struct {
	value   *string
	allowed []string
}

// oneOf declares a choice whose default is the first word.
func oneOf(flags *pflag.FlagSet, value *string, name, usage string, allowed ...string) {
	*value = allowed[0]
	flags.Var(&choice{value, allowed}, name, usage+": "+strings.Join(allowed, ", "))
}

func (c *choice) String() string { return *c.value }
func (*choice) Type() string     { return "word" }

func (c *choice) Set(word string) error {
	if !slices.Contains(c.allowed, word) {
		return usagef("it must be one of %s", strings.Join(c.allowed, ", "))
	}
	*c.value = word
	return nil
}
