package columns

import (
	"fmt"
	"slices"
	"strings"
)

// A Debezium event has a table's row as it was before a change and after it. With its schema, it
// lies within a wrapper.
const wrapper, before, after = "payload.", "before.", "after."

// findEnvelope returns what the names of an event's fields begin with.
func findEnvelope(names []string) (prefix string, ok bool) {
	for _, prefix := range []string{"", wrapper} {
		if slices.Contains(names, prefix+"op") && len(rowFields(names, prefix)) > 0 {
			return prefix, true
		}
	}
	return "", false
}

// rowFields returns the names of the table's own columns.
func rowFields(names []string, envelope string) (fields []string) {
	for _, side := range []string{after, before} {
		for _, name := range names {
			if field, ok := strings.CutPrefix(name, envelope+side); ok && !slices.Contains(fields, field) {
				fields = append(fields, field)
			}
		}
	}
	return fields
}

// resolveEvents chooses among the table's columns, which may be given with their whole paths.
func (c Choice) resolveEvents(names []string, envelope string) (Layout, error) {
	bare := func(name string) string { return strings.TrimPrefix(strings.TrimPrefix(name, envelope), after) }
	keys, fields := c.keys(), rowFields(names, envelope)
	for i := range keys {
		keys[i] = bare(keys[i])
	}
	row := Choice{Src: bare(c.Src), Dst: bare(c.Dst), Weight: bare(c.Weight), Reverse: bare(c.Reverse), Key: strings.Join(keys, ","), MayLackLength: c.MayLackLength}
	l, err := row.Resolve(fields)
	if err != nil {
		return l, fmt.Errorf("in Debezium's events (--changes none reads them as plain rows): %w", err)
	}
	// An event does not say which columns are the primary key.
	if id := slices.Concat(matching(fields, "id"), matching(fields, "edge_id")); len(keys) == 0 && len(id) > 0 && !l.isTaken(id[0]) {
		l.Key = id[:1]
	}

	l.names = nil
	for _, side := range []string{after, before} {
		for _, field := range fields {
			l.names = append(l.names, envelope+side+field)
		}
	}
	l.Op = len(l.names)
	l.names = append(l.names, envelope+"op")
	l.Before = &Layout{Src: l.Src, Dst: l.Dst, Weight: -1, Reverse: -1, Op: -1, Key: slices.Clone(l.Key), names: l.names}
	l.Before.each(func(index *int) { *index += len(fields) })
	return l, nil
}
