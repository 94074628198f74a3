package job

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// A step is a command whose arguments have been checked.
type step struct {
	*Command
	cmd    *cobra.Command
	inputs []string
}

// RunConfig runs the steps of a configuration file, under some further arguments. Named finds a command.
func RunConfig(ctx context.Context, path string, overrides []string, named func(string) (*Command, error)) error {
	c, err := readConfig(path)
	if err != nil {
		return err
	}
	if len(c.steps) == 0 {
		c.steps = [][]setting{c.shared}
		c.shared = nil
	}
	// A mistake in the last step should not wait for the first to finish.
	steps := make([]step, len(c.steps))
	for i, own := range c.steps {
		if steps[i], err = prepareStep(path, own, c.shared, overrides, named); err != nil {
			return err
		}
	}
	for _, s := range c.shared {
		if !slices.ContainsFunc(steps, func(step step) bool { return accepts(step.cmd, s) }) {
			return fmt.Errorf("%s: no step has a setting %q", s.place, s.name)
		}
	}

	var outcome error
	for _, s := range steps {
		s.cmd.SetContext(ctx)
		if err := s.Execute(s.cmd, s.inputs); errors.Is(err, ErrStoppedEarly) {
			outcome = err
		} else if err != nil {
			return err
		}
		if ctx.Err() != nil && s.cmd != steps[len(steps)-1].cmd {
			return ErrStoppedEarly // the step has written what it had
		}
		debug.FreeOSMemory()
	}
	return outcome
}

func accepts(cmd *cobra.Command, s setting) bool {
	return s.name == "input" || s.name == "command" || cmd.Flags().Lookup(s.name) != nil
}

func prepareStep(path string, own, shared []setting, overrides []string, named func(string) (*Command, error)) (s step, err error) {
	if s.Command, err = named(strings.Join(find(slices.Concat(own, shared), "command"), " ")); err != nil {
		return s, fmt.Errorf("%s: %w", path, err)
	}
	s.cmd = s.Cobra()
	if err := s.cmd.ParseFlags(overrides); err != nil {
		return s, err
	}
	shared = slices.DeleteFunc(slices.Clone(shared), func(setting setting) bool { return !accepts(s.cmd, setting) })
	if s.inputs, err = apply(s.cmd, slices.Concat(own, shared), s.cmd.Flags().Args()); err != nil {
		return s, err
	}
	return s, s.Check(s.cmd.Flags(), s.inputs)
}
