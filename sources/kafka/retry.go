package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	kafkago "github.com/segmentio/kafka-go"
)

// retriable lists the error codes that the protocol of Kafka 4.1 calls so. The library's own list lacks some.
var retriable = []kafkago.Error{
	2, 3, 5, 6, 7, 9, 13, 14, 15, 16, 19, 20, 41, 51, 56, 70, 71, 72, 74, 75, 78, 80, 83, 84, 88, 89, 100, 103, 106, 122, 123, 133,
}

// A final error is not worth another attempt.
type final struct{ error }

func (f final) Unwrap() error { return f.error }

// mayPass reports whether another attempt could succeed. An error without a code is the network's.
func mayPass(err error) bool {
	if _, isFinal := errors.AsType[final](err); isFinal {
		return false
	}
	code, hasCode := errors.AsType[kafkago.Error](err)
	return !hasCode || slices.Contains(retriable, code)
}

// retry repeats attempt until it succeeds, fails for good, or has been failing
// for as long as patience. A lost connection is made anew, which also renews an
// expired SASL session.
func retry(ctx context.Context, patience time.Duration, attempt func(context.Context) error) error {
	deadline := time.Now().Add(patience)
	patient, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	var last error
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		err := attempt(patient)
		// A broker that comes back calls the error unknown until it has loaded the metadata of its remote tier.
		mayBeStarting := last != nil && errors.Is(err, kafkago.Unknown)
		if err == nil || !mayPass(err) && !mayBeStarting {
			return err
		}
		// An attempt that the deadline cut off says nothing of the cause. A socket can notice that before the context does.
		if last == nil || time.Now().Before(deadline) {
			last = err
		}
		if sleep(patient, pause) != nil {
			return cmp.Or(ctx.Err(), fmt.Errorf("gave up after %v: %w", patience, last))
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// A quota holds all of a client's requests back for as long as a broker has asked.
type quota struct {
	mu    sync.Mutex
	until time.Time
}

func (q *quota) impose(milliseconds int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if until := time.Now().Add(time.Duration(milliseconds) * time.Millisecond); until.After(q.until) {
		q.until = until
	}
}

func (q *quota) await(ctx context.Context) error {
	q.mu.Lock()
	left := time.Until(q.until)
	q.mu.Unlock()
	return sleep(ctx, left)
}
