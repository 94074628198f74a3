package kafka

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/produce"
	"golang.org/x/sync/errgroup"
)

const (
	// A batch has a header of so many bytes, and each record at most so many beside its key and value.
	batchHeaderBytes, recordOverhead = 61, 21
	// usualBatchBytes is what brokers accept by default, and enough to make a request worthwhile.
	usualBatchBytes = 1_000_000
)

// A Publisher appends records to a topic. They are not transactional: a failure
// leaves the earlier ones, and a retry after a lost answer may repeat some.
type Publisher struct {
	cluster    *cluster
	partitions int // to create it with
	exists     bool

	// These are known once the topic is prepared.
	ids        []int
	batchBytes int

	pending     []kafkago.Message
	pendingSize int
	unkeyed     kafkago.RoundRobin
}

// NewPublisher connects to a topic. If it does not exist, it is created along
// with the first records, with so many partitions, or the broker's default for 0.
func NewPublisher(ctx context.Context, address string, options Options, partitions int) (*Publisher, error) {
	c, err := connect(address, options)
	if err != nil {
		return nil, err
	}
	if _, err = c.firstContact(ctx); err != nil && !errors.Is(err, errNoTopic) {
		c.transport.CloseIdleConnections()
		return nil, fmt.Errorf("%s: %w", address, err)
	}
	return &Publisher{cluster: c, partitions: partitions, exists: err == nil}, nil
}

// MaxValueBytes returns the size of the largest value without a key that should be published.
// It creates the topic if need be.
func (p *Publisher) MaxValueBytes(ctx context.Context) (int, error) {
	err := p.prepare(ctx)
	return p.batchBytes - batchHeaderBytes - recordOverhead, p.explain(err)
}

func (p *Publisher) explain(err error) error {
	if err != nil {
		return fmt.Errorf("cannot publish to %s: %w", p.cluster.address, err)
	}
	return nil
}

// Publish queues a copy of a record. The key may be nil.
func (p *Publisher) Publish(ctx context.Context, key, value []byte) error {
	const perRecord, flushBytes = 200, 4 << 20
	p.pending = append(p.pending, kafkago.Message{Key: bytes.Clone(key), Value: bytes.Clone(value)})
	p.pendingSize += perRecord + len(key) + len(value)
	if p.pendingSize < flushBytes {
		return nil
	}
	return p.Flush(ctx)
}

// Flush returns once all replicas have the queued records.
func (p *Publisher) Flush(ctx context.Context) error {
	const atOnce = 16 // the library opens a connection for each
	pending := p.pending
	p.pending = nil
	p.pendingSize = 0
	if err := p.prepare(ctx); err != nil {
		return p.explain(err)
	}
	byPartition := make([][]*kafkago.Message, len(p.ids))
	for i := range pending {
		id := p.partitionOf(&pending[i])
		byPartition[id] = append(byPartition[id], &pending[i])
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for id, records := range byPartition {
		group.Go(func() error { return p.write(ctx, int32(id), records) })
	}
	return p.explain(group.Wait())
}

// partitionOf sends a key where Java clients would. Records without one take turns.
func (p *Publisher) partitionOf(record *kafkago.Message) int {
	if record.Key != nil {
		return kafkago.Murmur2Balancer{}.Balance(*record, p.ids...)
	}
	return p.unkeyed.Balance(*record, p.ids...)
}

// write sends a partition's records in order, in batches that the topic accepts.
func (p *Publisher) write(ctx context.Context, partition int32, records []*kafkago.Message) error {
	for limit := p.batchBytes; len(records) > 0; {
		count, size := fitting(records, limit)
		err := retry(ctx, p.cluster.patience, func(ctx context.Context) error { return p.produce(ctx, partition, records[:count]) })
		switch isTooLarge := errors.Is(err, kafkago.MessageSizeTooLarge) || errors.Is(err, kafkago.RecordListTooLarge); {
		case err == nil:
			records = records[count:]
		case !isTooLarge:
			return fmt.Errorf("partition %d: %w", partition, err)
		case count == 1:
			return fmt.Errorf("a record of %d bytes is more than the topic's max.message.bytes allows", len(records[0].Key)+len(records[0].Value))
		default: // the limit was kept from us, or has changed
			limit = size / 2
		}
	}
	return nil
}

// fitting returns how many records make the next batch, which is at least one, and a bound on its size.
func fitting(records []*kafkago.Message, limit int) (count, size int) {
	size = batchHeaderBytes
	for _, r := range records {
		larger := size + recordOverhead + len(r.Key) + len(r.Value)
		if count > 0 && larger > limit {
			break
		}
		count++
		size = larger
	}
	return count, size
}

func (p *Publisher) produce(ctx context.Context, partition int32, batch []*kafkago.Message) error {
	c, now := p.cluster, time.Now()
	if err := c.quota.await(ctx); err != nil {
		return errThrottled
	}
	records := make([]protocol.Record, len(batch))
	for i, m := range batch {
		records[i] = protocol.Record{Time: now, Key: protocol.NewBytes(m.Key), Value: protocol.NewBytes(m.Value)}
	}
	response, err := ask[*produce.Response](ctx, c, &produce.Request{
		Acks: int16(kafkago.RequireAll), Timeout: int32(requestTimeout.Milliseconds() / 2),
		Topics: []produce.RequestTopic{{Topic: c.topic, Partitions: []produce.RequestPartition{
			{Partition: partition, RecordSet: protocol.RecordSet{Records: protocol.NewRecordReader(records...)}},
		}}},
	})
	if err != nil {
		return err
	}
	c.quota.impose(int64(response.ThrottleTimeMs))
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return errMalformed
	}
	if code := response.Topics[0].Partitions[0].ErrorCode; code != 0 {
		return kafkago.Error(code)
	}
	return nil
}

// prepare creates the topic if need be, and learns its partitions and its limit.
func (p *Publisher) prepare(ctx context.Context) error {
	if p.ids != nil {
		return nil
	}
	c := p.cluster
	client := &kafkago.Client{Addr: c.brokers, Transport: c.transport, Timeout: requestTimeout}
	var ids []int32
	// A new topic takes a moment to reach the brokers' metadata.
	err := retry(ctx, c.patience, func(ctx context.Context) (err error) {
		if err = p.create(ctx, client); err == nil {
			ids, err = c.partitions(ctx)
		}
		return err
	})
	if err != nil {
		return err
	}
	for _, id := range ids {
		p.ids = append(p.ids, int(id))
	}
	const limit = "max.message.bytes"
	p.batchBytes = usualBatchBytes
	if stated, err := strconv.Atoi(c.settings(ctx, limit)[limit]); err == nil {
		p.batchBytes = min(p.batchBytes, stated)
	}
	return nil
}

func (p *Publisher) create(ctx context.Context, client *kafkago.Client) error {
	if p.exists {
		return nil
	}
	const brokerDefault = -1
	response, err := client.CreateTopics(ctx, &kafkago.CreateTopicsRequest{Topics: []kafkago.TopicConfig{
		{Topic: p.cluster.topic, NumPartitions: cmp.Or(p.partitions, brokerDefault), ReplicationFactor: brokerDefault},
	}})
	if err != nil {
		return err
	}
	if err := response.Errors[p.cluster.topic]; err != nil && !errors.Is(err, kafkago.TopicAlreadyExists) {
		return fmt.Errorf("the topic does not exist and cannot be created: %w", err)
	}
	p.exists = true
	return nil
}

// Close ends the connections, and drops records that were not flushed.
func (p *Publisher) Close() { p.cluster.transport.CloseIdleConnections() }
