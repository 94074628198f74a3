package kafka_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"streamrun/internal/graphtest"
	"streamrun/sources/kafka"
	"streamrun/stream"
)

const topic = "edges"

// A broker is an in-process cluster on loopback, written to by another client.
type broker struct {
	*kfake.Cluster
	t       *testing.T
	address string
	dialing []kgo.Opt
}

func newBroker(t *testing.T, partitions int32, options ...kfake.Opt) *broker {
	t.Helper()
	t.Parallel()
	cluster, err := kfake.NewCluster(append([]kfake.Opt{kfake.NumBrokers(2), kfake.SeedTopics(partitions, topic)}, options...)...)
	graphtest.Check(t, err)
	t.Cleanup(cluster.Close)
	return &broker{Cluster: cluster, t: t, address: kafka.Scheme + strings.Join(cluster.ListenAddrs(), ",") + "/" + topic}
}

func (b *broker) client(options ...kgo.Opt) *kgo.Client {
	client, err := kgo.NewClient(slices.Concat(b.dialing, options, []kgo.Opt{
		kgo.SeedBrokers(b.ListenAddrs()...), kgo.DefaultProduceTopic(topic), kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.ProducerLinger(0),
	})...)
	graphtest.Check(b.t, err)
	b.t.Cleanup(client.Close)
	return client
}

func (b *broker) send(client *kgo.Client, records ...*kgo.Record) {
	graphtest.Check(b.t, client.ProduceSync(context.Background(), records...).FirstErr())
}

func (b *broker) produce(values ...string) { b.send(b.client(), records(values...)...) }

func records(values ...string) (all []*kgo.Record) {
	for _, value := range values {
		all = append(all, kgo.SliceRecord(append([]byte{}, value...)))
	}
	return all
}

// path returns the edges from → from+1 → … → to as JSON.
func path(from, to int) (values []string) {
	for v := from; v < to; v++ {
		values = append(values, fmt.Sprintf(`{"src":%d,"dst":%d}`, v, v+1))
	}
	return values
}

func (b *broker) open(options kafka.Options) *kafka.Topic {
	b.t.Helper()
	t, err := kafka.Open(b.t.Context(), b.address, options)
	graphtest.Check(b.t, err)
	b.t.Cleanup(t.Close)
	return t
}

// read returns the topic's edges as text, or else the error.
func (b *broker) read(options kafka.Options) string {
	t, err := kafka.Open(b.t.Context(), b.address, options)
	if err != nil {
		return err.Error()
	}
	defer t.Close()
	return spell(t)
}

func spell(source stream.Source) string {
	edges, err := graphtest.Read(source)
	if err != nil {
		return err.Error()
	}
	return graphtest.Spell(edges)
}

func spellPath(from, to int) string {
	var edges stream.Edges
	for v := int64(from); v < int64(to); v++ {
		edges = append(edges, stream.Edge{Src: stream.IntID(v), Dst: stream.IntID(v + 1), Length: 1})
	}
	return graphtest.Spell(edges)
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got %.300q, want %.300q", got, want)
	}
}

func expectPart(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %.300q, want %q in it", got, want)
	}
}
