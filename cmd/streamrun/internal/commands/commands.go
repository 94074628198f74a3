// Package commands has a file for each command: its help, its own flags, the call of the library, and the rows
// and report keys of its result. It chooses no algorithm.
package commands

import (
	"fmt"
	"math"
	"strings"

	"streamrun/cmd/streamrun/internal/job"
)

// A Group is commands with a common purpose.
type Group struct {
	Title    string
	Commands []*job.Command
}

// Groups returns all commands, each with flags of its own, in the order of the help.
func Groups() []Group {
	return []Group{
		{"Look at a graph, or copy it", []*job.Command{statsCommand(), componentsCommand(), convertCommand()}},
		{"Distances and paths", []*job.Command{
			ssspCommand(), distanceCommand(), routeCommand(), nearestCommand(), metricCommand(), diameterCommand(), widestCommand(), kPathsCommand(),
		}},
		{"Small stand-ins for a graph", []*job.Command{treeCommand(), stretchCommand(), labelsCommand(), spannerCommand(), leListsCommand()}},
		{"Clusters", []*job.Command{decomposeCommand(), hierarchyCommand(), blurCommand()}},
		{"Planning", []*job.Command{kMedianCommand(), transshipCommand(), buyAtBulkCommand()}},
	}
}

// Named returns the command of a name.
func Named(name string) (*job.Command, error) {
	var names []string
	for _, g := range Groups() {
		for _, c := range g.Commands {
			if c.Name == name {
				return c, nil
			}
			names = append(names, c.Name)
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
