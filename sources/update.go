package sources

import (
	"context"
	"errors"
	"fmt"

	"streamrun/sources/internal/records"
	"streamrun/sources/internal/spool"
	"streamrun/sources/kafka"
	"streamrun/stream"
)

// An Update is how a graph's topics have changed it.
type Update struct {
	// Added and Removed are nil if there are no such edges. Added must be read, one time, to become part of the graph.
	Added, Removed stream.Source
	// IsUnlisted says that more has changed than they list.
	IsUnlisted bool
}

// Update takes in the records that the topics have gained, and returns nil if there are none. Call it after a pass.
func (g *Graph) Update(ctx context.Context) (*Update, error) {
	var added joined
	changed := map[*part]records.Source{}
	for _, p := range g.topics() {
		next, err := p.topic.Advance(ctx)
		switch {
		case err != nil:
			return nil, err
		case next == nil:
		case g.log.has(p):
			changed[p] = next.(*kafka.Topic).Records
		default:
			edges, err := p.extend(ctx, p.rules.Edges(next.(*kafka.Topic).Records))
			if err != nil {
				return nil, err
			}
			added = append(added, edges)
		}
	}
	if len(added)+len(changed) == 0 {
		return nil, nil
	}
	u := new(Update)
	if len(changed) > 0 {
		if err := g.log.update(ctx, changed, u); err != nil {
			return nil, err
		}
	}
	if len(added) > 0 {
		u.Added = joined{added, u.Added}
	}
	return u, nil
}

// extend returns edges that a part has gained, such that reading them adds them to any spool.
func (p *part) extend(ctx context.Context, added stream.Source) (stream.Source, error) {
	if spooled, ok := p.edges.(*spool.Source); ok && added != nil {
		return spooled.Extend(ctx, added)
	}
	return added, nil
}

func (l *changeLog) update(ctx context.Context, changed map[*part]records.Source, u *Update) error {
	d, err := l.take(ctx, changed, func(int64, float64) {})
	if err != nil {
		return err
	}
	if len(l.doubted) > 0 {
		return fmt.Errorf("%s: its delete.retention.ms has passed since the last look, so compaction may have removed tombstones unseen", l.doubted[0].address)
	}
	first := l.parts[0]
	if d.Removed != nil || d.IsUnlisted { // which a spool cannot follow
		first.edges = l.Log
	}
	u.Removed = d.Removed
	u.IsUnlisted = d.IsUnlisted
	u.Added, err = first.extend(ctx, d.Added)
	return err
}

// Advance is [Graph.Update] for a graph that only grows. It returns the new edges, or nil if there
// are none. Once they have been read, one time, they are part of the graph.
func (g *Graph) Advance(ctx context.Context) (stream.Source, error) {
	u, err := g.Update(ctx)
	switch {
	case err != nil || u == nil:
		return nil, err
	case u.Removed != nil || u.IsUnlisted:
		return nil, errors.New(`edges have been changed or removed; follow them with Graph.Update, or set Options.Changes to "none"`)
	}
	return u.Added, nil
}
