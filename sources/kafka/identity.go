package kafka

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// A topicID tells a topic from a later one with the same name, whose offsets begin anew.
// It is zero if the broker knows none, as before Kafka 2.8.
type topicID [16]byte

// ApiKey implements [protocol.Message].
func (topicID) ApiKey() protocol.ApiKey { return protocol.Metadata } //nolint:revive // the library names it

// identify returns the ID that the topic has now.
func (c *cluster) identify(ctx context.Context, patience time.Duration) (id topicID, err error) {
	err = retry(ctx, patience, func(ctx context.Context) error {
		id, err = ask[topicID](ctx, c, idRequest{topic: c.topic})
		return err
	})
	return id, err
}

// checkIdentity fails if the topic has been re-created since the run began.
func (c *cluster) checkIdentity(ctx context.Context) error {
	if c.id == (topicID{}) {
		return nil
	}
	id, err := c.identify(ctx, c.patience)
	if err == nil && id != c.id && id != (topicID{}) {
		return fmt.Errorf("%w: another topic now has its name", errChanged)
	}
	return err
}

// An idRequest goes through the library's transport, whose own metadata is of a version without IDs.
type idRequest struct{ topic string }

// ApiKey implements [protocol.Message].
func (idRequest) ApiKey() protocol.ApiKey { return protocol.Metadata } //nolint:revive // the library names it

// Required implements [protocol.RawExchanger].
func (idRequest) Required(map[protocol.ApiKey]int16) bool { return true }

// RawExchange implements [protocol.RawExchanger].
func (r idRequest) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	const firstWithIDs = 10
	var versions kmsg.ApiVersionsResponse
	if err := exchange(conn, &kmsg.ApiVersionsRequest{}, &versions); err != nil {
		return nil, err
	}
	hasIDs := slices.ContainsFunc(versions.ApiKeys, func(k kmsg.ApiVersionsResponseApiKey) bool {
		return k.ApiKey == int16(protocol.Metadata) && k.MinVersion <= firstWithIDs && firstWithIDs <= k.MaxVersion
	})
	if !hasIDs {
		return topicID{}, nil
	}
	request := kmsg.MetadataRequest{Version: firstWithIDs, Topics: []kmsg.MetadataRequestTopic{{Topic: &r.topic}}}
	response := kmsg.MetadataResponse{Version: firstWithIDs}
	if err := exchange(conn, &request, &response); err != nil || len(response.Topics) != 1 {
		return topicID{}, err
	}
	return topicID(response.Topics[0].TopicID), nil
}

func exchange(conn io.ReadWriter, request kmsg.Request, response kmsg.Response) error {
	formatter := kmsg.NewRequestFormatter(kmsg.FormatterClientID(clientID))
	if _, err := conn.Write(formatter.AppendRequest(nil, request, correlationID)); err != nil {
		return err
	}
	body, err := readResponse(conn, nil)
	if err != nil {
		return err
	}
	if request.IsFlexible() { // the header ends in a count of tagged fields, and none is defined
		if len(body) == 0 || body[0] != 0 {
			return errMalformed
		}
		body = body[1:]
	}
	return response.ReadFrom(body)
}
