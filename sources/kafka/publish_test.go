package kafka_test

import (
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"streamrun/internal/graphtest"
	"streamrun/sources/kafka"
)

func (b *broker) publish(values ...string) error {
	p, err := kafka.NewPublisher(b.t.Context(), b.address, kafka.Options{}, 1)
	graphtest.Check(b.t, err)
	defer p.Close()
	for _, value := range values {
		if err := p.Publish(b.t.Context(), nil, []byte(value)); err != nil {
			return err
		}
	}
	return p.Flush(b.t.Context())
}

func TestPublishedRecordsReadBack(t *testing.T) {
	b := newBroker(t, 1)
	b.address += "-new"
	graphtest.Check(t, b.publish(path(0, 30_000)...))
	expect(t, b.read(kafka.Options{}), spellPath(0, 30_000))
}

func TestPublishingKeepsWithinTheTopicsLimit(t *testing.T) {
	for name, mayAsk := range map[string]bool{"told": true, "found out": false} {
		t.Run(name, func(t *testing.T) {
			b := newBroker(t, 1)
			b.address += "-small"
			graphtest.Check(t, b.CreateTopic(topic+"-small", 1, map[string]string{"max.message.bytes": "2000"}))
			b.ControlKey(kmsg.DescribeConfigs.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
				b.KeepControl()
				refusal := request.ResponseKind().(*kmsg.DescribeConfigsResponse)
				refusal.Resources = []kmsg.DescribeConfigsResponseResource{{ErrorCode: kerr.TopicAuthorizationFailed.Code}}
				return refusal, nil, !mayAsk
			})
			graphtest.Check(t, b.publish(path(0, 3000)...))
			expect(t, b.read(kafka.Options{}), spellPath(0, 3000))
			expectPart(t, b.publish(strings.Repeat("x", 2000)).Error(), "a record of 2000 bytes is more than the topic's max.message.bytes")
		})
	}
}
