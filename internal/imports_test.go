package internal_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// mayImport lists, per layer, what else of ours it may import. Algorithms never
// see a source, so no read of theirs can escape the pass count.
var mayImport = map[string][]string{
	"cmd":        {"stored", "algorithms", "sketch", "passes", "sources", "stream", "internal"},
	"stored":     {"algorithms", "passes", "sources", "stream", "internal"},
	"algorithms": {"sketch", "passes", "stream", "internal"},
	"sketch":     {"stream", "internal"},
	"passes":     {"stream", "internal"},
	"sources":    {"stream", "internal"},
	"stream":     {},
	"internal":   {},
}

// forTests serves the tests of every layer, and is no part of the product.
const forTests = "streamrun/internal/graphtest"

func layerOf(path string) (layer string, ours bool) {
	path, ours = strings.CutPrefix(path, "streamrun/")
	layer, _, _ = strings.Cut(path, "/")
	return layer, ours
}

func TestImportRules(t *testing.T) {
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "streamrun/...").Output()
	if err != nil || len(listing) == 0 {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		from, _ := layerOf(paths[0])
		if from == "tools" || strings.HasPrefix(paths[0], forTests) {
			continue
		}
		for _, path := range paths[1:] {
			if from == "algorithms" && path == "streamrun/internal/codec" {
				t.Errorf("%s must describe its state with package state, and not encode it", paths[0])
			}
			if to, ours := layerOf(path); strings.HasPrefix(path, forTests) || ours && to != from && !slices.Contains(mayImport[from], to) {
				t.Errorf("%s must not import %s", paths[0], path)
			}
		}
	}
}
