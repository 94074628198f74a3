package cli_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"streamrun/internal/graphtest"
)

// An event is a line of --log-format json.
type event struct {
	Event, Msg, Offsets, URL string
	Lower, Upper             float64
	Pass, Passes, Rows       int
}

// A process is a running streamrun whose log can be followed.
type process struct {
	*exec.Cmd
	t      *testing.T
	stdout bytes.Buffer
	log    *bufio.Scanner
}

func start(t *testing.T, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), "streamrun", append(args, "--log-format", "json")...), t: t}
	p.Stdout = &p.stdout
	stderr, err := p.StderrPipe()
	graphtest.Check(t, err)
	graphtest.Check(t, p.Start())
	p.log = bufio.NewScanner(stderr)
	return p
}

// await returns the next event of a kind, and false if the log ends first.
func (p *process) await(kind string) (e event, ok bool) {
	p.t.Helper()
	for p.log.Scan() {
		if err := json.Unmarshal(p.log.Bytes(), &e); err != nil || e.Event == "error" && kind != "error" {
			p.t.Fatalf("%v logged %s", p.Args, p.log.Text())
		}
		if e.Event == kind {
			return e, true
		}
	}
	return event{}, false
}

// finish returns the result and the number of passes.
func (p *process) finish() (string, int) {
	p.t.Helper()
	summary, _ := p.await("summary")
	p.await("")
	graphtest.Check(p.t, p.Wait())
	return p.stdout.String(), summary.Passes
}

// Each run is killed a few passes after the last, until one gets through.
func TestKilledRunsResume(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	const (
		points = "gen://geometric?n=400&degree=12 --edges-per-vertex 3"
		oneWay = "gen://oneway?n=600&degree=20 --edges-per-vertex 4"
		usual  = " --edges-per-vertex 16"
		grid   = "gen://grid?side=12&max=9 --edges-per-vertex 1"
	)
	zeros := filepath.Join(t.TempDir(), "named.csv")
	named := strings.NewReplacer("\n17,", "\nv,", ",17,", ",v,", ",1\n", ",0\n")
	edges, _ := start(t, "convert", "gen://grid?side=12&max=9").finish()
	graphtest.Check(t, os.WriteFile(zeros, []byte(named.Replace(edges)), 0o600))
	stalling := filepath.Join(t.TempDir(), "stalling.csv")
	graphtest.Check(t, os.WriteFile(stalling, []byte(graphtest.CSV(graphtest.HiddenPath(30))), 0o600))

	for _, line := range []string{
		"sssp " + points, "sssp --method relax --epsilon 0.1 " + points, "sssp --directed --method sketch " + points,
		"sssp gen://geometric?n=3000&degree=60" + usual, "sssp gen://kron?scale=12&degree=24" + usual, "sssp gen://social?n=2000" + usual,
		"sssp --directed --source 0 " + oneWay, "components --directed " + oneWay, "sssp --epsilon 0.1 --source 0 " + stalling + usual,
		"sssp --memory 31MiB gen://band?n=9000&degree=30",
		"sssp --method scaling " + grid, "sssp --method forest " + grid, "sssp --method shortcuts " + grid,
		"tree --count 2 " + points, "tree --method relax " + grid, "tree --count 3 --memory 29MiB " + points, "tree --spanner 5 gen://band?n=99&degree=30",
		"tree --method mbf " + grid, "tree --method oracle --hop-by-hop gen://grid?side=5 --edges-per-vertex 0",
		"tree --method oracle --count 2 " + points, "tree --method skeleton " + points, "tree --method skeleton-spanner --count 2 " + points,
		"tree --kind mst " + grid,
		"tree --kind hst " + points, "tree --kind projected --method spanner " + points, "tree --kind low-stretch --count 3 " + grid,
		"decompose --diameter 0.4 --method passes " + points, "decompose --diameter 30 --method shifts " + grid,
		"hierarchy --method passes " + points, "hierarchy --method passes --edges-per-vertex 1 " + zeros,
	} {
		t.Run(strings.NewReplacer(zeros, "", stalling, "").Replace(line), func(t *testing.T) {
			t.Parallel()
			args := append(strings.Fields(line), "--workers", "1")
			want, passes := start(t, args...).finish()
			args = slices.Clip(append(args, "--checkpoint", t.TempDir(), "--checkpoint-every", "0"))
			for seen := 0; seen < passes; {
				p := start(t, args...)
				e, ok := p.await("pass")
				if ok && e.Pass < seen {
					t.Fatalf("killed after pass %d, it went back to pass %d", seen, e.Pass)
				}
				for target := min(passes, seen+1+passes/12); ok && e.Pass < target; {
					e, ok = p.await("pass")
				}
				if seen = e.Pass; !ok {
					seen = passes
				}
				_, _ = p.Process.Kill(), p.Wait()
			}
			for range 2 { // the second time from a run that has ended
				if got, gotPasses := start(t, args...).finish(); got != want || gotPasses != passes {
					t.Fatalf("after %d passes instead of %d, the result is the same: %v", gotPasses, passes, got == want)
				}
			}
		})
	}
}

func TestInterruptedRunHoldsItsCheckpointAndServesMetrics(t *testing.T) {
	dir := t.TempDir()
	args := []string{"sssp", "gen://chain?n=100000&block=10", "--method", "relax", "--checkpoint", dir, "--checkpoint-every", "0"}
	p := start(t, append(args, "--metrics-addr", "0")...)
	server, _ := p.await("metrics")
	p.await("pass")
	p.await("pass")

	if text := fetch(t, server.URL); !strings.HasPrefix(server.URL, "http://127.0.0.1:") ||
		!strings.Contains(text, `streamrun_edges_read_total{command="sssp"} `) || strings.Contains(text, `streamrun_passes{command="sssp"} 0`) {
		t.Errorf("%s has %s", server.URL, text)
	}
	second := start(t, args...)
	if e, _ := second.await("error"); second.Wait() == nil || !strings.Contains(e.Msg, dir+" is in use by another run") {
		t.Errorf("a second run says %q", e.Msg)
	}
	graphtest.Check(t, p.Process.Signal(os.Interrupt))
	if e, _ := p.await("error"); p.Wait() == nil || !strings.Contains(e.Msg, "run the same command to resume from "+dir) {
		t.Errorf("the interrupted run says %q", e.Msg)
	}
}

func fetch(t *testing.T, url string) string {
	response, err := http.Get(url)
	graphtest.Check(t, err)
	text, err := io.ReadAll(response.Body)
	graphtest.Check(t, errors.Join(err, response.Body.Close()))
	return string(text)
}
