// Package columns decides which columns of a table make up an edge.
package columns

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// None is the weight column that gives every edge length 1.
const None = "none"

// A Choice is what the user asked for: per column a name, a number from 1, or
// "" to go by the usual names.
type Choice struct{ Src, Dst, Weight string }

// A Layout gives the chosen columns' indexes. Weight is -1 for unit lengths.
type Layout struct {
	Src, Dst, Weight int
	names            []string
}

// The usual names, folded.
var (
	endpointNames = [2]*regexp.Regexp{
		regexp.MustCompile(`^((src|source|from|origin|orig|start|u)(node|vertex)?(id)?|(node|vertex|id|v)(1|a|from))$`),
		regexp.MustCompile(`^((dst|target|to|destination|dest|tgt|end|v)(node|vertex)?(id)?|(node|vertex|id|v)(2|b|to))$`),
	}
	weightNames = regexp.MustCompile(`^((edge)?(weight|length|distance|cost)|w|wt|len|dist)$`)
	// placeholder matches what libraries call columns that have no name.
	placeholder = regexp.MustCompile(`^((column|col|field|f|c|v|x)?\d+)?$`)
)

// fold drops case, spaces and punctuation.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" \t\u00a0_-:.", r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

// Unnamed returns the names of a table without a header.
func Unnamed(n int) []string { return make([]string, n) }

func isUnnamed(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !placeholder.MatchString(fold(name)) })
}

// Recognises reports whether cells look like a header under this choice.
func (c Choice) Recognises(cells []string) bool {
	for _, given := range []string{c.Src, c.Dst, c.Weight} {
		if _, err := strconv.Atoi(given); err != nil && given != "" && given != None && len(matching(cells, given)) > 0 {
			return true
		}
	}
	return len(usual(cells, endpointNames[0])) > 0 && len(usual(cells, endpointNames[1])) > 0
}

// Resolve finds the columns among names. It asks rather than guesses.
func (c Choice) Resolve(names []string) (Layout, error) {
	l := Layout{Src: -1, Dst: -1, Weight: -1, names: names}
	roles := []struct {
		index       *int
		flag, given string
		usual       *regexp.Regexp
	}{
		{&l.Src, "--src", c.Src, endpointNames[0]},
		{&l.Dst, "--dst", c.Dst, endpointNames[1]},
		{&l.Weight, "--weight", c.Weight, weightNames},
	}
	if c.Weight == None {
		roles = roles[:2]
	}
	for _, role := range roles {
		if role.given == "" {
			continue
		}
		i, err := Find(names, role.given)
		if err != nil {
			return l, fmt.Errorf("%s: %w", role.flag, err)
		}
		if l.uses(i) && role.index != &l.Weight {
			return l, fmt.Errorf("--src and --dst are both %s", l.label(i))
		}
		*role.index = i
	}
	for position, role := range roles {
		if role.given != "" {
			continue
		}
		candidates := slices.DeleteFunc(usual(names, role.usual), l.uses)
		if isUnnamed(names) || len(names) == 2 && len(candidates) == 0 {
			candidates = l.byPosition(position, c)
		}
		switch {
		case len(candidates) == 1:
			*role.index = candidates[0]
		case len(candidates) > 1:
			return l, fmt.Errorf("both %s and %s could be meant; choose with %s", l.label(candidates[0]), l.label(candidates[1]), role.flag)
		case role.index != &l.Weight:
			return l, fmt.Errorf("no column for %s was recognised; name it with that flag (%s)", role.flag, present(names))
		}
	}
	return l, nil
}

// Wants reports whether a column from outside a table would fill a role that the table's own columns leave open.
func (c Choice) Wants(own []string, name string) bool {
	// A folder such as v=2 says too little to overrule the order of columns without names.
	isTelling := len(name) > 1 || !isUnnamed(own)
	patterns := []*regexp.Regexp{endpointNames[0], endpointNames[1], weightNames}
	for role, given := range []string{c.Src, c.Dst, c.Weight} {
		find := func(names []string) []int { return matching(names, given) }
		if given == "" {
			find = func(names []string) []int { return usual(names, patterns[role]) }
		}
		if len(find(own)) == 0 && len(find([]string{name})) > 0 && (isTelling || given != "") {
			return true
		}
	}
	return false
}

