package text

import (
	"errors"
	"fmt"
	"slices"
)

// A format is one way of writing a graph as text.
type format struct {
	// names are those for [Options.Format], the usual one first.
	names []string
	// isTable says that it holds nothing but rows, so that it can serve for other tables than edges.
	isTable bool
	matches func(*head) bool
	prepare func(*dialect, *head) error
}

// formats is in the order in which they are tried. The last matches anything.
var formats = []format{
	{[]string{"graphml"}, false, isGraphML, (*dialect).prepareGraphML},
	{nil, true, isForeign, refuseForeign},
	{[]string{"matrix-market", "mtx"}, false, isMatrixMarket, (*dialect).prepareMatrixMarket},
	{[]string{"dimacs"}, false, isDIMACS, (*dialect).prepareDIMACS},
	{[]string{"pajek"}, false, isPajek, (*dialect).preparePajek},
	{[]string{"tntp"}, false, isTNTP, (*dialect).prepareTNTP},
	{[]string{"jsonl", "json"}, true, isJSON, (*dialect).prepareJSON},
	{[]string{"networkx"}, false, isNetworkX, (*dialect).prepareNetworkX},
	{[]string{"metis"}, false, isMETIS, (*dialect).prepareMETIS},
	{[]string{"adjacency-list", "adjlist"}, false, isAdjacencyList, (*dialect).prepareAdjacencyList},
	{[]string{"matrix"}, false, isMatrix, (*dialect).prepareMatrix},
	{[]string{"edge-list", "edgelist", "csv", "tsv"}, true, func(*head) bool { return true }, (*dialect).prepareDelimited},
}

// AnyTable is the [Options.Format] that allows the formats that hold nothing but rows.
const AnyTable = "table"

// FormatNames returns the values of [Options.Format].
func FormatNames() (names []string) {
	for _, f := range formats {
		names = append(names, f.names...)
	}
	return append(names, AnyTable)
}

var errLongFirstLine = errors.New("unknown format: no line ends in its first 256 KiB")

func (h *head) selects(f format) bool {
	if h.Format != "" && h.Format != AnyTable {
		return slices.Contains(f.names, h.Format)
	}
	return (f.isTable || h.Format == "") && f.matches(h)
}

// detect infers the dialect.
func detect(h *head) (dialect, error) {
	d := newDialect(h)
	if len(h.lines) == 0 && h.whole {
		d.format = "empty"
		d.delimiter = blanks
		return d, nil
	}
	i := slices.IndexFunc(formats, h.selects)
	if i < 0 {
		return d, fmt.Errorf("unknown format %q", h.Format)
	}
	err := formats[i].prepare(&d, h)
	return d, err
}
