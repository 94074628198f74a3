package kafka_test

import (
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"streamrun/internal/graphtest"
	"streamrun/sources/kafka"
)

// withhold makes the broker answer a fetch without records, for as long as change says so.
func (b *broker) withhold(change func(*kmsg.FetchRequest, *kmsg.FetchResponse) bool) {
	b.ControlKey(kmsg.Fetch.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		b.KeepControl()
		response := request.ResponseKind().(*kmsg.FetchResponse)
		response.Topics = []kmsg.FetchResponseTopic{{Topic: topic, Partitions: []kmsg.FetchResponseTopicPartition{{HighWatermark: 1000, LastStableOffset: 1000}}}}
		return response, nil, change(request.(*kmsg.FetchRequest), response)
	})
}

func TestSlowStorageGetsMoreTime(t *testing.T) {
	b := newBroker(t, 1)
	b.produce(path(0, 300)...)
	b.withhold(func(request *kmsg.FetchRequest, _ *kmsg.FetchResponse) bool { return request.MaxWaitMillis < 5000 })
	expect(t, b.read(kafka.Options{}), spellPath(0, 300))
}

func TestEmptyFetchesEndInAnError(t *testing.T) {
	b := newBroker(t, 1)
	b.produce(path(0, 300)...)
	b.withhold(func(*kmsg.FetchRequest, *kmsg.FetchResponse) bool { return true })
	expectPart(t, b.read(kafka.Options{From: "7", Patience: time.Second}), "partition 0, offset 7: gave up after 1s: the broker sends no records")
}

func TestOnlyRetriableErrorsAreRetried(t *testing.T) {
	for code, isRetriable := range map[*kerr.Error]bool{
		kerr.ReplicaNotAvailable: true, kerr.KafkaStorageError: true, kerr.OffsetNotAvailable: true, kerr.FencedLeaderEpoch: true,
		kerr.UnknownServerError: false, kerr.TopicAuthorizationFailed: false, kerr.BrokerNotAvailable: false,
	} {
		t.Run(code.Message, func(t *testing.T) {
			b := newBroker(t, 1)
			b.produce(path(0, 3)...)
			var fetches atomic.Int32
			b.withhold(func(_ *kmsg.FetchRequest, response *kmsg.FetchResponse) bool {
				response.Topics[0].Partitions[0].ErrorCode = code.Code
				return fetches.Add(1) == 1
			})
			if got := b.read(kafka.Options{}); isRetriable {
				expect(t, got, spellPath(0, 3))
			} else {
				expectPart(t, got, fmt.Sprintf("partition 0, offset 0: [%d]", code.Code))
			}
		})
	}
}

func TestUnknownErrorOfARestartingBrokerIsWaitedOut(t *testing.T) {
	b := newBroker(t, 1)
	b.produce(path(0, 3)...)
	restart := []*kerr.Error{kerr.NotLeaderForPartition, kerr.UnknownServerError, kerr.UnknownServerError, kerr.ReplicaNotAvailable}
	b.withhold(func(_ *kmsg.FetchRequest, response *kmsg.FetchResponse) bool {
		if len(restart) == 0 {
			return false
		}
		response.Topics[0].Partitions[0].ErrorCode = restart[0].Code
		restart = restart[1:]
		return true
	})
	expect(t, b.read(kafka.Options{}), spellPath(0, 3))
}

func TestThrottlingIsWaitedOut(t *testing.T) {
	b := newBroker(t, 1)
	b.produce(path(0, 3)...)
	var asked []time.Time
	b.withhold(func(_ *kmsg.FetchRequest, response *kmsg.FetchResponse) bool {
		response.Topics, response.ThrottleMillis = nil, 300
		asked = append(asked, time.Now())
		return len(asked) == 1
	})
	expect(t, b.read(kafka.Options{}), spellPath(0, 3))
	if len(asked) != 2 || asked[1].Sub(asked[0]) < 300*time.Millisecond {
		t.Errorf("it asked at %v", asked)
	}
}

func TestUnknownEndIsNotAnEmptyPartition(t *testing.T) {
	b := newBroker(t, 1)
	b.produce(path(0, 3)...)
	b.ControlKey(kmsg.ListOffsets.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		response := request.ResponseKind().(*kmsg.ListOffsetsResponse)
		response.Topics = []kmsg.ListOffsetsResponseTopic{{Topic: topic, Partitions: []kmsg.ListOffsetsResponseTopicPartition{{Offset: -1}}}}
		return response, nil, true
	})
	expect(t, b.read(kafka.Options{}), spellPath(0, 3))
}

// A countingListener adds up what its connections write.
type countingListener struct {
	net.Listener
	sent *atomic.Int64
}

type countingConn struct {
	net.Conn
	sent *atomic.Int64
}

func (l countingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return countingConn{conn, l.sent}, err
}

func (c countingConn) Write(p []byte) (int, error) {
	c.sent.Add(int64(len(p)))
	return c.Conn.Write(p)
}

func TestAPassFetchesEachByteAboutOnce(t *testing.T) {
	for _, c := range []struct{ records, batchBytes int }{{1000, 1_000_000}, {20_000, 600_000}, {20_000, 10_000}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			var sent atomic.Int64
			b := newBroker(t, 1, kfake.ListenFn(func(network, address string) (net.Listener, error) {
				l, err := new(net.ListenConfig).Listen(t.Context(), network, address)
				return countingListener{l, &sent}, err
			}))
			const recordBytes = 900
			values := path(0, c.records)
			for i := range values {
				values[i] += strings.Repeat(" ", recordBytes-len(values[i]))
			}
			b.send(b.client(kgo.ProducerBatchCompression(kgo.NoCompression()), kgo.ProducerBatchMaxBytes(int32(c.batchBytes))), records(values...)...)
			sent.Store(0)
			edges, err := graphtest.Read(b.open(kafka.Options{}))
			if ratio := float64(sent.Load()) / float64(c.records*recordBytes); err != nil || len(edges) != c.records || ratio > 1.15 {
				t.Errorf("got %d edges, %v, for %.2f times their bytes", len(edges), err, ratio)
			}
		})
	}
}
