package kafka_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/avro"
	"github.com/twmb/franz-go/pkg/kgo"

	"streamrun/internal/graphtest"
	"streamrun/sources"
	"streamrun/sources/kafka"
)

func newCompacted(t *testing.T, partitions int32, settings ...string) *broker {
	b := newBroker(t, partitions)
	config := map[string]string{"cleanup.policy": "compact"}
	for pair := range slices.Chunk(settings, 2) {
		config[pair[0]] = pair[1]
	}
	graphtest.Check(t, b.DeleteTopic(topic))
	graphtest.Check(t, b.CreateTopic(topic, partitions, config))
	return b
}

// set sends keys and values in turn, each in a batch of its own. An empty value is a tombstone.
func (b *broker) set(pairs ...string) {
	client := b.client()
	for pair := range slices.Chunk(pairs, 2) {
		r := &kgo.Record{Key: []byte(pair[0])}
		if pair[1] != "" {
			r.Value = []byte(pair[1])
		}
		b.send(client, r)
	}
}

// fill sets 300 long loops at vertex 0, under so many keys in turn.
func (b *broker) fill(keys int) {
	var pairs []string
	for i := range 300 {
		pairs = append(pairs, fmt.Sprint("filler", i%keys), "0,0,1"+strings.Repeat(" ", 1000))
	}
	b.set(pairs...)
}

func (b *broker) graph(options sources.Options) *sources.Graph {
	b.t.Helper()
	g, err := sources.Open(b.t.Context(), []string{b.address}, options)
	graphtest.Check(b.t, err)
	b.t.Cleanup(g.Close)
	return g
}

func TestCompactionChangesNothing(t *testing.T) {
	b := newCompacted(t, 1)
	b.set("a", "1,2,5", "b", "2,3,1\n2,4,1", "c", "3,4,1", "a", "1,2,9", "c", "", "d", "7,8,1\n7,9,1", "d", "8,9,2")
	const want = "2>3:1 2>4:1 1>2:9 8>9:2"
	before := b.graph(sources.Options{})
	expect(t, spell(before), want)
	expect(t, fmt.Sprint(*before.Changes())[:8], "{7 3 3 1")
	expect(t, spell(b.graph(sources.Options{Changes: "none"})), "1>2:5 2>3:1 2>4:1 3>4:1 1>2:9 7>8:1 7>9:1 8>9:2")
	expect(t, spell(b.graph(sources.Options{Kafka: kafka.Options{To: "3"}})), "1>2:5 2>3:1 2>4:1 3>4:1")
	expectPart(t, spell(b.graph(sources.Options{Key: "1,2"})), "offset 4: a tombstone has no columns")

	b.Compact()
	pinned := sources.Options{Kafka: kafka.Options{Pins: before.Snapshots()}}
	expect(t, spell(b.graph(sources.Options{})), want)
	expect(t, spell(b.graph(pinned)), want)
	past := b.graph(sources.Options{Kafka: kafka.Options{To: "3"}})
	if spell(past); !past.Snapshots()[0].LacksHistory {
		t.Error("the past seems whole")
	}

	b.set("a", "1,2,3", "e", "5,6,1")
	b.Compact()
	expectPart(t, spell(b.graph(pinned)), "other records now stand at the pinned offsets")
}

func TestSnapshotCatchesUpWithTheCleaner(t *testing.T) {
	b := newCompacted(t, 1)
	// The first fetch, which is kept from opening, does not reach the key that will go.
	b.set("first", "7,8,1")
	b.fill(2)
	b.set("a", "1,2,5", "b", "2,3,1")
	g := b.graph(sources.Options{})
	b.set("a", "1,2,9", "c", "3,4,1")
	b.Compact()
	expect(t, spell(g), "7>8:1 0>0:1 0>0:1 2>3:1 1>2:9 3>4:1")
}

func TestTombstoneThatMayHaveExpiredIsNoticed(t *testing.T) {
	b := newCompacted(t, 1, "delete.retention.ms", "0")
	b.set("first", "0,0,1", "a", "1,2,5")
	b.fill(300)
	b.set("a", "", "b", "2,3,1")
	g := b.graph(sources.Options{})
	for range 2 {
		time.Sleep(2 * time.Millisecond)
		b.Compact()
	}
	expectPart(t, spell(g), "that are not the same")
	expect(t, spell(b.graph(sources.Options{})), strings.Repeat("0>0:1 ", 301)+"2>3:1")
}

