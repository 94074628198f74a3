package kafka

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/records"
)

// compaction is what is known of how a topic's cleaner can hide changes from a reader.
type compaction struct {
	isPolicyUnknown bool
	// tombstoneLife is how long a tombstone outlives the records that it deletes.
	tombstoneLife time.Duration
	// frozenAt is when the offsets were last listed. Since unseenSince, a tombstone may have come and gone.
	frozenAt, unseenSince time.Time
	// hasGaps says that the latest reading missed some offsets, and hadGaps that any has since unseenSince.
	hasGaps, hadGaps     bool
	hasKeys, hasAdvanced bool
	// pinnedChecksum, if set, is what the live records must add up to.
	pinnedChecksum *uint64
}

// chooseChanges settles how the records are read, as far as that can be told without their values.
func (t *Topic) chooseChanges(ctx context.Context) {
	const policy, tombstoneLife = "cleanup.policy", "delete.retention.ms"
	wanted, s := t.options.Reading.Changes, &t.snapshot
	t.unseenSince = t.frozenAt
	t.tombstoneLife = 24 * time.Hour // Kafka's default
	if wanted == "" || wanted == records.None {
		s.Changes = ""
		return
	}
	settings := t.cluster.settings(ctx, policy, tombstoneLife)
	if life, err := strconv.ParseInt(settings[tombstoneLife], 10, 64); err == nil {
		t.tombstoneLife = time.Duration(min(life, t.tombstoneLife.Milliseconds()*365)) * time.Millisecond
	}
	switch isPinned := len(t.options.Pins) > 0; {
	case wanted != records.Auto:
		s.Changes = wanted
	case isPinned: // as it was read then
	case strings.Contains(settings[policy], "compact"):
		s.Changes = records.Keyed
	default:
		t.isPolicyUnknown = settings[policy] == ""
	}
}

func (t *Topic) doubtAboutPolicy() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.isPolicyUnknown && t.hasKeys && t.snapshot.Changes == "" {
		return "; the broker would not say whether the topic is compacted, so its keys are ignored (--changes keyed heeds them)"
	}
	return ""
}

func (t *Topic) columns() columns.Choice {
	choice := t.options.Reading.Columns
	if len(t.options.Pins) > 0 && t.snapshot.Changes == "" {
		choice.Events = columns.Never
	}
	return choice
}

// noteEvents follows the detection of the values' format.
func (t *Topic) noteEvents() error {
	if t.format.Layout.Before == nil {
		return nil
	}
	if t.earlier != nil && t.snapshot.Changes == "" {
		return errors.New("the topic was empty at first, and now has Debezium's events; give --changes debezium")
	}
	t.snapshot.Changes = records.Debezium
	return nil
}

// isLog reports whether the records' order matters.
func (t *Topic) isLog() bool {
	choice := t.options.Reading.Columns
	return t.snapshot.Changes != "" || choice.Op != "" || choice.Key != ""
}

// usesMessageKeys reports whether a record's own key says which edge it is about.
func (t *Topic) usesMessageKeys() bool {
	return t.snapshot.Changes != "" && t.options.Reading.Columns.Key == ""
}

// CatchUp is for package sources to call once it has read records as changes. The cleaner may have removed
// a key's last record in the snapshot for the sake of a later one. So if any was missing, the snapshot
// must go on to the topic's present end. CatchUp returns those records, or nil if none are needed.
func (t *Topic) CatchUp(ctx context.Context) (records.Source, error) {
	if !t.hasGaps || t.pinnedChecksum != nil {
		return nil, nil
	}
	if t.options.To != "" || len(t.options.Pins) > 0 && !t.hasAdvanced {
		t.snapshot.LacksHistory = true
		return nil, nil
	}
	next, err := t.advance(ctx)
	if next == nil {
		return nil, err
	}
	return next.Records, nil
}

// MayHaveMissedTombstones is for package sources to call once it has read records as changes, with
// any that it caught up on. It reports whether the cleaner could have removed a tombstone in the
// meantime, after a record that the tombstone deletes had been read.
func (t *Topic) MayHaveMissedTombstones() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	mayHave := t.hadGaps && time.Since(t.unseenSince) >= t.tombstoneLife
	t.hadGaps = false
	t.unseenSince = t.frozenAt
	return mayHave
}

// NoteLive is for package sources to call with the checksum of the records that stand. It holds that against any pin.
func (t *Topic) NoteLive(checksum uint64) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	pinned := t.pinnedChecksum
	t.pinnedChecksum = nil
	if pinned != nil && *pinned != checksum {
		return fmt.Errorf("%s: %w: other records now stand at the pinned offsets", t.cluster.address, errChanged)
	}
	t.hadGaps = t.hadGaps && pinned == nil
	if t.snapshot.Changes != "" {
		t.snapshot.LiveChecksum = checksum
	}
	return nil
}
