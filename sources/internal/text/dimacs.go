package text

import (
	"errors"
	"slices"
)

// isDIMACS looks for a problem line, or else an arc line, after the comments.
func isDIMACS(h *head) bool {
	w := h.firstStatement("c").words()
	return len(w) == 4 && isInteger([]byte(w[2])) &&
		(w[0] == "p" && slices.Contains([]string{"sp", "edge", "col"}, w[1]) || w[0] == "a" && isInteger([]byte(w[1])))
}

func (d *dialect) prepareDIMACS(h *head) (err error) {
	if !isDIMACS(h) {
		return errors.New(`expected DIMACS, which starts with a line such as "p sp 4 5"`)
	}
	d.fix("DIMACS", "c", "from", "to", "length")
	d.tag = "a"
	first := h.firstStatement("c")
	w := first.words()
	if w[0] != "p" {
		d.startAt(first)
		return nil
	}
	if w[1] != "sp" {
		d.tag = "e"
		d.names = d.names[:2]
	}
	d.startAfter(first)
	d.declared, err = parseDeclaration(first, w[2], w[3])
	return err
}