func TestKeyInSeveralPartitionsGoesByTime(t *testing.T) {
	b := newBroker(t, 2)
	noon, client := time.Date(2100, 1, 1, 12, 0, 0, 0, time.UTC), b.client()
	for i, minute := range []time.Duration{5, 3, 4, 1} {
		b.send(client, &kgo.Record{Key: []byte("a"), Value: fmt.Append(nil, "1,2,", i), Partition: int32(i / 2), Timestamp: noon.Add(minute * time.Minute)})
	}
	g := b.graph(sources.Options{Changes: "keyed"})
	if expect(t, spell(g), "1>2:1"); g.Changes().KeysInSeveralPartitions != 1 {
		t.Errorf("got %+v", g.Changes())
	}
	expect(t, spell(b.graph(sources.Options{})), "1>2:0 1>2:1 1>2:2 1>2:3")
}

func TestDebeziumOnATopic(t *testing.T) {
	const envelope = `{"type": "record", "name": "Envelope", "namespace": "db.roads", "fields": [
		{"name": "before", "type": ["null", {"type": "record", "name": "Value", "fields": [
			{"name": "road", "type": "int"}, {"name": "src", "type": ["null", "long"]}, {"name": "dst", "type": ["null", "long"]}%s]}]},
		{"name": "after", "type": ["null", "Value"]},
		{"name": "source", "type": {"type": "record", "name": "Source", "fields": [{"name": "table", "type": "string"}]}}, {"name": "op", "type": "string"}]}`
	const weight = `, {"name": "weight", "type": ["null", "double"]}`
	schemas := []string{fmt.Sprintf(envelope, weight), fmt.Sprintf(envelope, `, {"name": "note", "type": "string", "default": ""}`+weight)}
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = json.NewEncoder(w).Encode(map[string]string{"schema": schemas[r.URL.Path[len(r.URL.Path)-1]-'0']})
	}))
	t.Cleanup(registry.Close)

	road := func(id int32, src, dst, weight any) map[string]any {
		return map[string]any{"road": id, "src": src, "dst": dst, "weight": weight}
	}
	history := []struct {
		key, op       string
		before, after any
	}{
		{"9", "r", nil, road(9, int64(8), int64(9), 1.0)}, {"", "t", nil, nil},
		{"1", "c", nil, road(1, int64(1), int64(2), 1.0)}, {"2", "c", nil, road(2, int64(2), int64(3), 4.0)}, {"3", "c", nil, road(3, int64(1), int64(3), 1.0)},
		{"3", "d", road(3, nil, nil, nil), nil}, {"3", "", nil, nil}, {"1", "u", nil, road(1, int64(1), int64(5), 9.0)},
	}
	for name, encode := range map[string]func(i int, event map[string]any) ([]byte, error){
		"JSON": func(_ int, event map[string]any) ([]byte, error) { return json.Marshal(event) },
		"wrapped": func(_ int, event map[string]any) ([]byte, error) {
			return json.Marshal(map[string]any{"schema": nil, "payload": event})
		},
		"Avro": func(i int, event map[string]any) ([]byte, error) {
			return avro.MustParse(schemas[i%2]).AppendEncode([]byte{0, 0, 0, 0, byte(i % 2)}, event)
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBroker(t, 1)
			client := b.client()
			for i, e := range history {
				r := new(kgo.Record)
				if e.key != "" {
					r.Key = []byte(e.key)
				}
				if e.op != "" {
					var err error
					r.Value, err = encode(i, map[string]any{"before": e.before, "after": e.after, "source": map[string]any{"table": "roads"}, "op": e.op})
					graphtest.Check(t, err)
				}
				b.send(client, r)
			}
			for _, key := range []string{"", "road"} {
				expect(t, spell(b.graph(sources.Options{Key: key, Kafka: kafka.Options{Registry: registry.URL}})), "2>3:4 1>5:9")
			}
		})
	}
}
