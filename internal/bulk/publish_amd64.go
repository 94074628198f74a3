//go:build !race

package bulk

// Publish is [Store] that does not wait for its cache line, and so promises no order among other accesses.
func Publish(p *float64, value float64) { *p = value }
