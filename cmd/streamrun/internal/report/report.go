// Package report tells what a run cost and what it guarantees: as JSON for
// programs, and as progress and a summary for people.
package report

import (
	"encoding/json"
	"io"
	"math"
	"time"

	"streamrun/internal/checkpoint"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/sources/kafka"
)

// FormatVersion rises when a key changes its meaning. New keys leave it alone.
const FormatVersion = 1

// A Report is the JSON document of one run.
type Report struct {
	FormatVersion int                    `json:"format_version"`
	Version       string                 `json:"streamrun_version"`
	Command       string                 `json:"command"`
	Method        string                 `json:"method"`
	Seed          uint64                 `json:"seed"`
	Inputs        []string               `json:"inputs"`
	ReadAs        []string               `json:"read_as,omitempty"`
	Kafka         []kafka.Snapshot       `json:"kafka,omitempty"`
	Delta         []sources.TableVersion `json:"delta,omitempty"`
	Remote        *sources.Traffic       `json:"remote,omitempty"`
	Changes       *sources.Changes       `json:"changes,omitempty"`
	Directed      bool                   `json:"directed"`
	Engine        string                 `json:"engine"`
	Workers       int                    `json:"workers"`
	// These are as asked for.
	RequestedMethod string  `json:"requested_method"`
	EdgesPerVertex  *int    `json:"edges_per_vertex,omitempty"`
	Epsilon         float64 `json:"epsilon"`

	Vertices      int     `json:"vertices"`
	Edges         int64   `json:"edges"`
	Passes        int     `json:"passes"`
	PeakRSSBytes  int64   `json:"peak_rss_bytes"`
	PeakEdgesHeld int64   `json:"peak_edges_held"`
	SpoolBytes    int64   `json:"spool_bytes"`
	ParkedBytes   int64   `json:"parked_bytes"`
	Seconds       float64 `json:"seconds"`

	// CertifiedRatio is absent where none applies, and null if none was reached.
	CertifiedRatio *Number `json:"certified_ratio,omitempty"`
	StoppedEarly   bool    `json:"stopped_early"`
	Guarantee      string  `json:"guarantee"`
	// Advice says what to do about a result that may surprise.
	Advice string `json:"advice,omitempty"`

	Checkpoint *checkpoint.Usage `json:"checkpoint,omitempty"`

	PassLog []Pass  `json:"pass_log"`
	Result  Figures `json:"result"`
}

// Figures are a command's own results, by name.
type Figures map[string]any

// A Pass is one entry of the pass log.
type Pass struct {
	Purpose     string  `json:"purpose"`
	Edges       int64   `json:"edges"`
	Seconds     float64 `json:"seconds"`
	MemoryBytes int64   `json:"memory"`
	Violations  int64   `json:"violations"`
	// CertifiedRatio is as in [Report], for the search that the pass served.
	CertifiedRatio *Number `json:"certified_ratio,omitempty"`
	// These are for a pass on Spark.
	BroadcastBytes int64 `json:"broadcast_bytes,omitempty"`
	CollectedBytes int64 `json:"collected_bytes,omitempty"`
}

func passOf(r passes.Record) Pass {
	p := Pass{Purpose: r.Purpose, Edges: r.Edges, Seconds: r.Duration.Seconds(), MemoryBytes: r.ResidentBytes, Violations: r.Violations}
	p.BroadcastBytes = r.BroadcastBytes
	p.CollectedBytes = r.CollectedBytes
	if r.Ratio > 0 {
		p.CertifiedRatio = new(Number(r.Ratio))
	}
	return p
}

// A Number is a float that is null in JSON when it is infinite or NaN.
type Number float64

// Uncertified is the ratio of a result that has no bound.
func Uncertified() *Number { return new(Number(math.Inf(1))) }

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(n), 0) || math.IsNaN(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// Account enters the costs of a finished run. The engine is nil if it read no edges.
func (r *Report) Account(engine *passes.Engine, spoolBytes int64, elapsed time.Duration) {
	r.FormatVersion = FormatVersion
	r.PassLog = []Pass{}
	r.PeakRSSBytes, r.SpoolBytes, r.Seconds = passes.PeakResidentBytes(), spoolBytes, elapsed.Seconds()
	if engine == nil {
		return
	}
	for _, p := range engine.Log() {
		r.PassLog = append(r.PassLog, passOf(p))
		r.PeakRSSBytes = max(r.PeakRSSBytes, p.ResidentBytes)
	}
	r.PeakEdgesHeld, r.ParkedBytes = engine.Budget().Peak()
	r.Vertices, r.Edges, r.Passes, r.Workers = engine.Vertices().Len(), engine.Edges(), engine.Passes(), engine.Workers()
}

// WriteJSON writes the document.
func (r *Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}
