package cli_test

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"streamrun/internal/graphtest"
)

// interruptAfter interrupts a run once it has logged an event so many times, and returns that
// event and the rows written.
func interruptAfter(t *testing.T, kind string, times int, line string) (last event, rows [][]string) {
	t.Helper()
	p := start(t, strings.Fields(line)...)
	for range times {
		var ok bool
		if last, ok = p.await(kind); !ok {
			t.Fatalf("the run ended without enough %q events", kind)
		}
	}
	graphtest.Check(t, p.Process.Signal(os.Interrupt))
	guarantee, _ := p.await("guarantee")
	p.await("")
	_ = p.Wait()
	if status := p.ProcessState.ExitCode(); status != 3 || !strings.HasPrefix(guarantee.Msg, "interrupted: ") {
		t.Fatalf("status %d: %q", status, guarantee.Msg)
	}
	rows, err := csv.NewReader(&p.stdout).ReadAll()
	graphtest.Check(t, err)
	return last, rows[1:]
}

func number(t *testing.T, text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	graphtest.Check(t, err)
	return x
}

// On a cycle with chords, the exact diameter takes about a search per vertex.
func TestInterruptedDiameterWritesItsBounds(t *testing.T) {
	const n = 100_000
	var edges strings.Builder
	for v := range n {
		fmt.Fprintf(&edges, "%d %d\n%d %d\n", v, (v+1)%n, v, (v+2)%n)
	}
	path := filepath.Join(t.TempDir(), "ring.txt")
	graphtest.Check(t, os.WriteFile(path, []byte(edges.String()), 0o600))
	shown, rows := interruptAfter(t, "bounds", 1, "diameter "+path)
	if lower, upper := number(t, rows[0][0]), number(t, rows[0][1]); lower < shown.Lower || upper > shown.Upper || upper < lower {
		t.Errorf("it showed %+v and wrote %v", shown, rows)
	}
}

func TestInterruptedKMedianServesEveryVertex(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	_, rows := interruptAfter(t, "pass", 3, "kmedian gen://fares?n=10000&degree=30 --k 5 --edges-per-vertex 8")
	medians := map[string]bool{}
	for _, row := range rows {
		medians[row[1]] = true
	}
	if len(rows) != 10000 || len(medians) != 5 || medians[""] {
		t.Errorf("%d vertices go to %v", len(rows), medians)
	}
}

// Each tree takes passes of its own here, and so the second is under way.
func TestInterruptedCountKeepsTheFinishedTrees(t *testing.T) {
	const vertices = 400
	line := "tree gen://grid?side=20 --method mbf --edges-per-vertex 0 --count 100000"
	_, rows := interruptAfter(t, "pass", 100, line)
	images := 0
	for _, row := range rows {
		if row[5] == "true" {
			images++
		}
	}
	if trees := int(number(t, rows[len(rows)-1][0])) + 1; images != trees*vertices || trees > 10000 {
		t.Errorf("%d trees have %d images", trees, images)
	}
}
