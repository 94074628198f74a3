package text

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"streamrun/sources/internal/columns"
)

// NetworkX's edge lists have two ends and a Python dictionary on each line: 1 2 {'weight': 5}.

var (
	networkXLine = regexp.MustCompile(`^[^{]+[^{"]\{('.*)?\}$`)
	// tupleEnds matches ends such as (0, 1), which contain blanks.
	tupleEnds = regexp.MustCompile(`^(\(.*?\)|[^\s(]\S*)[\s,;|]+(\(.*\)|[^\s(]\S*)$`)
	// wrappedNumber matches how NumPy 2 and the decimal module show a number.
	wrappedNumber = regexp.MustCompile(`^(?:np\.\w+|Decimal)\('?([^()']*)'?\)$`)
)

func isNetworkX(h *head) bool { return networkXLine.Match(trim(h.firstStatement("#").text)) }

func (d *dialect) prepareNetworkX(h *head) error {
	d.fix("NetworkX edge list", "#", "source", "target")
	d.hasFixedEnds = true
	lines := h.statements("#")
	if len(lines) == 0 {
		return errors.New("no edge is in its first 256 KiB")
	}
	d.startAt(lines[0])
	var rows []row
	for _, l := range lines {
		ends, err := splitNetworkX(nil, trim(l.text), func(key, _ []byte) error {
			const maxNames = 1000
			if len(d.names) < maxNames && !slices.Contains(d.names[2:], string(key)) {
				d.names = append(d.names, string(key))
			}
			return nil
		})
		if err != nil {
			return &lineError{l.number, err}
		}
		rows = append(rows, row{l, ends})
	}
	d.profile = profileOf(rows[:min(len(rows), sampleRows)])

	keys := d.names[2:]
	expectsNoLength := h.Columns.Weight == "" && !slices.ContainsFunc(keys, columns.IsWeight)
	d.splitLine = func(fields []field, line []byte) ([]field, error) {
		fields = append(fields, make([]field, 2+len(keys))...)
		_, err := splitNetworkX(fields[:0], line, func(key, value []byte) error {
			if i := slices.IndexFunc(keys, func(name string) bool { return name == string(key) }); i >= 0 {
				fields[2+i] = field{text: pythonScalar(value)}
			} else if expectsNoLength && columns.IsWeight(string(key)) {
				return fmt.Errorf("the key %q looks like a length, but the first rows have none; to ignore it, give --weight none", key)
			}
			return nil
		})
		return fields, err
	}
	return nil
}

var errNotNetworkX = errors.New("expected two vertices and a dictionary, as in: 1 2 {'weight': 5}")

// splitNetworkX appends a line's two ends, and passes the entries of its dictionary to visit.
func splitNetworkX(fields []field, line []byte, visit func(key, value []byte) error) ([]field, error) {
	ends, entries, _ := bytes.Cut(line, []byte("{"))
	entries, isClosed := bytes.CutSuffix(entries, []byte("}"))
	src, dst, ok := splitEnds(ends)
	if !ok || !isClosed {
		return nil, errNotNetworkX
	}
	for entries = trim(entries); len(entries) > 0; entries = trim(entries) {
		key, rest, hasColon := cutOutside(entries, ':')
		value, rest, _ := cutOutside(rest, ',')
		if !hasColon || value == nil {
			return nil, errNotNetworkX
		}
		if err := visit(pythonScalar(key), value); err != nil {
			return nil, err
		}
		entries = rest
	}
	return append(fields, field{text: src}, field{text: dst}), nil
}

// splitEnds takes what stands before the dictionary, which ends in the delimiter.
func splitEnds(text []byte) (src, dst []byte, ok bool) {
	if len(text) == 0 {
		return nil, nil, false
	}
	delimiter := text[len(text)-1:]
	if !bytes.ContainsAny(delimiter, " \t,;|") {
		return nil, nil, false
	}
	text = bytes.TrimRight(text, string(delimiter))
	src, dst, _ = bytes.Cut(text, delimiter)
	if len(dst) > 0 && !bytes.Contains(dst, delimiter) {
		return bytes.TrimSuffix(trim(src), []byte(",")), bytes.TrimSuffix(trim(dst), []byte(",")), true
	}
	if parts := tupleEnds.FindSubmatch(text); parts != nil {
		return parts[1], parts[2], true
	}
	return nil, nil, false
}

// cutOutside cuts at the first separator outside strings and brackets. Before is nil if one of those is left open.
// It counts the brackets, so any depth takes the same memory.
func cutOutside(text []byte, separator byte) (before, after []byte, found bool) {
	depth, quote := 0, byte(0)
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case quote != 0 && b == '\\':
			i++
		case quote != 0:
			if b == quote {
				quote = 0
			}
		case b == '\'' || b == '"':
			quote = b
		case b == '(' || b == '[' || b == '{' || b == '<':
			depth++
		case b == ')' || b == ']' || b == '}' || b == '>':
			depth--
		case b == separator && depth == 0:
			return text[:i], text[i+1:], true
		}
	}
	if depth != 0 || quote != 0 || len(trim(text)) == 0 {
		return nil, nil, false
	}
	return text, nil, false
}

// pythonScalar takes the quotes or the type's name off a value.
func pythonScalar(value []byte) []byte {
	value = trim(value)
	switch n := len(value); {
	case n >= 2 && (value[0] == '\'' || value[0] == '"') && value[n-1] == value[0]:
		return value[1 : n-1]
	case n > 0 && value[n-1] == ')':
		if parts := wrappedNumber.FindSubmatch(value); parts != nil {
			return parts[1]
		}
	}
	return value
}
