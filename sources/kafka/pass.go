package kafka

import (
	"fmt"

	"streamrun/internal/codec"
)

// A pass adds up the pieces of each partition, and holds the sums against the
// snapshot: offsets alone do not freeze a topic that is compacted or re-created.
type pass struct {
	*Topic
	seen    Snapshot
	unread  []int // pieces, per partition
	tallies []tally
}

// A tally is what one piece held.
type tally struct {
	index   int // of the partition
	records Partition
	skipped Snapshot
	// These matter only in the process that has read it.
	hasGaps, hasKeys bool
}

func newPass(t *Topic) *pass {
	n := len(t.snapshot.Partitions)
	p := &pass{Topic: t, seen: Snapshot{Partitions: make([]Partition, n)}, unread: make([]int, n)}
	for _, piece := range t.pieces {
		p.unread[piece.index]++
	}
	return p
}

func (p *pass) account(t tally) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	seen, known := &p.seen.Partitions[t.index], &p.snapshot.Partitions[t.index]
	seen.add(t.records)
	p.seen.addSkipped(t.skipped)
	p.hasGaps, p.hadGaps, p.hasKeys = p.hasGaps || t.hasGaps, p.hadGaps || t.hasGaps, p.hasKeys || t.hasKeys

	p.unread[t.index]--
	if p.unread[t.index] == 0 {
		if p.verified[known.Partition] && (seen.Records != known.Records || seen.Checksum != known.Checksum) {
			return fmt.Errorf("%s: partition %d: %w: its offsets from %d to %d held %d records, and now hold %d that are not the same",
				p.cluster.address, known.Partition, errChanged, known.Start, known.End, known.Records, seen.Records)
		}
		known.Records = seen.Records
		known.Checksum = seen.Checksum
		p.verified[known.Partition] = true
	}
	p.tallies = append(p.tallies, t)
	if len(p.tallies) == len(p.pieces) {
		p.snapshot.Tombstones = p.seen.Tombstones
		p.snapshot.Skipped = p.seen.Skipped
		p.snapshot.FirstSkipped = p.seen.FirstSkipped
		if p.earlier != nil {
			p.earlier.include(p.Topic)
		}
	}
	return nil
}

func (p *pass) isComplete() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.tallies) == len(p.pieces)
}

// Findings writes what the splits that were scanned here held. Or it reads that of another
// process, and holds it against the snapshot as if they had been scanned here.
func (t *Topic) Findings(c *codec.Coder) {
	for i := range codec.Pass(c, len(t.pass.tallies)) {
		var piece tally
		if !c.Reading() {
			piece = t.pass.tallies[i]
		}
		codec.Value(c, &piece.index)
		codec.Value(c, &piece.records)
		codec.Value(c, &piece.skipped.Tombstones, &piece.skipped.Skipped)
		codec.String(c, &piece.skipped.FirstSkipped)
		if c.Reading() && c.OK() {
			c.Fail(t.pass.account(piece))
		}
	}
}
