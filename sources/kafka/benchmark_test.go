package kafka_test

import (
	"encoding/json"
	"fmt"
	"os"
	"testing"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"streamrun/internal/graphtest"
	"streamrun/internal/table"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/sources/kafka"
	"streamrun/stream"
)

// BenchmarkPass compares one pass, with IDs numbered, to kafka-go's Reader with
// encoding/json. It needs a broker: STREAMRUN_KAFKA=127.0.0.1:9092.
func BenchmarkPass(b *testing.B) {
	broker := os.Getenv("STREAMRUN_KAFKA")
	if broker == "" {
		b.Skip("set STREAMRUN_KAFKA to a broker that tools/kafka/start began")
	}
	edges := graphtest.Load(b, "gen://kron?scale=15&degree=64", sources.Options{})
	prefix := fmt.Sprint("benchmark-", time.Now().UnixNano(), "-")
	address := kafka.Scheme + broker + "/" + prefix
	publish(b, address, "json", edges)
	publish(b, address, "arrow", edges)

	seconds := map[string]float64{}
	measure := func(name string, run func()) {
		start := time.Now()
		run()
		seconds[name] += time.Since(start).Seconds()
	}
	for b.Loop() {
		measure("reader", func() { readWithReader(b, broker, prefix+"json", len(edges)) })
		for _, format := range []string{"json", "arrow"} {
			measure(format, func() { pass(b, address+format, 0) })
			measure(format+"-1-worker", func() { pass(b, address+format, 1) })
		}
	}
	for name, total := range seconds {
		b.ReportMetric(seconds["reader"]/total, "x-"+name)
	}
	b.ReportMetric(float64(b.N*len(edges))/seconds["reader"], "reader-edges/s")
}

func publish(b *testing.B, address, format string, edges stream.Edges) {
	publisher, err := kafka.NewPublisher(b.Context(), address+format, kafka.Options{}, 1)
	graphtest.Check(b, err)
	destination := table.OpenTopic(b.Context(), publisher, format)
	defer destination.Discard()
	rows, err := destination.Begin(table.Schema{Columns: []table.Column{{Name: "src"}, {Name: "dst"}, {Name: "weight", Kind: table.Float}}}, table.IDType{})
	graphtest.Check(b, err)
	for _, e := range edges {
		table.PutID(rows, e.Src)
		table.PutID(rows, e.Dst)
		rows.Float(e.Length)
		graphtest.Check(b, rows.End())
	}
	graphtest.Check(b, destination.Commit())
}

func pass(b *testing.B, address string, workers int) {
	source, err := kafka.Open(b.Context(), address, kafka.Options{})
	graphtest.Check(b, err)
	defer source.Close()
	graphtest.Check(b, passes.New(source, passes.Options{Workers: workers}).Run(b.Context(), "read"))
}

func readWithReader(b *testing.B, broker, topic string, records int) {
	reader := kafkago.NewReader(kafkago.ReaderConfig{Brokers: []string{broker}, Topic: topic, MaxBytes: 10 << 20, QueueCapacity: 10_000, MaxWait: 10 * time.Millisecond})
	for range records {
		message, err := reader.ReadMessage(b.Context())
		var edge struct {
			Src, Dst int64
			Weight   float64
		}
		if err == nil {
			err = json.Unmarshal(message.Value, &edge)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	graphtest.Check(b, reader.Close())
}
