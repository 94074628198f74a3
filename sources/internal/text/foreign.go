package text

import (
	"errors"
	"regexp"
)

// foreign lists formats that are recognised only to say what to do about them.
var foreign = []struct {
	start  *regexp.Regexp
	advice string
}{
	{
		regexp.MustCompile(`(?s)^\x{feff}?\s*(<[?!].*)?<gexf\b`),
		`this is GEXF; export it from Gephi as GraphML, or with NetworkX: nx.write_edgelist(nx.read_gexf(old), new)`,
	},
	{
		regexp.MustCompile(`(?s)^\x{feff}?\s*<\?xml.*(schemas-microsoft-com:office:spreadsheet|opendocument\.spreadsheet)`),
		"this is a spreadsheet in XML; save it as CSV",
	},
	{regexp.MustCompile(`(?i)^\x{feff}?\s*<(\?xml|!doctype|html\b)`), "unsupported format: it is XML or HTML, and not GraphML"},
	{
		regexp.MustCompile(`^\x{feff}?(\s*(#|Creator\b|Version\b)[^\n]*\n)*\s*graph\s*\[`),
		`this is GML; convert it with NetworkX: nx.write_edgelist(nx.read_gml(old, label="id"), new)`,
	},
	{
		regexp.MustCompile(`(?i)^\x{feff}?(\s*((#|//)[^\n]*\n|/\*(?s:.*?)\*/))*\s*(strict\s+)?(di)?graph\b\s*("[^"]*"|[\pL\d_.-]*)\s*\{`),
		"this is Graphviz's DOT; convert it with NetworkX: nx.write_edgelist(nx.nx_pydot.read_dot(old), new)",
	},
	{regexp.MustCompile(`(?i)^\x{feff}?\s*nodedef>`), "this is GDF; export it from Gephi as GraphML"},
	{regexp.MustCompile(`(?i)^\x{feff}?\s*dl[\s,]+n[rcm]?\s*=`), "this is UCINET's DL; export it from Gephi as GraphML"},
	{
		regexp.MustCompile(`^\x{feff}?(\([^(),\n]+(,[^(),\n]+){1,2}\),?\r?(\n|$)){2}`),
		"each line is a tuple in parentheses; remove them, for example with tr -d '()'",
	},
}

// opening is as much of the head as any format's first statement needs.
func (h *head) opening() []byte { return h.text[:min(len(h.text), 16<<10)] }

func refuseForeign(_ *dialect, h *head) error {
	for _, f := range foreign {
		if f.start.Match(h.opening()) {
			return errors.New(f.advice)
		}
	}
	return nil
}

func isForeign(h *head) bool { return refuseForeign(nil, h) != nil }
