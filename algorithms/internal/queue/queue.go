// Package queue is the priority queue of the Dijkstra searches.
package queue

import "streamrun/internal/bulk"

// BytesPerVertex is the most that a [Queue] takes per vertex.
const BytesPerVertex = 20

// Four children share a cache line.
const arity = 4

type item struct {
	key    float64
	vertex uint32
}

// A Queue is a heap that holds each vertex at most once.
type Queue struct {
	heap     []item
	position []uint32 // 1 + a vertex's index in heap, or 0
}

// New returns an empty queue for n vertices.
func New(n int) *Queue {
	return &Queue{heap: make([]item, 0, n), position: bulk.Make[uint32](n)}
}

// Empty reports whether no vertex is queued.
func (q *Queue) Empty() bool { return len(q.heap) == 0 }

// Least returns the least key.
func (q *Queue) Least() float64 { return q.heap[0].key }

// Push adds v, or lowers its key if it is queued.
func (q *Queue) Push(v uint32, key float64) {
	i := int(q.position[v]) - 1
	if i < 0 {
		i = len(q.heap)
		q.heap = q.heap[:i+1]
	}
	for i > 0 && key < q.heap[(i-1)/arity].key {
		q.put(i, q.heap[(i-1)/arity])
		i = (i - 1) / arity
	}
	q.put(i, item{key, v})
}

// Pop removes and returns a vertex with the least key.
func (q *Queue) Pop() (v uint32, key float64) {
	top, last := q.heap[0], q.heap[len(q.heap)-1]
	q.heap = q.heap[:len(q.heap)-1]
	i := 0
	for first := 1; first < len(q.heap); first = arity*i + 1 {
		least := first
		for child := first + 1; child < min(first+arity, len(q.heap)); child++ {
			if q.heap[child].key < q.heap[least].key {
				least = child
			}
		}
		if q.heap[least].key >= last.key {
			break
		}
		q.put(i, q.heap[least])
		i = least
	}
	if len(q.heap) > 0 {
		q.put(i, last)
	}
	q.position[top.vertex] = 0
	return top.vertex, top.key
}

func (q *Queue) put(i int, it item) {
	q.heap[i] = it
	q.position[it.vertex] = uint32(i + 1)
}

// Release frees the queue's memory at once.
func (q *Queue) Release() {
	bulk.Release(q.heap)
	bulk.Release(q.position)
}
