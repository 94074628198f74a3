// Package metrics serves a run's progress to Prometheus.
package metrics

import (
	"cmp"
	"fmt"
	"math"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"streamrun/passes"
)

// A Server answers at /metrics. It implements [passes.Observer].
type Server struct {
	// URL is where it listens.
	URL string
	// Updates counts the answers given while following a topic.
	Updates prometheus.Counter

	http                                         *http.Server
	edges                                        prometheus.Counter
	passes, progress, seconds, violations, ratio prometheus.Gauge
	counted                                      int64 // of this pass's edges
}

// Listen starts a server at PORT, :PORT or HOST:PORT. Without a host, that is on loopback.
func Listen(address, command string) (*Server, error) {
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, port, err := net.SplitHostPort(address)
	var listener net.Listener
	if err == nil {
		listener, err = net.Listen("tcp", net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot serve metrics: %w", err)
	}

	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	own := promauto.With(prometheus.WrapRegistererWithPrefix("streamrun_", prometheus.WrapRegistererWith(prometheus.Labels{"command": command}, registry)))
	gauge := func(name, help string) prometheus.Gauge {
		return own.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	s := &Server{
		URL:        "http://" + listener.Addr().String() + "/metrics",
		http:       &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second},
		Updates:    own.NewCounter(prometheus.CounterOpts{Name: "updates_total", Help: "Answers given while following a topic."}),
		edges:      own.NewCounter(prometheus.CounterOpts{Name: "edges_read_total", Help: "Edges that this process has read in passes."}),
		passes:     gauge("passes", "Passes done, those before a resumption included."),
		progress:   gauge("pass_progress_ratio", "The share of the current pass that is done."),
		seconds:    gauge("last_pass_seconds", "How long the last pass took."),
		violations: gauge("last_pass_violations", "Edges that showed the answer to be wrong in the last pass."),
		ratio:      gauge("certified_ratio", "The bound on the error after the last pass that sought one."),
	}
	s.ratio.Set(math.Inf(1))
	go func() { _ = s.http.Serve(listener) }() // it returns when closed
	return s, nil
}

// PassStarted implements [passes.Observer].
func (s *Server) PassStarted(number int, _ string) {
	s.counted = 0
	s.passes.Set(float64(number - 1))
	s.progress.Set(0)
}

// PassAdvanced implements [passes.Observer].
func (s *Server) PassAdvanced(edges int64, done float64) {
	s.edges.Add(float64(edges - s.counted))
	s.counted = edges
	s.progress.Set(done)
}

// PassEnded implements [passes.Observer].
func (s *Server) PassEnded(r passes.Record) {
	s.PassAdvanced(r.Edges, 1)
	s.passes.Set(float64(r.Number))
	s.seconds.Set(r.Duration.Seconds())
	s.violations.Set(float64(r.Violations))
	if r.Ratio > 0 {
		s.ratio.Set(r.Ratio)
	}
}

// Close stops listening.
func (s *Server) Close() { _ = s.http.Close() }
