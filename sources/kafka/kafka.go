// Package kafka reads a frozen snapshot of a Kafka topic as a graph, and
// publishes records to a topic.
//
// The snapshot is a range of offsets per partition, of which only committed
// records count. Reading joins no consumer group and changes nothing in the
// cluster. The client library supplies routing, pooling, TLS and SASL, but its
// readers deliver aborted records and can hang at the end of a log, so fetching
// and the decoding of record batches are done here.
package kafka

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/records"
	"streamrun/sources/internal/values"
	"streamrun/stream"
)

// Scheme starts a topic's address, as in "kafka://host:9092,other:9092/edges".
const Scheme = "kafka://"

// Options says how to reach and read a topic. The zero value reads all of it,
// without encryption or authentication.
type Options struct {
	// TLS encrypts connections. Any of the PEM files implies it: CAFile has the
	// authorities to trust, and CertFile and KeyFile identify this client.
	TLS                       bool
	CAFile, CertFile, KeyFile string
	// Mechanism is "plain", "scram-sha-256", "scram-sha-512" or "" for no SASL.
	Mechanism, User, Password string
	// Patience is how long a broker may stay away once a run has begun; 0 means
	// two minutes.
	Patience time.Duration

	// From and To bound the snapshot in every partition, each by an offset, an RFC 3339
	// time, or a list such as "0:120,1:98" in which other partitions are at their start. From is included and To is not.
	// A time selects each record by its own timestamp.
	From, To string
	// Pins are snapshots of earlier runs. A topic is read exactly as in its own.
	Pins []Snapshot
	// Unverified takes only the offsets of the pins, whose checksums may not be known yet.
	Unverified bool

	// Format is "json", "text", "arrow" or "avro"; "" or "auto" detects it.
	Format string
	// AvroSchema is the path of a schema file, and Registry the URL of a schema
	// registry.
	AvroSchema                               string
	Registry, RegistryUser, RegistryPassword string
	// SkipBadRecords counts records that cannot be read instead of failing.
	SkipBadRecords bool

	// Src, Dst and Weight choose fields as they would columns. Delimiter and
	// Decimal, unless 0, apply to text.
	Src, Dst, Weight   string
	Delimiter, Decimal byte
	// Reading is for package sources to set.
	Reading records.Reading
}

// A Snapshot says exactly what was read of a topic.
type Snapshot struct {
	Topic      string      `json:"topic"`
	Partitions []Partition `json:"partitions"`
	// FromTime and ToTime, if set, select among the records at those offsets by their timestamps.
	FromTime *time.Time `json:"from_time,omitempty"`
	ToTime   *time.Time `json:"to_time,omitempty"`
	// Changes is "keyed" or "debezium" if the records were settled as a log of changes. LiveChecksum then identifies
	// those that stood, and LacksHistory says that compaction may have removed some that stood at the snapshot's end.
	Changes      string `json:"changes,omitempty"`
	LiveChecksum uint64 `json:"live_checksum,string,omitempty"`
	LacksHistory bool   `json:"lacks_history,omitempty"`
	// Tombstones and Skipped count the records that gave no edge: those without
	// a value, and bad ones. FirstSkipped says what was wrong with one of those.
	Tombstones   int64  `json:"tombstones"`
	Skipped      int64  `json:"skipped"`
	FirstSkipped string `json:"first_skipped,omitempty"`
}

// A Partition is the offsets from Start up to End, and what they held.
type Partition struct {
	Partition int32 `json:"partition"`
	Start     int64 `json:"start"`
	End       int64 `json:"end"`
	// Records counts the committed records within any time bounds, and Checksum identifies them.
	Records  int64  `json:"records"`
	Checksum uint64 `json:"checksum,string"`
}

func (p *Partition) add(other Partition) {
	p.Records += other.Records
	p.Checksum += other.Checksum
}

func (s *Snapshot) addSkipped(other Snapshot) {
	s.Tombstones, s.Skipped, s.FirstSkipped = s.Tombstones+other.Tombstones, s.Skipped+other.Skipped, cmp.Or(s.FirstSkipped, other.FirstSkipped)
}

