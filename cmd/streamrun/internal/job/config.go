package job

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"
)

// A setting is a key of a configuration file. Its values keep their spelling,
// so that the vertex 007 is not taken for a number.
type setting struct {
	place, name string
	values      []string
}

// A config is shared settings, and the steps to run with them.
type config struct {
	shared []setting
	steps  [][]setting
}

func readConfig(path string) (*config, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, Fail(err)
	}
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(document.Content) == 0 {
		return nil, fmt.Errorf("%s is empty", path)
	}
	c := new(config)
	c.shared, err = parseSettings(path, document.Content[0], func(step *yaml.Node) error {
		settings, err := parseSettings(path, step, nil)
		c.steps = append(c.steps, settings)
		return err
	})
	return c, err
}

// parseSettings reads a mapping. The items of "steps" go to addStep, if it is set.
func parseSettings(path string, mapping *yaml.Node, addStep func(*yaml.Node) error) (settings []setting, err error) {
	if mapping.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("%s: line %d: expected keys with values, such as 'command: sssp'", path, mapping.Line)
	}
	for pair := range slices.Chunk(mapping.Content, 2) {
		key, items := pair[0], pair[1:]
		s := setting{place: fmt.Sprintf("%s: line %d", path, key.Line), name: strings.ReplaceAll(key.Value, "_", "-")}
		if s.name == "inputs" {
			s.name = "input"
		}
		if items[0].Kind == yaml.SequenceNode {
			items = items[0].Content
		}
		if find(settings, s.name) != nil {
			return nil, fmt.Errorf("%s: %s is set twice", s.place, s.name)
		}
		for _, item := range items {
			if item.Alias != nil {
				item = item.Alias
			}
			switch {
			case s.name == "steps" && addStep != nil:
				err = addStep(item)
			case item.Kind != yaml.ScalarNode || item.Value == "":
				err = fmt.Errorf("%s: %s needs a value or a list of values", s.place, s.name)
			default:
				s.values = append(s.values, item.Value)
			}
			if err != nil {
				return nil, err
			}
		}
		if len(s.values) > 0 {
			settings = append(settings, s)
		}
	}
	return settings, nil
}

// find returns the values of a setting, or nil.
func find(settings []setting, name string) []string {
	if i := slices.IndexFunc(settings, func(s setting) bool { return s.name == name }); i >= 0 {
		return settings[i].values
	}
	return nil
}

// apply sets the flags that are not set yet. It returns the inputs, which are
// the settings' if there were none.
func apply(cmd *cobra.Command, settings []setting, inputs []string) ([]string, error) {
	for _, s := range settings {
		flag := cmd.Flags().Lookup(s.name)
		switch {
		case s.name == "input" && len(inputs) == 0:
			inputs = s.values
		case s.name == "input" || s.name == "command":
		case flag == nil || s.name == "config":
			return nil, fmt.Errorf("%s: %s has no setting %q", s.place, cmd.Name(), s.name)
		case !flag.Changed:
			if _, repeatable := flag.Value.(pflag.SliceValue); len(s.values) > 1 && !repeatable {
				return nil, fmt.Errorf("%s: %s takes one value", s.place, s.name)
			}
			for _, value := range s.values {
				if err := cmd.Flags().Set(s.name, value); err != nil {
					return nil, fmt.Errorf("%s: %w", s.place, err)
				}
			}
		}
	}
	return inputs, nil
}

// applyConfigFile serves --config.
func applyConfigFile(cmd *cobra.Command, path string, inputs []string) ([]string, error) {
	c, err := readConfig(path)
	if err != nil {
		return nil, err
	}
	if len(c.steps) > 0 {
		return nil, errors.New(path + " has steps; run it with 'streamrun run'")
	}
	return apply(cmd, c.shared, inputs)
}
