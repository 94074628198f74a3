//go:build !amd64 || race

package bulk

// Publish is [Store] that may promise no order among other accesses.
func Publish(p *float64, value float64) { Store(p, value) }
