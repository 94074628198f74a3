package job

import (
	"streamrun/cmd/streamrun/internal/metrics"
	"streamrun/passes"
)

func (j *Job) serveMetrics() (err error) {
	if j.metricsAddress == "" {
		return nil
	}
	if j.metrics, err = metrics.Listen(j.metricsAddress, j.Command.Name); err == nil {
		j.Console.Event("metrics", "serving metrics at "+j.metrics.URL, "url", j.metrics.URL)
	}
	return err
}

// An audience tells all who follow a job of its passes.
type audience struct{ *Job }

func (a audience) tell(news func(passes.Observer)) {
	news(a.Console)
	if a.metrics != nil {
		news(a.metrics)
	}
}

func (a audience) PassStarted(number int, purpose string) {
	a.hasBegunReading = true
	a.tell(func(o passes.Observer) { o.PassStarted(number, purpose) })
}

func (a audience) PassAdvanced(edges int64, done float64) {
	a.tell(func(o passes.Observer) { o.PassAdvanced(edges, done) })
}

func (a audience) PassEnded(r passes.Record) {
	a.tell(func(o passes.Observer) { o.PassEnded(r) })
}

// showGuesses says how the inputs were taken if their first pass has failed, since a wrong guess is a likely cause.
func (j *Job) showGuesses() {
	if !j.hasBegunReading || j.Engine.Started() || j.Context.Err() != nil {
		return
	}
	for _, line := range j.graph.Describe() {
		j.Console.Event("input", "was reading "+line)
	}
}
