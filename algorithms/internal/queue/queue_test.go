package queue_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamrun/algorithms/internal/queue"
	"streamrun/internal/graphtest"
)

func TestAgreesWithAMap(t *testing.T) {
	graphtest.Property(t, func(t *rapid.T) {
		const n = 200
		q, model := queue.New(n), map[uint32]float64{}
		keys := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 2, -1, math.Inf(1), math.SmallestNonzeroFloat64}))
		takeLeast := func(v uint32) {
			if key, ok := model[v]; !ok || key != slices.Min(slices.Collect(maps.Values(model))) {
				t.Fatalf("vertex %d is not among the least of %v", v, model)
			}
			delete(model, v)
		}
		for range rapid.IntRange(1, 300).Draw(t, "operations") {
			switch operation := rapid.IntRange(0, 99).Draw(t, "operation"); {
			case operation < 75 || q.Empty():
				v, key := rapid.Uint32Range(0, n-1).Draw(t, "vertex"), keys.Draw(t, "key")
				if old, ok := model[v]; !ok || key < old {
					q.Push(v, key)
					model[v] = key
				}
			case operation < 92:
				least := q.Least()
				v, key := q.Pop()
				if key != least || key != model[v] {
					t.Fatalf("vertex %d came with %v, after %v was announced, and not with %v", v, key, least, model[v])
				}
				takeLeast(v)
			case operation < 99:
				for _, v := range q.PopSome(nil) {
					takeLeast(v)
				}
			default:
				q.Clear()
				clear(model)
			}
			if q.Empty() != (len(model) == 0) {
				t.Fatalf("empty: %v, with %v", q.Empty(), model)
			}
		}
	})
}
