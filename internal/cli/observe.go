package cli

import (
	"streamrun/internal/metrics"
	"streamrun/passes"
)

func (j *job) serveMetrics() (err error) {
	if j.metricsAddress == "" {
		return nil
	}
	if j.metrics, err = metrics.Listen(j.metricsAddress, j.command.name); err == nil {
		j.console.Event("metrics", "serving metrics at "+j.metrics.URL, "url", j.metrics.URL)
	}
	return err
}

// An audience tells all who follow a job of its passes.
type audience struct{ *job }

func (a audience) tell(news func(passes.Observer)) {
	if news(a.console); a.metrics != nil {
		news(a.metrics)
	}
}

func (a audience) PassStarted(number int, purpose string) {
	a.tell(func(o passes.Observer) { o.PassStarted(number, purpose) })
}

func (a audience) PassAdvanced(edges int64, done float64) {
	a.tell(func(o passes.Observer) { o.PassAdvanced(edges, done) })
}

func (a audience) PassEnded(r passes.Record) {
	a.tell(func(o passes.Observer) { o.PassEnded(r) })
}