// byPosition returns the column that convention gives the role at a position:
// source, destination, length. Moving an endpoint breaks the convention, and
// then any free column could be the length.
func (l *Layout) byPosition(position int, c Choice) []int {
	var free []int
	for i, name := range l.names {
		reserved := !isUnnamed(l.names) && (weightNames.MatchString(fold(name)) || endpointNames[1].MatchString(fold(name)))
		if !l.uses(i) && !reserved {
			free = append(free, i)
		}
	}
	if position == 2 && c != (Choice{}) && (l.Src > 1 || l.Dst > 1) {
		return free
	}
	return free[:min(1, len(free))]
}

// Find returns the column with the given name, or number from 1.
func Find(names []string, wanted string) (int, error) {
	found := matching(names, wanted)
	if len(found) > 1 {
		return 0, fmt.Errorf("columns %d and %d are both named %q; choose by number", found[0]+1, found[1]+1, wanted)
	}
	if len(found) == 1 {
		return found[0], nil
	}
	if number, err := strconv.Atoi(wanted); err == nil && number >= 1 && number <= len(names) {
		return number - 1, nil
	}
	return 0, fmt.Errorf("there is no column %q (%s)", wanted, present(names))
}

// FindAll returns the wanted columns by name, or in order if none has a name.
func FindAll(names, wanted []string) ([]int, error) {
	indexes := make([]int, len(wanted))
	for i, name := range wanted {
		if isUnnamed(names) && len(names) == len(wanted) {
			indexes[i] = i
			continue
		}
		var err error
		if indexes[i], err = Find(names, name); err != nil {
			return nil, err
		}
	}
	return indexes, nil
}

// matching returns the columns with exactly this name, or else a similar one.
func matching(names []string, wanted string) []int {
	if exact := indexes(names, func(name string) bool { return name == wanted }); len(exact) > 0 {
		return exact
	}
	return indexes(names, func(name string) bool { return name != "" && fold(name) == fold(wanted) })
}

// usual returns the columns that have a usual name. Nested fields count by
// their last keys, unless a less nested one will do.
func usual(names []string, pattern *regexp.Regexp) []int {
	for names, nested := slices.Clone(names), true; nested; {
		if found := indexes(names, func(name string) bool { return pattern.MatchString(fold(name)) }); len(found) > 0 {
			return found
		}
		nested = false
		for i, name := range names {
			_, names[i], _ = strings.Cut(name, ".")
			nested = nested || names[i] != ""
		}
	}
	return nil
}

// IsWeight reports whether a name is a usual one for a length.
func IsWeight(name string) bool { return len(usual([]string{name}, weightNames)) > 0 }

func indexes(names []string, match func(string) bool) (found []int) {
	for i, name := range names {
		if match(name) {
			found = append(found, i)
		}
	}
	return found
}

func present(names []string) string {
	if strings.Join(names, "") == "" {
		return fmt.Sprintf("there are %d columns, numbered from 1, and no header", len(names))
	}
	return "the columns are: " + strings.Join(names, ", ")
}

func (l *Layout) uses(i int) bool { return i == l.Src || i == l.Dst || i == l.Weight }

func (l *Layout) label(i int) string {
	if l.names[i] == "" {
		return fmt.Sprint("column ", i+1)
	}
	return strconv.Quote(l.names[i])
}

// Indexes returns the columns used: source, destination and any length.
func (l Layout) Indexes() []int {
	if l.Weight < 0 {
		return []int{l.Src, l.Dst}
	}
	return []int{l.Src, l.Dst, l.Weight}
}

// Names returns the names of [Layout.Indexes].
func (l Layout) Names() (names []string) {
	for _, i := range l.Indexes() {
		names = append(names, l.names[i])
	}
	return names
}

// String says which columns are used and which are ignored.
func (l Layout) String() string {
	var weight string
	if l.Weight >= 0 {
		weight = "length " + l.label(l.Weight)
	}
	text := fmt.Sprintf("from %s to %s, %s", l.label(l.Src), l.label(l.Dst), cmp.Or(weight, "every length 1"))
	var ignored []string
	for i := range l.names {
		if !l.uses(i) {
			ignored = append(ignored, l.label(i))
		}
	}
	if len(ignored) > 0 {
		text += "; ignored " + strings.Join(ignored, ", ")
		if l.Weight < 0 {
			text += " (--weight takes a column as the length)"
		}
	}
	return text
}

// A Constant is a column with the same value in every row of a file, as one in a folder's name has.
type Constant struct {
	Name string
	// Value is "" if it is missing.
	Value string
}
