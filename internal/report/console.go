package report

import (
	"fmt"
	"io"
	"os"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"streamrun/passes"
)

const barSteps = 1000

// A Console follows a run for a person: a bar per pass on a terminal, and a
// plain line per pass elsewhere. It implements [passes.Observer].
type Console struct {
	w          io.Writer
	isTerminal bool
	title      string
	bar        *progressbar.ProgressBar
}

// NewConsole returns a console that writes to w.
func NewConsole(w io.Writer) *Console {
	f, ok := w.(*os.File)
	return &Console{w: w, isTerminal: ok && term.IsTerminal(int(f.Fd()))}
}

// Printf writes a line. Failing to show progress is no reason to stop a run.
func (c *Console) Printf(format string, args ...any) {
	c.Clear()
	_, _ = fmt.Fprintf(c.w, format+"\n", args...)
}

// Clear removes the bar.
func (c *Console) Clear() {
	if c.bar != nil {
		_ = c.bar.Clear()
		c.bar = nil
	}
}

// PassStarted implements [passes.Observer].
func (c *Console) PassStarted(number int, purpose string) {
	c.title = fmt.Sprintf("pass %d: %s", number, purpose)
	if c.isTerminal {
		c.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(c.w), progressbar.OptionSetWidth(20),
			progressbar.OptionSetDescription(c.title), progressbar.OptionSetPredictTime(false), progressbar.OptionSetRenderBlankState(true))
	}
}

// PassAdvanced implements [passes.Observer].
func (c *Console) PassAdvanced(edges int64, done float64) {
	if c.bar != nil {
		c.bar.Describe(c.title + ", " + humanize.SIWithDigits(float64(edges), 1, " edges"))
		_ = c.bar.Set(min(barSteps-1, int(done*barSteps)))
	}
}

// PassEnded implements [passes.Observer].
func (c *Console) PassEnded(r passes.Record) {
	violations := ""
	if r.Violations > 0 {
		violations = ", " + Count(r.Violations, "violation", "")
	}
	c.Printf("%s: %s in %.2f s, %s%s", c.title, Count(r.Edges, "edge", ""), r.Duration.Seconds(), size(r.ResidentBytes), violations)
}

// Summary closes a run with its passes, its memory and its guarantee.
func (c *Console) Summary(r *Report) {
	for _, line := range r.ReadAs {
		c.Printf("read %s", line)
	}
	for _, s := range r.Kafka {
		if s.Tombstones > 0 {
			c.Printf("%s: ignored %s; edges cannot be deleted", s.Topic, Count(s.Tombstones, "tombstone", ""))
		}
		if s.Skipped > 0 {
			c.Printf("%s: skipped %s, such as %s", s.Topic, Count(s.Skipped, "bad record", ""), s.FirstSkipped)
		}
	}
	spool := ""
	if r.SpoolBytes > 0 {
		spool = ", " + size(r.SpoolBytes) + " spooled"
	}
	c.Printf("%s: %s, %s; %s in %.2f s; peak memory %s, %s held%s", r.Command,
		Count(r.Vertices, "vertex", "vertices"), Count(r.Edges, "edge", ""), Count(r.Passes, "pass", ""),
		r.Seconds, size(r.PeakRSSBytes), Count(r.PeakEdgesHeld, "edge", ""), spool)
	if r.Guarantee != "" {
		c.Printf("%s", r.Guarantee)
	}
}

// Count spells a number of things. An empty plural is the regular one.
func Count[N int | int64](n N, singular, plural string) string {
	return humanize.Comma(int64(n)) + " " + english.PluralWord(int(min(n, 2)), singular, plural)
}

func size(bytes int64) string { return humanize.IBytes(uint64(bytes)) }
