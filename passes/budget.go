package passes

import (
	"cmp"
	"fmt"
	"math"

	"streamrun/internal/bulk"
	"streamrun/stream"
)

// The memory model behind [Options.Memory].
const (
	mebibyte    = 1 << 20
	workerBytes = 2 * mebibyte // one worker's read buffers
	// heldEdgeBytes covers an edge while it moves between two forms.
	heldEdgeBytes = 32
)

// leastDefaultEdges is the default budget of a graph with few vertices. So many edges
// take about as much memory as the program itself, and holding them saves all later passes.
const leastDefaultEdges = 1_000_000

// A Budget says how much algorithms may hold, and records what they did hold.
type Budget struct {
	options   *Options
	vertices  *stream.Vertices
	perVertex int64
	allowed   int64 // the bytes of all allowances
	setAside  int   // edges
	// peakEdges and lastEdges are the most and the latest that were reported as held.
	peakEdges, lastEdges int64
	scratch              int64
	// numbering is what the vertices took after the first pass. A resumed run must plan
	// with the same figure.
	numbering int64
}

// Reserve sets aside memory for an algorithm's state, until release is called.
// Reserve before the first pass where possible: edges get only what is left,
// and a pass fails with a [MemoryError] if the reservations alone do not fit.
func (b *Budget) Reserve(bytesPerVertex int) (release func()) {
	b.perVertex += int64(bytesPerVertex)
	return func() { b.perVertex -= int64(bytesPerVertex) }
}

// An Allowance is reserved memory for state whose size depends on more than the number of
// vertices, and shows only as it grows. It is not safe for concurrent use.
type Allowance struct {
	budget *Budget
	what   string
	bytes  int64
}

// Allow returns an empty allowance. What names the state in a refusal.
func (b *Budget) Allow(what string) *Allowance { return &Allowance{budget: b, what: what} }

// Cover raises the allowance to at least so many bytes, or refuses as [Budget.Afford] does.
// It is cheap enough to call for every item of the state.
func (a *Allowance) Cover(bytes int64) error {
	if bytes <= a.bytes {
		return nil
	}
	more := bytes + bytes/32 - a.bytes // ahead of the need, so that few calls come this far
	if err := a.budget.Afford(a.what, float64(more)); err != nil {
		return err
	}
	a.bytes += more
	a.budget.allowed += more
	return nil
}

// Release gives the memory back to the budget.
func (a *Allowance) Release() {
	a.budget.allowed -= a.bytes
	a.bytes = 0
}

// Spare returns the bytes left under the cap beside the reservations and a
// full edge budget, and whether there is a cap.
func (b *Budget) Spare() (bytes int64, capped bool) {
	return b.SpareBeside(b.EdgeLimit(b.vertices.Len()))
}

// SpareBeside is [Budget.Spare] for an algorithm that will hold no more than so many edges.
func (b *Budget) SpareBeside(edges int) (bytes int64, capped bool) {
	return b.options.Memory - b.need(b.vertices.Len()) - heldEdgeBytes*int64(edges+b.setAside), b.options.Memory > 0
}

// Afford refuses something of the estimated size if it cannot be held beside the
// reservations: under the cap, or without one, in the machine's memory.
func (b *Budget) Afford(what string, bytes float64) error {
	limit, name := b.options.Memory, "the memory cap is"
	if limit == 0 {
		limit = machineBytes()
		name = "the machine has"
	}
	bytes += float64(b.need(b.vertices.Len()) + heldEdgeBytes*b.lastEdges)
	if limit > 0 && bytes > float64(limit) {
		return fmt.Errorf("%s would need about %.0fMiB, but %s %dMiB", what, math.Ceil(bytes/mebibyte), name, limit/mebibyte)
	}
	return nil
}

// EdgeLimit returns how many input edges may be held for n vertices.
func (b *Budget) EdgeLimit(n int) int {
	limit := max(DefaultEdgesPerVertex*n, leastDefaultEdges)
	if b.options.EdgesPerVertex != nil {
		limit = n * min(max(0, *b.options.EdgesPerVertex), math.MaxInt/(n+1))
	}
	if b.options.Memory > 0 {
		limit = min(limit, int((b.options.Memory-b.need(n))/heldEdgeBytes))
	}
	return max(0, limit-b.setAside)
}

// WorkingLimit is [Budget.EdgeLimit] without the default's million edges. It sizes sketches, buffers
// and tables that would only get slower from more room.
func (b *Budget) WorkingLimit(n int) int {
	if b.options.EdgesPerVertex != nil {
		return b.EdgeLimit(n)
	}
	return min(b.EdgeLimit(n), DefaultEdgesPerVertex*n)
}

// SetAside takes so many edges off the limit, and counts them as held, until release is
// called. It serves an algorithm that holds edges in more than one place.
func (b *Budget) SetAside(edges int) (release func()) {
	b.setAside += edges
	return func() { b.setAside -= edges }
}

// Workers returns [Engine.Workers].
func (b *Budget) Workers() int { return b.options.Workers }

// ScratchDir returns [Options.ScratchDir].
func (b *Budget) ScratchDir() string { return b.options.ScratchDir }

// Held records that so many input edges were in memory at once, and so many
// bytes in the scratch folder. It is not safe for concurrent use.
func (b *Budget) Held(edges int, scratchBytes int64) {
	b.lastEdges = int64(edges + b.setAside)
	b.peakEdges = max(b.peakEdges, b.lastEdges)
	b.scratch = max(b.scratch, scratchBytes)
}

// Peak returns the greatest figures given to [Budget.Held].
func (b *Budget) Peak() (edges, scratchBytes int64) { return b.peakEdges, b.scratch }

// need returns the memory for n vertices and no edges.
func (b *Budget) need(n int) int64 { return b.countingBytes() + b.allowed + b.perVertex*int64(n) }

// countingBytes is the memory that a pass takes with no fold. The numbering
// counts twice, because it is copied when it grows.
func (b *Budget) countingBytes() int64 {
	return bulk.ProgramBytes + workerBytes*int64(b.options.Workers) + 2*cmp.Or(b.numbering, b.vertices.Bytes())
}

func (b *Budget) canCount() bool { return b.countingBytes() <= b.options.Memory }

// check refuses to go on if the known vertices do not fit the cap.
func (b *Budget) check(allCounted bool) error {
	n := b.vertices.Len()
	if need := b.need(n); b.options.Memory > 0 && need > b.options.Memory {
		return &MemoryError{Cap: b.options.Memory, Need: need, Vertices: n, AllCounted: allCounted && n > 0}
	}
	return nil
}

// A MemoryError reports that the per-vertex state does not fit the memory cap.
type MemoryError struct {
	Cap, Need int64
	Vertices  int
	// AllCounted is false if the graph may have more vertices, and need more.
	AllCounted bool
}

func (e *MemoryError) Error() string {
	// The margin absorbs the numbering's dependence on the order of arrival.
	need := (e.Need+e.Need/16)/mebibyte + 1
	prefix := fmt.Sprintf("the memory cap of %.4gMiB is too small", float64(e.Cap)/mebibyte)
	switch {
	case e.AllCounted:
		return fmt.Sprintf("%s: %d vertices need %dMiB", prefix, e.Vertices, need)
	case e.Vertices == 0:
		return fmt.Sprintf("%s: the program needs %dMiB before the first vertex", prefix, need)
	}
	return fmt.Sprintf("%s: the first %d vertices alone need %dMiB", prefix, e.Vertices, need)
}
