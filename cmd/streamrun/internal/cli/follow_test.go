package cli_test

import (
	"encoding/csv"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"streamrun/internal/graphtest"
)

const partitions = 3

// newTopic returns the address of an empty topic on loopback, and a client that writes to it.
func newTopic(t *testing.T) (string, *kgo.Client) {
	cluster, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(partitions, "edges"))
	graphtest.Check(t, err)
	t.Cleanup(cluster.Close)
	client, err := kgo.NewClient(kgo.SeedBrokers(cluster.ListenAddrs()...), kgo.DefaultProduceTopic("edges"), kgo.RecordPartitioner(kgo.ManualPartitioner()))
	graphtest.Check(t, err)
	t.Cleanup(client.Close)
	return "kafka://" + cluster.ListenAddrs()[0] + "/edges", client
}

// newRandomTopic is [newTopic] with a function that sends random edges between so many vertices.
func newRandomTopic(t *testing.T) (address string, send func(edges, vertices int)) {
	address, client := newTopic(t)
	random := rand.New(rand.NewPCG(1, 2))
	return address, func(edges, vertices int) {
		records, partition := make([]*kgo.Record, edges), random.Int32N(partitions)
		for i := range records {
			value := fmt.Sprintf(`{"src":"v%d","dst":"v%d","weight":%d}`, min(i, 1)*random.IntN(vertices), random.IntN(vertices), random.IntN(99))
			records[i] = &kgo.Record{Value: []byte(value), Partition: partition}
		}
		graphtest.Check(t, client.ProduceSync(t.Context(), records...).FirstErr())
	}
}

func readRows(t *testing.T, text string) [][]string {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	graphtest.Check(t, err)
	return rows[1:]
}

func TestFollowingEqualsPinnedRuns(t *testing.T) {
	for _, flags := range []string{"--edges-per-vertex 16", "--edges-per-vertex 1", "--edges-per-vertex 2 --spool off --directed", "--method relax"} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			address, send := newRandomTopic(t)
			args := strings.Fields("sssp " + address + " --source v0 " + flags)
			p := start(t, append(args, "--follow", "--interval", "5ms")...)
			p.await("waiting")
			var updates []event
			for i := range 8 {
				send(60, 20+10*i)
				e, _ := p.await("update")
				updates = append(updates, e)
			}
			graphtest.Check(t, p.Process.Signal(os.Interrupt))
			text, _ := p.finish()

			rows, told := readRows(t, text), map[string]string{}
			for _, e := range updates {
				for _, row := range rows[:e.Rows] {
					if told[row[0]] == row[1] || row[3] != e.Offsets {
						t.Fatalf("the row %v is no change at %s", row, e.Offsets)
					}
					told[row[0]] = row[1]
				}
				rows = rows[e.Rows:]
				text, _ := start(t, append(args, "--kafka-to", e.Offsets)...).finish()
				want := map[string]string{}
				for _, row := range readRows(t, text) {
					want[row[0]] = row[1]
				}
				if !maps.Equal(told, want) {
					t.Fatalf("at %s: got %v, want %v", e.Offsets, told, want)
				}
			}
		})
	}
}

func TestInterruptBeforeTheFirstAnswerIsACleanStop(t *testing.T) {
	address, _ := newTopic(t)
	path := filepath.Join(t.TempDir(), "report.json")
	p := start(t, "sssp", address, "--follow", "--report", path)
	p.await("waiting")
	graphtest.Check(t, p.Process.Signal(os.Interrupt))
	rows, _ := p.finish()
	if report, err := os.ReadFile(path); err != nil || rows != "" || !strings.Contains(string(report), "stopped before the first answer") {
		t.Errorf("got %q, and the report %s, %v", rows, report, err)
	}
}

func TestResumedRunKeepsItsSnapshot(t *testing.T) {
	address, send := newRandomTopic(t)
	send(300, 100)
	args := []string{"sssp", address, "--method", "relax", "--workers", "1"}
	want, _ := start(t, args...).finish()
	args = append(args, "--checkpoint", t.TempDir())
	if p := start(t, append(args, "--max-passes", "1")...); p.Wait() == nil {
		t.Fatal("one pass was enough")
	}
	send(300, 200)
	if got, _ := start(t, args...).finish(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFollowingThroughDeletions(t *testing.T) {
	for _, command := range []string{"sssp --source 0 --edges-per-vertex 1", "sssp --source 0 --directed", "components"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			address, client := newTopic(t)
			args := strings.Fields(command + " " + address + " --changes keyed")
			p := start(t, append(args, "--follow", "--interval", "5ms")...)
			p.await("waiting")
			random := rand.New(rand.NewPCG(3, 4))
			var updates []event
			for round := range 12 {
				records := []*kgo.Record{{Key: []byte("source"), Value: []byte("0,1,1")}}
				for range []int{30, 3}[min(1, round)] {
					r := &kgo.Record{Key: fmt.Append(nil, random.IntN(30))}
					if round == 0 || random.IntN(2) == 0 {
						r.Value = fmt.Appendf(nil, "%d,%d,%d", random.IntN(15), random.IntN(15), random.IntN(9))
					}
					records = append(records, r)
				}
				graphtest.Check(t, client.ProduceSync(t.Context(), records...).FirstErr())
				e, _ := p.await("update")
				updates = append(updates, e)
			}
			graphtest.Check(t, p.Process.Signal(os.Interrupt))
			text, _ := p.finish()

			rows, told := readRows(t, text), map[string]string{}
			for _, e := range updates {
				text, _ := start(t, append(args, "--kafka-to", e.Offsets)...).finish()
				want := map[string]string{}
				note(told, rows[:e.Rows])
				note(want, readRows(t, text))
				if rows = rows[e.Rows:]; !maps.Equal(told, want) {
					t.Fatalf("at %s: got %v, want %v", e.Offsets, told, want)
				}
			}
		})
	}
}

// note keeps each vertex's latest value, unless that is none.
func note(values map[string]string, rows [][]string) {
	for _, row := range rows {
		if values[row[0]] = row[1]; row[1] == "inf" || row[1] == "" {
			delete(values, row[0])
		}
	}
}
