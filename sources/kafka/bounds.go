package kafka

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A bound is one end of the snapshot: an offset in each partition, or a time, or neither.
type bound struct {
	offsets map[int32]int64
	time    *time.Time
}

var offsetList = regexp.MustCompile(`^\d+:\d+(,\d+:\d+)*$`)

// parseBound takes the offsets at which the partitions start.
func parseBound(text string, starts map[int32]int64) (b bound, err error) {
	if text == "" {
		return b, nil
	}
	if offset, err := strconv.ParseInt(text, 10, 64); err == nil && offset >= 0 {
		b.offsets = map[int32]int64{}
		for id := range starts {
			b.offsets[id] = offset
		}
		return b, nil
	}
	if offsetList.MatchString(text) {
		b.offsets, err = parseOffsets(text, starts)
		return b, err
	}
	instant, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return b, fmt.Errorf("the bound %q is not an offset, a list such as 0:120,1:98, or a time such as 2026-01-31T12:00:00Z", text)
	}
	return bound{time: &instant}, nil
}

func parseOffsets(list string, starts map[int32]int64) (map[int32]int64, error) {
	offsets := maps.Clone(starts)
	for item := range strings.SplitSeq(list, ",") {
		var id int32
		var offset int64
		_, err := fmt.Sscanf(item, "%d:%d", &id, &offset)
		if _, exists := starts[id]; err != nil || !exists {
			return nil, fmt.Errorf("the bound %q is not a partition of the topic and an offset", item)
		}
		offsets[id] = offset
	}
	return offsets, nil
}

// A period selects records by their own times, which need not rise with their offsets.
// Its ends are in milliseconds, and nil where it is open.
type period struct{ from, to *int64 }

func (s *Snapshot) period() period {
	return period{millisecondsFrom(s.FromTime), millisecondsFrom(s.ToTime)}
}

// millisecondsFrom returns the first whole millisecond that is not before an instant.
func millisecondsFrom(instant *time.Time) *int64 {
	if instant == nil {
		return nil
	}
	return new(instant.Add(time.Millisecond - time.Nanosecond).UnixMilli())
}

func (p period) contains(milliseconds int64) (bool, error) {
	const noTime = -1
	if milliseconds == noTime && p != (period{}) {
		return false, errors.New("the record has no timestamp, so only an offset can bound it")
	}
	return (p.from == nil || milliseconds >= *p.from) && (p.to == nil || milliseconds < *p.to), nil
}
