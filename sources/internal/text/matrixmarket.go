package text

import (
	"bytes"
	"errors"
	"slices"
	"strings"
)

func isMatrixMarket(h *head) bool {
	return len(h.lines) > 0 && bytes.HasPrefix(bytes.TrimLeft(bytes.ToLower(h.lines[0].text), "% "), []byte("matrixmarket matrix"))
}

func (d *dialect) prepareMatrixMarket(h *head) (err error) {
	d.fix("Matrix Market", "%", "from", "to", "length")
	if isMatrixMarket(h) {
		banner := h.lines[0].words()
		if !slices.Contains(banner, "coordinate") || slices.Contains(banner, "complex") || slices.Contains(banner, "skew-symmetric") {
			return &lineError{h.lines[0].number, errors.New("only real, integer and pattern matrices in coordinate form, general or symmetric, are graphs")}
		}
		d.mirrored = h.Directed && slices.Contains(banner, "symmetric")
		if slices.Contains(banner, "pattern") {
			d.names = d.names[:2]
		}
	} else if entries := h.statements("%"); len(entries) > 1 && len(entries[1].words()) == 2 {
		d.names = d.names[:2]
	}

	sizeLine, size := findMatrixSize(h)
	switch {
	case len(counts(size)) != 3:
		return &lineError{max(1, sizeLine.number), errors.New(`expected the matrix's size: "rows columns entries"`)}
	case size[0] != size[1] && !h.Bipartite:
		return &lineError{sizeLine.number, errors.New("by its size the matrix is not square; --bipartite takes its rows and its columns as separate vertices")}
	}
	d.startAfter(sizeLine)
	if c := counts(size); c[1] > c[0] {
		size[0] = size[1]
	}
	d.declared, err = parseDeclaration(sizeLine, size[0], size[2])
	return err
}

// findMatrixSize returns the first statement, or else the comment above it, where some collections keep the size.
func findMatrixSize(h *head) (line, []string) {
	isSquare := func(size []string) bool { return len(counts(size)) == 3 && size[0] == size[1] }
	first := h.firstStatement("%")
	if i := slices.IndexFunc(h.lines, func(l line) bool { return l.number == first.number }); i > 0 && !isSquare(first.words()) {
		if size := strings.Fields(strings.TrimLeft(string(h.lines[i-1].text), "% ")); isSquare(size) {
			return h.lines[i-1], size
		}
	}
	return first, first.words()
}
