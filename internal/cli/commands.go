package cli

import (
	"fmt"
	"math"
	"strings"
)

// A group is commands with a common purpose.
type group struct {
	Title    string
	Commands []*command
}

// groups returns all commands, each with flags of its own, in the order of the help.
func groups() []group {
	return []group{
		{"Look at a graph, or copy it", []*command{statsCommand(), componentsCommand(), convertCommand()}},
		{"Distances and paths", []*command{
			ssspCommand(), distanceCommand(), routeCommand(), nearestCommand(), metricCommand(), diameterCommand(), widestCommand(), kPathsCommand(),
		}},
		{"Small stand-ins for a graph", []*command{treeCommand(), stretchCommand(), labelsCommand(), spannerCommand(), leListsCommand()}},
		{"Clusters", []*command{decomposeCommand(), hierarchyCommand(), blurCommand()}},
		{"Planning", []*command{kMedianCommand(), transshipCommand(), buyAtBulkCommand()}},
	}
}

// named returns the command of a name.
func named(name string) (*command, error) {
	var names []string
	for _, g := range groups() {
		for _, c := range g.Commands {
			if c.name == name {
				return c, nil
			}
			names = append(names, c.name)
		}
	}
	return nil, fmt.Errorf("the command is %q, but must be one of %s", name, strings.Join(names, ", "))
}

// quality puts a certified ratio in words.
func quality(ratio float64, exact, unbounded string) string {
	switch {
	case math.IsInf(ratio, 1):
		return unbounded
	case ratio > 1:
		return fmt.Sprintf("certified within a factor of %v", math.Ceil(ratio*1e6)/1e6)
	}
	return "certified " + exact
}
