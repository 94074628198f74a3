package kafka_test

import (
	"encoding/json"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"streamrun/internal/graphtest"
	"streamrun/sources/kafka"
)

func TestCodecsAndEmptyPartitions(t *testing.T) {
	b := newBroker(t, 12)
	codecs := []kgo.CompressionCodec{kgo.NoCompression(), kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression()}
	for i, codec := range codecs {
		batch := records(path(500*i, 500*(i+1))...)
		for _, r := range batch {
			r.Partition = int32(2 * i)
		}
		b.send(b.client(kgo.ProducerBatchCompression(codec)), batch...)
	}
	expect(t, b.read(kafka.Options{}), spellPath(0, 2500))
}

func TestSnapshotIsFrozenAndCanBePinned(t *testing.T) {
	b := newBroker(t, 1)
	b.produce(path(0, 100)...)
	first := b.open(kafka.Options{})
	b.produce(path(100, 200)...)
	expect(t, spell(first), spellPath(0, 100))
	expect(t, spell(first), spellPath(0, 100))

	pinned := kafka.Options{Pins: []kafka.Snapshot{first.Snapshot()}}
	expect(t, b.read(pinned), spellPath(0, 100))
	expect(t, b.read(kafka.Options{From: "37", To: "150"}), spellPath(37, 150))
	pinned.Pins[0].Partitions[0].Checksum++
	expectPart(t, b.read(pinned), "the topic changed")
}

func TestTimeBounds(t *testing.T) {
	b := newBroker(t, 1)
	noon := time.Date(2100, 1, 1, 12, 0, 0, 0, time.UTC)
	client := b.client()
	for i, r := range records(path(0, 5)...) {
		r.Timestamp = noon.Add(time.Duration(i) * time.Hour)
		b.send(client, r)
	}
	expect(t, b.read(kafka.Options{From: "2100-01-01T13:00:00Z", To: "2100-01-01T15:00:00Z"}), spellPath(1, 3))
	expect(t, b.read(kafka.Options{To: "2200-01-01T00:00:00Z"}), spellPath(0, 5))
	expect(t, b.read(kafka.Options{From: "2200-01-01T00:00:00Z"}), "")
	expectPart(t, b.read(kafka.Options{From: "yesterday"}), "is not an offset, a list")
}

func TestTimeBoundsGoByEachRecordsOwnTime(t *testing.T) {
	b := newBroker(t, 1)
	noon := time.Date(2100, 1, 1, 12, 0, 0, 0, time.UTC)
	send := func(from int, seconds ...int) {
		batch := records(path(from, from+len(seconds))...)
		for i, r := range batch {
			r.Timestamp = noon.Add(time.Duration(seconds[i]) * time.Second)
		}
		b.send(b.client(), batch...)
	}
	send(0, 10, 50, 20, 30, 60)
	const forty = "2100-01-01T12:00:40Z"
	before, after := b.open(kafka.Options{To: forty}), b.open(kafka.Options{From: forty})
	expect(t, spell(before), "0>1:1 2>3:1 3>4:1")
	expect(t, spell(after), "1>2:1 4>5:1")
	expect(t, b.read(kafka.Options{From: "2100-01-01T12:00:20.0001Z", To: "2100-01-01T12:00:50.0001Z"}), "1>2:1 3>4:1")

	send(5, 15, 70)
	text, err := json.Marshal([]kafka.Snapshot{before.Snapshot()})
	graphtest.Check(t, err)
	var pinned kafka.Options
	graphtest.Check(t, json.Unmarshal(text, &pinned.Pins))
	expect(t, b.read(pinned), "0>1:1 2>3:1 3>4:1")
	added, err := after.Advance(t.Context())
	graphtest.Check(t, err)
	expect(t, spell(added), "6>7:1")

	// Without times, as in a report that cut at an offset, a pin is all the records at its offsets.
	cut := b.open(kafka.Options{From: "1", To: "5"})
	spell(cut)
	expect(t, b.read(kafka.Options{Pins: []kafka.Snapshot{cut.Snapshot()}, From: forty}), spellPath(1, 5))
}

func TestAdvanceKeepsToAStartThatLiesAhead(t *testing.T) {
	b := newBroker(t, 1)
	b.produce(path(0, 3)...)
	source := b.open(kafka.Options{From: "5"})
	b.produce(path(3, 8)...)
	added, err := source.Advance(t.Context())
	graphtest.Check(t, err)
	expect(t, spell(added), spellPath(5, 8))
	expect(t, spell(source), spellPath(5, 8))
}

