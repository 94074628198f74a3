package columns

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// RowIndex is the name of a first column that a header leaves out, as R's does.
const RowIndex = "row index"

// The usual names, folded.
var (
	endpointNames = [2]*regexp.Regexp{
		regexp.MustCompile(`^((src|source|from|origin|orig|start|u)(node|vertex)?(id)?|(node|vertex|id|v)(1|a|from)|initnode)$`),
		regexp.MustCompile(`^((dst|target|to|destination|dest|tgt|end|v)(node|vertex)?(id)?|(node|vertex|id|v)(2|b|to)|termnode)$`),
	}
	weightNames = regexp.MustCompile(`^((edge)?(weight|length|distance|cost)|w|wt|len|dist)$`)
	// placeholder matches what libraries call columns that have no name.
	placeholder = regexp.MustCompile(`^((column|col|field|f|c|v|x)?\d+)?$`)
	// indexNames matches, unfolded, what pandas and R call the row labels that they save.
	indexNames = regexp.MustCompile(`^(Unnamed: ?0(\.\d+)?|__index_level_0__|\.\.\.1|row\.names|` + RowIndex + `)$`)
	// synonyms has other names for columns of the files beside a graph, the best first.
	synonyms = map[string][]string{
		"vertex": {"id", "node", "nodeid", "vertexid", "osmid", "nodes", "vertices"},
		"demand": {"amount", "netdemand", "demands"},
	}
)

// Neo4j and Neptune put a type or a role after a colon, and may add an ID space or options.
var (
	typedName = regexp.MustCompile(`(?i)^(.+):(int|long|float|double|byte|short|string)(\{.*\})?$`)
	roleName  = regexp.MustCompile(`(?i)^.*:(START_ID|END_ID|ID)(?:\((.*)\))?(\{.*\})?$`)
)

// fold drops case, spaces, punctuation and types.
func fold(name string) string {
	if strings.Contains(name, ":") {
		name = roleName.ReplaceAllString(typedName.ReplaceAllString(name, "$1"), "$1")
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" \t\u00a0_-:.~", r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

// IDSpace returns the set that Neo4j draws a column's IDs from, as "User" in ":START_ID(User)", or "".
func IDSpace(name string) string {
	if parts := roleName.FindStringSubmatch(name); parts != nil {
		return parts[2]
	}
	return ""
}

// Unnamed returns the names of a table without a header.
func Unnamed(n int) []string { return make([]string, n) }

// IsPlaceholder reports whether a name is such as V1 or column_2, or empty.
func IsPlaceholder(name string) bool { return placeholder.MatchString(fold(name)) }

// IsWeight reports whether a name is a usual one for a length.
func IsWeight(name string) bool { return len(usual([]string{name}, weightNames)) > 0 }

func isUnnamed(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !IsPlaceholder(name) && !indexNames.MatchString(name) })
}

// dataColumns leaves out the row labels, as long as so many columns remain.
func dataColumns(names []string, needed int) []int {
	hasHeader := len(names) > 1 && names[1] != ""
	var all, data []int
	for i, name := range names {
		all = append(all, i)
		if isIndex := indexNames.MatchString(name) || i == 0 && name == "" && hasHeader; !isIndex {
			data = append(data, i)
		}
	}
	if len(data) < needed {
		return all
	}
	return data
}

// numbered splits a name such as protein1, gene_a or GeneA.
var numbered = regexp.MustCompile(`^(.*?)(?:[ _.-]?(\d+)|[ _.-]([a-zA-Z])|([A-Z]))$`)

// StemOf splits a name into its stem and the number or letter after that, if any.
func StemOf(name string) (stem, suffix string) {
	parts := numbered.FindStringSubmatch(name)
	if parts == nil {
		return name, ""
	}
	return parts[1], strings.ToLower(strings.Join(parts[2:], ""))
}

// PairStem returns the stem of two names such as protein1 and protein2, or "".
func PairStem(first, second string) string {
	stem, one := StemOf(first)
	if other, two := StemOf(second); other != stem || one+two != "12" && one+two != "ab" {
		return ""
	}
	return stem
}

// leadingPair returns the first two columns if they are named as a pair, and no other column is named as they are or as an end.
func leadingPair(names []string) []int {
	data := dataColumns(names, 2)
	if len(data) < 2 || len(usual(names, endpointNames[0]))+len(usual(names, endpointNames[1])) > 0 {
		return nil
	}
	stem := PairStem(names[data[0]], names[data[1]])
	hasStem := func(name string) bool {
		own, _ := StemOf(name)
		return own == stem
	}
	if stem == "" || len(indexes(names, hasStem)) > 2 {
		return nil
	}
	return data[:2]
}

// FirstData returns the first column that does not label the rows.
func FirstData(names []string) int { return append(dataColumns(names, 1), 0)[0] }

// matching returns the columns with exactly this name, or else a similar one.
func matching(names []string, wanted string) []int {
	if exact := indexes(names, func(name string) bool { return name == wanted }); len(exact) > 0 {
		return exact
	}
	return indexes(names, func(name string) bool { return name != "" && fold(name) == fold(wanted) })
}

// meaning is [matching] that falls back on synonyms.
func meaning(names []string, wanted string) []int {
	for _, name := range append([]string{wanted}, synonyms[wanted]...) {
		if found := matching(names, name); len(found) > 0 {
			return found
		}
	}
	return nil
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

// FindAll returns the wanted columns by name, or in order if none has a name. Of two
// columns, "vertex" is the one that is not the other.
func FindAll(names, wanted []string) ([]int, error) {
	data := dataColumns(names, len(wanted))
	if isUnnamed(names) && len(data) == len(wanted) {
		return data, nil
	}
	found := make([]int, len(wanted))
	for i, name := range wanted {
		var err error
		if found[i], err = Find(names, name); err == nil {
			continue
		}
		candidates := meaning(names, name)
		if candidates == nil && name == "vertex" && len(wanted) == 2 {
			other := meaning(names, wanted[1-i])
			candidates = slices.DeleteFunc(slices.Clone(data), func(column int) bool { return slices.Contains(other, column) })
		}
		if len(candidates) != 1 || slices.Contains(wanted, names[candidates[0]]) {
			return nil, err
		}
		found[i] = candidates[0]
	}
	return found, nil
}

// FindVertices returns the column that lists vertices: one with such a name, or else the first.
func FindVertices(names []string) (int, error) {
	if found := meaning(names, "vertex"); len(found) > 0 {
		return found[0], nil
	}
	data := dataColumns(names, 1)
	if len(data) > 1 && len(data) < len(names) && !isUnnamed(names) {
		return 0, fmt.Errorf(`the vertices could be the row labels or another column; name theirs "vertex" (%s)`, present(names))
	}
	return data[0], nil
}
