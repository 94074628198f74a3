// Package queue is the priority queue of the Dijkstra searches.
package queue

import (
	"math"

	"streamrun/internal/bulk"
)

// Four children share a cache line.
const arity = 4

type item struct {
	key    int64 // the bits of a distance, which compare faster as an integer
	vertex uint32
}

func (it item) distance() float64 { return math.Float64frombits(uint64(mirror(it.key))) }

// mirror reverses the order of the negative numbers, whose bits rise as they fall.
func mirror(bits int64) int64 { return bits ^ int64(uint64(bits>>63)>>1) }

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

// Has reports whether v is queued.
func (q *Queue) Has(v uint32) bool { return q.position[v] != 0 }

// Least returns the least key.
func (q *Queue) Least() float64 { return q.heap[0].distance() }

// Push adds v, or lowers its distance if it is queued.
func (q *Queue) Push(v uint32, distance float64) {
	key := mirror(int64(math.Float64bits(distance)))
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
		if first+arity <= len(q.heap) { // a tournament, since a branch would be mispredicted
			children := (*[arity]item)(q.heap[first:])
			left, right := bulk.One(children[1].key < children[0].key), 2+bulk.One(children[3].key < children[2].key)
			least += left + (right-left)&-bulk.One(children[right].key < children[left].key)
		} else {
			for child := first + 1; child < len(q.heap); child++ {
				least += (child - least) * bulk.One(q.heap[child].key < q.heap[least].key)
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
	return top.vertex, top.distance()
}

// Few returns how many vertices to pop together: only a small share of those queued. A search
// can then prefetch for all of them at once, and seldom has to visit one again because
// another of the batch improved it.
func (q *Queue) Few() int {
	const most, share = 48, 16
	return min(most, 1+len(q.heap)/share)
}

// PopSome fills batch with the least [Queue.Few] vertices.
func (q *Queue) PopSome(batch []uint32) []uint32 {
	batch = batch[:0]
	for range q.Few() {
		v, _ := q.Pop()
		batch = append(batch, v)
	}
	return batch
}

func (q *Queue) put(i int, it item) {
	q.heap[i] = it
	q.position[it.vertex] = uint32(i + 1)
}

// Clear empties the queue.
func (q *Queue) Clear() {
	for _, it := range q.heap {
		q.position[it.vertex] = 0
	}
	q.heap = q.heap[:0]
}

// Release frees the queue's memory at once.
func (q *Queue) Release() {
	bulk.Release(q.heap)
	bulk.Release(q.position)
}
