// Package columns decides which columns of a table make up an edge.
package columns

import (
	"errors"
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
type Choice struct {
	Src, Dst, Weight string
	// These are used only if they are given. Key is a list with commas.
	Reverse, Op, Key string
	// MayLackLength says that a row without a length is no error.
	MayLackLength bool
	// Events says whether the rows may be Debezium's events, or must be.
	Events Expectation
	isFlat bool
}

// Flat returns the choice for a format that Debezium does not write.
func (c Choice) Flat() Choice {
	c.isFlat = true
	return c
}

// An Expectation says whether something may be the case.
type Expectation int

// The expectations.
const (
	Never Expectation = iota
	Perhaps
	Always
)

// A Constant is a column with the same value in every row of a file, as one in a folder's name has.
type Constant struct {
	Name string
	// Value is "" if it is missing.
	Value string
}

// Recognises reports whether cells look like a header under this choice.
func (c Choice) Recognises(cells []string) bool {
	for _, given := range []string{c.Src, c.Dst, c.Weight, c.Reverse, c.Op} {
		if _, err := strconv.Atoi(given); err != nil && given != "" && given != None && len(meaning(cells, given)) > 0 {
			return true
		}
	}
	return len(usual(cells, endpointNames[0])) > 0 && len(usual(cells, endpointNames[1])) > 0
}

// Wants reports whether a column from outside a table would fill a role that the table's own columns leave open.
func (c Choice) Wants(own []string, name string) bool {
	// A folder such as v=2 says too little to overrule the order of columns without names.
	isTelling := len(name) > 1 || !isUnnamed(own)
	patterns := []*regexp.Regexp{endpointNames[0], endpointNames[1], weightNames}
	for role, given := range append([]string{c.Src, c.Dst, c.Weight, c.Reverse, c.Op}, c.keys()...) {
		find := func(names []string) []int { return matching(names, given) }
		if given == "" && role < len(patterns) {
			find = func(names []string) []int { return usual(names, patterns[role]) }
		}
		if len(find(own)) == 0 && len(find([]string{name})) > 0 && (isTelling || given != "") {
			return true
		}
	}
	return false
}

func (c Choice) keys() []string {
	return strings.FieldsFunc(c.Key, func(r rune) bool { return r == ',' })
}

// Following returns the choice for other names, in which it keeps to a layout's columns as far as they are there.
func (c Choice) Following(l *Layout, names []string) Choice {
	for given, column := range map[*string]int{&c.Src: l.Src, &c.Dst: l.Dst, &c.Weight: l.Weight, &c.Reverse: l.Reverse, &c.Op: l.Op} {
		// A number that was given would now mean another column.
		if column >= 0 && (*given != "" || slices.Contains(names, l.names[column])) {
			*given = l.names[column]
		}
	}
	keys := make([]string, len(l.Key))
	for i, column := range l.Key {
		keys[i] = l.names[column]
	}
	c.Key = strings.Join(keys, ",")
	return c
}

// A role is a part that a column plays.
type role struct {
	index       *int
	flag, given string
	usual       *regexp.Regexp // nil if it is never assumed
}

func (c Choice) roles(l *Layout) []role {
	roles := []role{{&l.Src, "--src", c.Src, endpointNames[0]}, {&l.Dst, "--dst", c.Dst, endpointNames[1]}}
	if c.Weight != None {
		roles = append(roles, role{&l.Weight, "--weight", c.Weight, weightNames})
	}
	roles = append(roles, role{&l.Reverse, "--reverse-weight", c.Reverse, nil}, role{&l.Op, "--op", c.Op, nil})
	for i, name := range c.keys() {
		roles = append(roles, role{&l.Key[i], "--key", name, nil})
	}
	return roles
}

// Resolve finds the columns among names. It asks rather than guesses.
func (c Choice) Resolve(names []string) (Layout, error) {
	if envelope, ok := findEnvelope(names); ok && c.Events != Never && !c.isFlat {
		return c.resolveEvents(names, envelope)
	}
	l := Layout{Src: -1, Dst: -1, Weight: -1, Reverse: -1, Op: -1, Key: make([]int, len(c.keys())), MayLackLength: c.MayLackLength, names: names}
	if c.Events == Always {
		return l, fmt.Errorf("these are not Debezium's events, which are JSON or Avro with the fields op, before and after (%s)", present(names))
	}
	for _, r := range c.roles(&l) {
		if r.given == "" {
			continue
		}
		i, err := Find(names, r.given)
		if err != nil {
			return l, fmt.Errorf("%s: %w", r.flag, err)
		}
		*r.index = i
		if l.Src == l.Dst && l.Src >= 0 {
			return l, fmt.Errorf("--src and --dst are both %s", l.label(i))
		}
	}
	for _, r := range c.roles(&l) {
		if r.given == "" && r.usual != nil {
			if err := l.assume(r); err != nil {
				return l, err
			}
		}
	}
	if l.Reverse >= 0 && l.Weight < 0 {
		return l, errors.New("--reverse-weight needs a length the other way too; name its column with --weight")
	}
	return l, nil
}

// assume fills a role by the usual names, or else by position.
func (l *Layout) assume(r role) error {
	candidates := slices.DeleteFunc(usual(l.names, r.usual), l.isTaken)
	if isUnnamed(l.names) || len(dataColumns(l.names, 2)) == 2 && len(candidates) == 0 {
		candidates = l.byPosition(r.index == &l.Weight)
	} else if len(candidates) == 0 && r.index != &l.Weight {
		candidates = slices.DeleteFunc(leadingPair(l.names), l.isTaken)
		candidates = candidates[:min(1, len(candidates))]
	}
	switch {
	case len(candidates) == 1:
		*r.index = candidates[0]
	case len(candidates) > 1:
		return fmt.Errorf("both %s and %s could be meant; choose with %s", l.label(candidates[0]), l.label(candidates[1]), r.flag)
	case r.index != &l.Weight:
		return fmt.Errorf("no column for %s was recognised; name it with that flag (%s)", r.flag, present(l.names))
	}
	return nil
}

// byPosition returns the column that convention gives the next role: source, destination,
// length. Moving an endpoint breaks the convention, and then any free column could be the length.
func (l *Layout) byPosition(isLength bool) []int {
	var free []int
	data := slices.DeleteFunc(dataColumns(l.names, 2), func(i int) bool { return i == l.Op })
	for _, i := range data {
		name := fold(l.names[i])
		reserved := !isUnnamed(l.names) && (weightNames.MatchString(name) || endpointNames[1].MatchString(name))
		if !l.isTaken(i) && !reserved {
			free = append(free, i)
		}
	}
	if isLength && len(data) > 2 && max(l.Src, l.Dst) > data[1] {
		return free
	}
	return free[:min(1, len(free))]
}

// isTaken leaves out the key, which may well be the ends.
func (l *Layout) isTaken(i int) bool {
	return slices.Contains([]int{l.Src, l.Dst, l.Weight, l.Reverse, l.Op}, i)
}
