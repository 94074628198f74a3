package text

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"streamrun/sources/internal/columns"
)

// TNTP is the format of the Transportation Networks for Research collection. Lines of metadata such
// as "<NUMBER OF LINKS> 76" come first, comments start with a tilde, and rows end in a semicolon.

var (
	tntpMetadata = regexp.MustCompile(`^\s*<([A-Z][A-Z ]+)>(.*)`)
	// tntpHeader matches a comment that is not a link which has been taken out.
	tntpHeader = regexp.MustCompile(`^\s*~\s*\pL`)
)

// tntpColumns is the usual order.
var tntpColumns = []string{"init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"}

func isTNTP(h *head) bool {
	return tntpMetadata.Match(h.firstStatement("~").text) && bytes.Contains(h.opening(), []byte("<END OF METADATA>"))
}

func (d *dialect) prepareTNTP(h *head) (err error) {
	d.fix("TNTP", "~")
	metadata, lines := map[string]string{}, h.lines
	var header line
	for ; len(lines) > 0; lines = lines[1:] {
		if entry := tntpMetadata.FindSubmatch(lines[0].text); entry != nil {
			metadata[string(entry[1])] = string(trim(entry[2]))
		} else if !d.isMarked(trim(lines[0].text)) {
			break
		} else if tntpHeader.Match(lines[0].text) {
			header = lines[0]
		}
	}
	if metadata["NUMBER OF LINKS"] == "" || len(lines) == 0 {
		return errors.New("this file of TNTP has no links; give the one whose name ends in _net.tntp")
	}
	if d.declared, err = parseDeclaration(h.lines[0], metadata["NUMBER OF NODES"], metadata["NUMBER OF LINKS"]); err != nil {
		return err
	}
	d.declared.anyIDs = true
	if first := metadata["FIRST THRU NODE"]; first != "" && first != "0" && first != "1" {
		d.remarks = append(d.remarks, fmt.Sprintf("with paths allowed through the zones below node %s", first))
	}
	d.startAt(lines[0])
	d.names = tntpNames(header, len(splitTNTP(nil, lines[0].text)))
	width := len(d.names)
	d.splitLine = func(fields []field, line []byte) ([]field, error) {
		// Some networks leave the last columns out of some rows.
		const always = 4
		fields = splitTNTP(fields, line)
		if len(fields) >= always && len(fields) < width {
			fields = append(fields, make([]field, width-len(fields))...)
		}
		return fields, nil
	}
	return nil
}

func splitTNTP(fields []field, line []byte) []field {
	for word, rest := nextWord(bytes.TrimSuffix(trim(line), []byte(";"))); !isEmpty(word); word, rest = nextWord(rest) {
		fields = append(fields, word)
	}
	return fields
}

// tntpNames takes the names from the comment above the rows if they serve, and else the usual ones.
func tntpNames(header line, width int) []string {
	text := strings.Trim(string(header.text), "~; \t\r")
	for _, names := range [][]string{strings.Split(text, "\t"), strings.Fields(text)} {
		for i := range names {
			names[i] = strings.TrimSpace(names[i])
		}
		if len(names) >= width && (columns.Choice{}).Recognises(names) && slices.ContainsFunc(names, columns.IsWeight) {
			return names
		}
	}
	names := slices.Clone(tntpColumns[:min(width, len(tntpColumns))])
	return append(names, columns.Unnamed(width-len(names))...)
}
