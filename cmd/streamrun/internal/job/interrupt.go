package job

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"streamrun/cmd/streamrun/internal/report"
	"streamrun/passes"
)

// progress is how far a job has come towards an answer that is worth writing.
type progress struct {
	// answering is the job's engine, once stopping that would leave such an answer.
	answering atomic.Pointer[passes.Engine]
	// Stopping says that an interruption has done so.
	Stopping atomic.Bool
	// Drawing is the context for drawing trees. It ends then too, since a tree that is
	// half done is of no use.
	Drawing     context.Context
	stopDrawing context.CancelFunc

	shown   passes.Bounds
	shownAt time.Time
}

// boundsInterval keeps bounds that improve all the time from flooding the log.
const boundsInterval = time.Second

// BoundsAnnounced shows an algorithm's bounds, unless the run is too short for anyone to read them.
func (a audience) BoundsAnnounced(b passes.Bounds) {
	j := a.Job
	j.HasAnswer()
	if b == j.shown || time.Since(j.shownAt) < boundsInterval {
		return
	}
	j.shown, j.shownAt = b, time.Now()
	line := fmt.Sprintf("so far, the %s is between %.7g and %.7g", b.Of, b.Lower, b.Upper)
	if b.Lower == 0 {
		line = fmt.Sprintf("so far, the %s is at most %.7g", b.Of, b.Upper)
	}
	j.Console.Event("bounds", line, "of", b.Of, "lower", report.Number(b.Lower), "upper", report.Number(b.Upper))
}

// HasAnswer notes that an interruption should from now on write what there is. A run with a
// checkpoint is meant to be resumed instead, and so leaves the outputs as they are.
func (j *Job) HasAnswer() {
	if j.checkpoint == "" {
		j.answering.Store(j.Engine)
	}
}

// stopWithAnswer makes the job end with its best answer, and reports whether it has one.
// It may be called while the job is running.
func (j *Job) stopWithAnswer() bool {
	engine := j.answering.Load()
	if engine != nil {
		j.Stopping.Store(true)
		engine.Stop()
		j.stopDrawing()
	}
	return engine != nil
}

// BeforeTree comes before each of several trees is written, and fails if no more are wanted.
func (j *Job) BeforeTree(isCertified bool) error {
	if j.Stopping.Load() {
		return context.Canceled
	}
	if isCertified {
		j.HasAnswer()
	}
	return nil
}

// AfterTrees takes the error with which the drawing of trees has ended.
func (j *Job) AfterTrees(err error, written, wanted int) error {
	isStop := errors.Is(err, context.Canceled) || errors.Is(err, passes.ErrPassLimit)
	if !isStop || !j.Stopping.Load() {
		return err
	}
	j.Record.StoppedEarly = true
	j.Record.Guarantee = fmt.Sprintf("%s%d of %d trees; %s", StoppedEarly, written, wanted, j.Record.Guarantee)
	return nil
}

// nameInterruption corrects the reason that the guarantee gives for stopping early.
func (j *Job) nameInterruption() {
	if rest, ok := strings.CutPrefix(j.Record.Guarantee, StoppedEarly); ok && j.Stopping.Load() {
		j.Record.Guarantee = "interrupted: " + rest
	}
}
