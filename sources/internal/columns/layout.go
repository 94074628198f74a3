package columns

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Layout gives the chosen columns' indexes. One that is not used is -1.
type Layout struct {
	Src, Dst, Weight int
	// Reverse is the length from the destination to the source.
	Reverse       int
	MayLackLength bool

	// Op and Key make the rows a log of changes. Without a key, the ends are the key.
	Op  int
	Key []int
	// Before is set for Debezium's events, whose other columns are those after the change.
	Before *Layout

	names []string
}

// each visits the indexes that are used.
func (l *Layout) each(visit func(index *int)) {
	all := []*int{&l.Src, &l.Dst, &l.Weight, &l.Reverse, &l.Op}
	for i := range l.Key {
		all = append(all, &l.Key[i])
	}
	for _, index := range all {
		if *index >= 0 {
			visit(index)
		}
	}
	if l.Before != nil {
		l.Before.each(visit)
	}
}

// Indexes returns the column of each role: source, destination, any length, and the rest.
func (l Layout) Indexes() (all []int) {
	l.each(func(index *int) { all = append(all, *index) })
	return all
}

// Names returns the names of [Layout.Indexes].
func (l Layout) Names() (names []string) {
	l.each(func(index *int) { names = append(names, l.names[*index]) })
	return names
}

// Name returns the name of a column.
func (l *Layout) Name(column int) string { return l.names[column] }

// Narrowed returns the layout of a table that has just the columns of [Layout.Indexes].
func (l Layout) Narrowed() *Layout {
	l.names, l.Key = l.Names(), slices.Clone(l.Key)
	if l.Before != nil {
		before := *l.Before
		before.names, before.Key = l.names, slices.Clone(before.Key)
		l.Before = &before
	}
	next := 0
	l.each(func(index *int) {
		*index = next
		next++
	})
	return &l
}

// AllowsNoLength reports whether a row may lack a length. With a way back, that means no edge.
func (l *Layout) AllowsNoLength() bool { return l.MayLackLength || l.Reverse >= 0 }

func (l *Layout) label(i int) string {
	if l.names[i] == "" {
		return fmt.Sprint("column ", i+1)
	}
	return strconv.Quote(l.names[i])
}

func (l *Layout) labels(columns []int) string {
	labels := make([]string, len(columns))
	for i, column := range columns {
		labels[i] = l.label(column)
	}
	return strings.Join(labels, ", ")
}

func (l *Layout) ignored() (columns []int) {
	used := l.Indexes()
	for i, name := range l.names {
		// An event's other fields are about the database.
		isData := l.Before == nil || strings.HasPrefix(strings.TrimPrefix(name, wrapper), after)
		if isData && !slices.Contains(used, i) {
			columns = append(columns, i)
		}
	}
	return columns
}

// These match names in lower case with their words apart.
var (
	likeLength    = regexp.MustCompile(`\b(len(gth)?|dist(ance)?|weights?|costs?|duration|minutes|seconds|met(er|re)s|km|miles|(travel|flow) ?time)\b|^(length|distance|weight)`)
	likeReverse   = regexp.MustCompile(`\b(rev|reverse|back|backward)\b.*\b(cost|weight|length|dist|time)|\b(cost|weight|length)\b.*\b(rev|reverse|back|backward)\b|^r(everse)?cost$`)
	likeDirection = regexp.MustCompile(`\b(one ?way|directed|direction|bidirectional)\b`)
	likeOperation = regexp.MustCompile(`^ ?(op|operation) ?$`)
	notWord       = regexp.MustCompile(`[^a-z]+`)
)

// firstIgnored returns the first unused column whose name matches and is not a length the way back, or -1.
func (l *Layout) firstIgnored(pattern *regexp.Regexp) int {
	for _, i := range l.ignored() {
		words := notWord.ReplaceAllString(strings.ToLower(l.names[i]), " ")
		if pattern.MatchString(words) && (pattern == likeReverse || !likeReverse.MatchString(words)) {
			return i
		}
	}
	return -1
}

// IgnoresALength reports whether a column that looks like a length is not used.
func (l *Layout) IgnoresALength() bool { return l.firstIgnored(likeLength) >= 0 }

// hints name the flags that would use the ignored columns.
func (l *Layout) hints() (hints []string) {
	argument := func(i int) string {
		if strings.ContainsAny(l.names[i], " ()[]{}'$&;|<>*") {
			return l.label(i)
		}
		return l.names[i]
	}
	if i := l.firstIgnored(likeLength); i >= 0 {
		hints = append(hints, fmt.Sprintf("--weight %s would take that as the length", argument(i)))
	} else if l.Weight < 0 {
		hints = append(hints, "--weight takes a column as the length")
	}
	if i := l.firstIgnored(likeReverse); i >= 0 && l.Reverse < 0 {
		hints = append(hints, fmt.Sprintf("--directed --reverse-weight %s would take that as the length of the way back", argument(i)))
	}
	if i := l.firstIgnored(likeDirection); i >= 0 && l.Reverse < 0 {
		hints = append(hints, l.label(i)+" looks like a direction: --directed follows every row one way, and --reverse-weight adds the ways back")
	}
	if i := l.firstIgnored(likeOperation); i >= 0 && l.Op < 0 {
		hints = append(hints, fmt.Sprintf("--op %s would read the rows as changes", argument(i)))
	}
	return hints
}

// String says which columns are used and which are ignored.
func (l Layout) String() string {
	text := fmt.Sprintf("from %s to %s, ", l.label(l.Src), l.label(l.Dst))
	if l.Weight >= 0 {
		text += "length " + l.label(l.Weight)
	} else {
		text += "every length 1"
	}
	if l.Reverse >= 0 {
		text += ", back " + l.label(l.Reverse)
	}
	if l.Op >= 0 {
		text += ", operation " + l.label(l.Op)
	}
	if ignored := l.ignored(); len(ignored) > 0 {
		text += "; ignored " + l.labels(ignored)
		if hints := l.hints(); len(hints) > 0 {
			text += " (" + strings.Join(hints, "; ") + ")"
		}
	}
	return text
}

// DescribeLength names the column of lengths, which there must be.
func (l *Layout) DescribeLength() string { return l.label(l.Weight) }

// DescribeKey says what tells one edge from another in a log of changes.
func (l *Layout) DescribeKey() string {
	if len(l.Key) == 0 {
		return "the pair of ends"
	}
	return l.labels(l.Key)
}