func TestOnlyCommittedTransactionsAreSeen(t *testing.T) {
	b := newBroker(t, 1)
	begin := func(client *kgo.Client, values []string) {
		graphtest.Check(t, client.BeginTransaction())
		b.send(client, records(values...)...)
	}
	one, other := b.client(kgo.TransactionalID("one")), b.client(kgo.TransactionalID("other"))
	begin(one, path(1000, 1200))
	begin(other, path(0, 100))
	graphtest.Check(t, one.EndTransaction(t.Context(), kgo.TryAbort))
	begin(one, path(100, 200))
	graphtest.Check(t, other.EndTransaction(t.Context(), kgo.TryCommit))
	graphtest.Check(t, one.EndTransaction(t.Context(), kgo.TryCommit))
	expect(t, b.read(kafka.Options{}), spellPath(0, 200)) // the log ends in a marker

	begin(one, path(2000, 2100))
	b.produce(path(3000, 3001)...) // behind the open transaction
	expect(t, b.read(kafka.Options{}), spellPath(0, 200))
}

func TestChangesBetweenPassesAreErrors(t *testing.T) {
	compacted := map[string]string{"cleanup.policy": "compact"}
	fill := func(b *broker, from int) {
		client := b.client()
		for i, r := range records(path(from, from+10)...) {
			r.Key = fmt.Append(nil, i%5)
			b.send(client, r)
		}
	}
	for name, change := range map[string]func(*broker){
		"retention":  func(b *broker) { graphtest.Check(b.t, b.DeleteRecords(topic, 0, 3)) },
		"compaction": func(b *broker) { b.Compact() },
		"re-creation": func(b *broker) {
			graphtest.Check(b.t, b.DeleteTopic(topic))
			graphtest.Check(b.t, b.CreateTopic(topic, 1, nil))
			fill(b, 50)
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBroker(t, 1, kfake.NumBrokers(1))
			graphtest.Check(t, b.DeleteTopic(topic))
			graphtest.Check(t, b.CreateTopic(topic, 1, compacted))
			fill(b, 0)
			source := b.open(kafka.Options{})
			expect(t, spell(source), spellPath(0, 10))
			change(b)
			expectPart(t, spell(source), "the topic changed")
		})
	}
}

func TestTopicThatIsRecreatedAndRefilledIsNoticed(t *testing.T) {
	b := newBroker(t, 1, kfake.NumBrokers(1))
	b.produce(path(0, 10)...)
	followed, unread := b.open(kafka.Options{}), b.open(kafka.Options{})
	expect(t, spell(followed), spellPath(0, 10))

	graphtest.Check(t, b.DeleteTopic(topic))
	graphtest.Check(t, b.CreateTopic(topic, 1, nil))
	b.produce(path(50, 70)...)
	_, err := followed.Advance(t.Context())
	expectPart(t, fmt.Sprint(err), "another topic now has its name")
	expectPart(t, spell(unread), "another topic now has its name")
}

func TestBrokerWithoutTopicIDs(t *testing.T) {
	b := newBroker(t, 1, kfake.MaxVersions(kversion.V2_7_0()))
	b.produce(path(0, 10)...)
	expect(t, b.read(kafka.Options{}), spellPath(0, 10))
}

func TestDeletedStartIsNotSkippedSilently(t *testing.T) {
	b := newBroker(t, 1)
	b.produce(path(0, 10)...)
	graphtest.Check(t, b.DeleteRecords(topic, 0, 3))
	expect(t, b.read(kafka.Options{}), spellPath(3, 10))
	expectPart(t, b.read(kafka.Options{From: "1"}), "retention has removed offset 1")
}

func TestLostConnectionsAndNewLeadersLoseNothing(t *testing.T) {
	b := newBroker(t, 1)
	b.produce(path(0, 1000)...)
	source := b.open(kafka.Options{})
	graphtest.Check(t, b.MoveTopicPartition(topic, 0, 1-b.LeaderFor(topic, 0)))
	var fetches atomic.Int32
	b.ControlKey(kmsg.Fetch.Int16(), func(kmsg.Request) (kmsg.Response, error, bool) {
		b.KeepControl()
		return nil, net.ErrClosed, fetches.Add(1)%5 == 0
	})
	expect(t, spell(source), spellPath(0, 1000))
}

func TestWrongAddresses(t *testing.T) {
	b := newBroker(t, 1, kfake.AllowAutoTopicCreation())
	good := b.address
	b.address = good + "-mistyped"
	expectPart(t, b.read(kafka.Options{}), "the topic does not exist")
	if b.TopicInfo(topic+"-mistyped") != nil {
		t.Error("the topic was created")
	}
	b.address = "kafka://127.0.0.1"
	expectPart(t, b.read(kafka.Options{}), "expected just kafka://HOST:PORT")
	b.address = strings.Replace(good, "//", "//user:hunter2@", 1)
	expect(t, b.read(kafka.Options{}), "a Kafka address takes no credentials; see --kafka-sasl")
	b.address = good
	b.Close()
	expectPart(t, b.read(kafka.Options{}), "cannot connect")
}
