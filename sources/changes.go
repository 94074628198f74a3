package sources

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"streamrun/sources/internal/changes"
	"streamrun/sources/internal/records"
)

// Changes says what became of the records of a log. Each is live, superseded or a deletion.
type Changes struct {
	Records int64 `json:"records"`
	Live    int64 `json:"live"`
	// Superseded counts the records that set an edge which a later one replaced or removed.
	Superseded int64 `json:"superseded"`
	// Deleted counts the deletions, tombstones and truncations.
	Deleted int64 `json:"deleted"`
	// These count what was ordered by its timestamps, because it spans the partitions of a topic.
	KeysInSeveralPartitions int64 `json:"keys_in_several_partitions"`
	TruncationsByTime       int64 `json:"truncations_by_time"`
	// DiskBytes is the most scratch space that settling took, beside the spool.
	DiskBytes int64 `json:"disk_bytes"`
}

// A changeLog is the parts of a graph that are settled together. Its methods allow it to be nil.
type changeLog struct {
	parts  []*part
	inputs []changes.Input
	// Log is nil until the parts have been read.
	*changes.Log
	// doubted lists the topics that must be read again, to show that no tombstone was missed.
	doubted []*part
}

// gatherLog finds the parts that are changes.
func (g *Graph) gatherLog() {
	o, l := &g.options, new(changeLog)
	// These make one log of all inputs. Otherwise each topic is a log of its own, and the files are one.
	isShared := o.Op != "" || o.Key != "" || o.changes() == records.Keyed
	for _, p := range g.parts {
		isKeyedTopic := p.topic != nil && p.topic.Snapshot().Changes != ""
		if p.address == "" || !isShared && !isKeyedTopic && (p.layout == nil || p.layout.Before == nil) {
			continue
		}
		in := changes.Input{Rules: p.rules, IsOrdered: o.Directed || p.rules.Sides[0] != p.rules.Sides[1], HasStamps: p.topic != nil}
		if isKeyedTopic && o.Key == "" {
			in.Scope = 1 + len(slices.DeleteFunc(slices.Clone(l.parts), func(p *part) bool { return p.topic == nil }))
		}
		l.parts = append(l.parts, p)
		l.inputs = append(l.inputs, in)
	}
	if len(l.parts) > 0 {
		g.log = l
	}
}

func (l *changeLog) has(p *part) bool { return l != nil && slices.Contains(l.parts, p) }

func (l *changeLog) close() {
	if l != nil && l.Log != nil {
		l.Close()
	}
}

func (l *changeLog) describe(p *part) string {
	if !l.has(p) {
		return ""
	}
	kind, key := "changes", "the pair of ends"
	if p.layout != nil {
		key = p.layout.DescribeKey()
		if p.layout.Before != nil {
			kind = "Debezium's events"
		}
	}
	if l.inputs[slices.Index(l.parts, p)].Scope > 0 {
		key = "each record's own key, or else " + key
	}
	return fmt.Sprintf("; settled as %s, by %s", kind, key)
}

// IsSettled implements [stream.Settler].
func (g *Graph) IsSettled() bool { return g.log == nil || g.log.Log != nil && len(g.log.doubted) == 0 }

// Settle implements [stream.Settler].
func (g *Graph) Settle(ctx context.Context, workers int, progress func(records int64, done float64)) (int64, error) {
	l := g.log
	if g.IsSettled() {
		return 0, nil
	}
	if l.Log != nil {
		return l.reread(ctx)
	}
	l.Log = changes.New(l.inputs, g.options.spoolDir(), workers)
	sources := map[*part]records.Source{}
	for _, p := range l.parts {
		sources[p] = p.records
	}
	if _, err := l.take(ctx, sources, progress); err != nil {
		l.Close()
		l.Log = nil
		return 0, err
	}
	l.parts[0].edges = g.spooled(l.Log, slow)
	return l.Counts().Records, nil
}

// take appends the parts' records and settles them.
func (l *changeLog) take(ctx context.Context, sources map[*part]records.Source, progress func(int64, float64)) (d changes.Difference, err error) {
	// New records are rarely compacted at once, so one round of catching up is the rule.
	const mostRounds = 10
	for round := 0; len(sources) > 0; round++ {
		if round == mostRounds {
			return d, errors.New("the topic is compacted faster than it can be read")
		}
		if err := l.append(ctx, sources, progress); err != nil {
			return d, err
		}
		if sources, err = l.catchUp(ctx); err != nil {
			return d, err
		}
	}
	if d, err = l.Settle(ctx); err != nil {
		return d, err
	}
	for i, p := range l.parts {
		if p.topic == nil {
			continue
		}
		if err := p.topic.NoteLive(l.Checksum(i)); err != nil {
			return d, err
		}
		if p.topic.MayHaveMissedTombstones() {
			l.doubted = append(l.doubted, p)
		}
	}
	return d, nil
}

func (l *changeLog) append(ctx context.Context, sources map[*part]records.Source, progress func(int64, float64)) error {
	var all []changes.Part
	for i, p := range l.parts {
		if sources[p] == nil {
			continue
		}
		splits, err := sources[p](ctx)
		if err != nil {
			return err
		}
		for _, split := range splits {
			all = append(all, changes.Part{Input: i, Split: split})
		}
	}
	return l.Append(ctx, all, progress)
}

func (l *changeLog) catchUp(ctx context.Context) (map[*part]records.Source, error) {
	sources := map[*part]records.Source{}
	for _, p := range l.parts {
		if p.topic == nil {
			continue
		}
		more, err := p.topic.CatchUp(ctx)
		if err != nil {
			return nil, err
		}
		if more != nil {
			sources[p] = more
		}
	}
	return sources, nil
}

// reread has the doubted topics hold their records against those of the first reading.
func (l *changeLog) reread(ctx context.Context) (rows int64, err error) {
	for _, p := range l.doubted {
		splits, err := p.records(ctx)
		for i := 0; i < len(splits) && err == nil; i++ {
			err = splits[i](ctx, func(b *records.Batch) error {
				rows += int64(len(b.Length))
				return nil
			})
		}
		if err != nil {
			return 0, err
		}
		p.topic.MayHaveMissedTombstones() // it has not
	}
	l.doubted = nil
	return rows, nil
}

// Changes describes the inputs that were settled as a log, or returns nil if there are none.
func (g *Graph) Changes() *Changes {
	if g.log == nil || g.log.Log == nil {
		return nil
	}
	c := g.log.Counts()
	return &Changes{
		Records: c.Records, Live: c.Live, Superseded: c.Records - c.Live - c.Deletions, Deleted: c.Deletions,
		KeysInSeveralPartitions: c.SharedKeys, TruncationsByTime: c.SharedTruncations, DiskBytes: g.log.PeakBytes(),
	}
}
