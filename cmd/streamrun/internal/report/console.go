package report

import (
	"fmt"
	"io"
	"log/slog"
	"os"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"streamrun/passes"
	"streamrun/sources"
)

const barSteps = 1000

// A Console follows a run: for a person with a bar per pass on a terminal and plain
// lines elsewhere, or for a program in JSON. It implements [passes.Observer].
type Console struct {
	w          io.Writer
	json       *slog.Logger // nil for a person
	isTerminal bool
	title      string
	bar        *progressbar.ProgressBar
}

// NewConsole returns a console that writes to w.
func NewConsole(w io.Writer, asJSON bool) *Console {
	if asJSON {
		return &Console{json: slog.New(slog.NewJSONHandler(w, nil))}
	}
	return &Console{w: w, isTerminal: IsTerminal(w)}
}

// IsTerminal reports whether a person is likely to read w.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Event writes a line. JSON also has the event's name, and the details, which are keys
// and values in turn. Failing to show progress is no reason to stop a run.
func (c *Console) Event(name, line string, details ...any) {
	if c.json != nil {
		c.json.With("event", name).Info(line, details...)
		return
	}
	c.Clear()
	_, _ = fmt.Fprintln(c.w, line)
}

// Error writes why the program ends.
func (c *Console) Error(message string, status int) {
	if c.json != nil {
		c.json.Error(message, "event", "error", "status", status)
		return
	}
	c.Event("error", "streamrun: "+message)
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
	line := fmt.Sprintf("%s: %s in %.2f s, %s%s", c.title, Count(r.Edges, "edge", ""), r.Duration.Seconds(), size(r.ResidentBytes), violations)
	if r.BroadcastBytes > 0 {
		line += fmt.Sprintf("; %s broadcast, %s collected", size(r.BroadcastBytes), size(r.CollectedBytes))
	}
	p := passOf(r)
	c.Event("pass", line, "pass", r.Number, "purpose", p.Purpose, "edges", p.Edges, "seconds", p.Seconds, "memory", p.MemoryBytes,
		"violations", p.Violations, "certified_ratio", p.CertifiedRatio)
}

// Summary closes a run with its passes, its memory and its guarantee.
func (c *Console) Summary(r *Report) {
	for _, line := range r.ReadAs {
		c.Event("input", "read "+line)
	}
	for _, s := range r.Kafka {
		if s.Tombstones > 0 && s.Changes == "" {
			c.Event("input", fmt.Sprintf("%s: ignored %s; --changes keyed would let them delete edges", s.Topic, Count(s.Tombstones, "tombstone", "")))
		}
		if s.LacksHistory {
			c.Event("input", s.Topic+": compaction has removed records, so edges that stood at the bound and have changed since may be missing")
		}
		if s.Skipped > 0 {
			c.Event("input", fmt.Sprintf("%s: skipped %s, such as %s", s.Topic, Count(s.Skipped, "bad record", ""), s.FirstSkipped))
		}
	}
	if r.Remote != nil {
		c.Event("remote", fmt.Sprintf("fetched %s in %s", size(r.Remote.Bytes), Count(r.Remote.Requests, "request", "")), "bytes", r.Remote.Bytes, "requests", r.Remote.Requests)
	}
	if r.Changes != nil {
		c.summariseChanges(r.Changes)
	}
	spool := ""
	if r.SpoolBytes > 0 {
		spool = ", " + size(r.SpoolBytes) + " spooled"
	}
	line := fmt.Sprintf("%s: %s, %s; %s in %.2f s; peak memory %s, %s held%s", r.Command,
		Count(r.Vertices, "vertex", "vertices"), Count(r.Edges, "edge", ""), Count(r.Passes, "pass", ""),
		r.Seconds, size(r.PeakRSSBytes), Count(r.PeakEdgesHeld, "edge", ""), spool)
	if r.Command == "compare" { // its own costs say nothing
		line = fmt.Sprintf("compare: done in %.2f s", r.Seconds)
	}
	c.Event("summary", line, "command", r.Command, "vertices", r.Vertices, "edges", r.Edges, "passes", r.Passes, "seconds", r.Seconds,
		"peak_rss_bytes", r.PeakRSSBytes, "peak_edges_held", r.PeakEdgesHeld, "certified_ratio", r.CertifiedRatio)
	if r.Advice != "" {
		c.Event("advice", r.Advice)
	}
	if r.Guarantee != "" {
		c.Event("guarantee", r.Guarantee)
	}
}

func (c *Console) summariseChanges(log *sources.Changes) {
	const byTime = "which have no order among them; the later timestamp won, and then the higher partition"
	c.Event("changes", fmt.Sprintf("changes: %s read; %s superseded, %s deleted, %s live; %s of disk", Count(log.Records, "record", ""),
		humanize.Comma(log.Superseded), humanize.Comma(log.Deleted), humanize.Comma(log.Live), size(log.DiskBytes)),
		"records", log.Records, "superseded", log.Superseded, "deleted", log.Deleted, "live", log.Live, "disk_bytes", log.DiskBytes)
	if log.KeysInSeveralPartitions > 0 {
		c.Event("input", fmt.Sprintf("changes: %s appeared in several partitions, %s", Count(log.KeysInSeveralPartitions, "key", ""), byTime))
	}
	if log.TruncationsByTime > 0 {
		c.Event("input", fmt.Sprintf("changes: %s applied to several partitions, %s", Count(log.TruncationsByTime, "truncation", ""), byTime))
	}
}

// Count spells a number of things. An empty plural is the regular one.
func Count[N int | int64](n N, singular, plural string) string {
	return humanize.Comma(int64(n)) + " " + english.PluralWord(int(min(n, 2)), singular, plural)
}

func size(bytes int64) string { return humanize.IBytes(uint64(bytes)) }