// A Topic is a snapshot as a [stream.Source].
type Topic struct {
	cluster *cluster
	options Options
	format  *values.Format // nil if the snapshot has no values
	pieces  []piece
	period  period
	// bytesPerOffset is an estimate from the first records.
	bytesPerOffset float64
	// floors has the offsets below which no record is wanted, even if it has yet to be written.
	floors map[int32]int64
	compaction

	mu       sync.Mutex
	snapshot Snapshot
	sampled  map[position]*fetched
	// verified lists the partitions whose records and checksum are known.
	verified map[int32]bool
	// earlier, if set, is the snapshot that this one continues.
	earlier *Topic
	pass    *pass // the latest
}

// Open freezes the snapshot and detects the format of its values. Close the
// topic after use.
func Open(ctx context.Context, address string, options Options) (*Topic, error) {
	c, err := connect(address, options)
	if err != nil {
		return nil, err
	}
	t := newTopic(c, options)
	if err = t.freeze(ctx); err == nil {
		t.chooseChanges(ctx)
		err = t.prepare(ctx)
	}
	if err != nil {
		t.Close()
		return nil, fmt.Errorf("%s: %w", address, err)
	}
	return t, nil
}

func newTopic(c *cluster, options Options) *Topic {
	return &Topic{cluster: c, options: options, verified: map[int32]bool{}, sampled: map[position]*fetched{}, compaction: compaction{frozenAt: time.Now()}}
}

// prepare makes a frozen snapshot ready for its passes.
func (t *Topic) prepare(ctx context.Context) error {
	t.period = t.snapshot.period()
	if t.format == nil {
		if err := t.detect(ctx); err != nil {
			return err
		}
	}
	t.divide()
	return nil
}

func (t *Topic) detect(ctx context.Context) error {
	sample, err := t.sample(ctx)
	if err != nil || len(sample.values) == 0 {
		return err
	}
	t.bytesPerOffset = float64(sample.bytes) / float64(sample.offsets)
	o := values.Options{Format: t.options.Format, AvroSchema: t.options.AvroSchema}
	o.Registry = values.Registry{URL: t.options.Registry, User: t.options.RegistryUser, Password: t.options.RegistryPassword}
	if config := t.cluster.transport.TLS; config != nil {
		o.Registry.Transport = &http.Transport{TLSClientConfig: config, Proxy: http.ProxyFromEnvironment}
	}
	o.Text.Columns = t.columns()
	o.Text.Columns.Src = t.options.Src
	o.Text.Columns.Dst = t.options.Dst
	o.Text.Columns.Weight = t.options.Weight
	o.Text.Delimiter = t.options.Delimiter
	o.Text.Decimal = t.options.Decimal
	if t.format, err = values.Detect(ctx, sample.values, o); err != nil {
		return fmt.Errorf("the records from %s: %w", sample.place, err)
	}
	return t.noteEvents()
}

// Describe says how the values are read.
func (t *Topic) Describe() string {
	if t.format == nil {
		return "an empty topic"
	}
	return t.format.Name + " records: " + t.format.Columns() + t.doubtAboutPolicy()
}

// Snapshot returns the offsets and, after a pass, what they held.
func (t *Topic) Snapshot() Snapshot {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.snapshot
	s.Partitions = append([]Partition{}, s.Partitions...)
	return s
}

// Splits implements [stream.Source].
func (t *Topic) Splits(ctx context.Context) ([]stream.Split, error) {
	return t.options.Reading.Rules.Edges(t.Records).Splits(ctx)
}

// Records is [Topic.Splits] for package sources, which may settle them as changes.
func (t *Topic) Records(context.Context) ([]records.Split, error) {
	p := newPass(t)
	t.pass = p
	splits := make([]records.Split, len(t.pieces))
	for i, piece := range t.pieces {
		splits[i] = func(ctx context.Context, yield func(*records.Batch) error) error { return p.scan(ctx, piece, yield) }
	}
	return splits, nil
}

// Layout returns the columns of the first values for package sources, or nil if there are none.
func (t *Topic) Layout() *columns.Layout {
	if t.format == nil {
		return nil
	}
	return &t.format.Layout
}

// Close ends the connections.
func (t *Topic) Close() { t.cluster.transport.CloseIdleConnections() }
