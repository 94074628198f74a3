//go:build !amd64 || race

package stream

import "sync/atomic"

func publish(entry *atomic.Uint32, value uint32) { entry.Store(value) }
