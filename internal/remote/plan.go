package remote

import (
	"cmp"
	"io"
	"slices"
	"sync"
)

// A Range is the bytes from Start up to End.
type Range struct{ Start, End int64 }

const (
	// blocksPerWindow is about how many requests share the read-ahead when all are large.
	blocksPerWindow = 32
	// mostGap is the most unneeded bytes that are fetched to spare a request.
	mostGap = 16 << 10
	// leastRead is the size of a read outside any plan, which doubles while such reads follow each other.
	leastRead = 2 << 10
)

// A planner fetches the blocks of all plans in turn, ahead of their readers.
type planner struct {
	window int64

	mu   sync.Mutex
	last *Plan
	// These count the blocks that were requested ahead, and that no reader has come to.
	aheadBytes  int64
	aheadBlocks int
}

// A Plan is the bytes of an object that one reader will go through, in each pass.
type Plan struct {
	object   *Object
	blocks   []*block // in the order in which they will be needed
	byOffset []*block
	next     *Plan

	// round counts its readers so far, and requested how many of its blocks the present or coming one has had fetched ahead.
	round, requested int
	isOpen           bool
}

type block struct {
	Range
	// progress is how far through its range it begins, and previous is the block before it there.
	progress float64
	previous *block

	// load is nil unless it is in memory or on its way.
	load *load
	// isAhead says that no reader has come to it yet, and isPassed that the present one has left it behind.
	isAhead, isPassed bool
}

type load struct {
	extent
	done chan struct{}
	err  error
}

// Plan announces ranges that a reader will go through side by side, each from front to back. Plans should be made
// in the order of their readers, because fetching runs ahead from one into the next.
func (o *Object) Plan(ranges []Range) *Plan {
	planner := &o.client.planner
	p, size := &Plan{object: o}, planner.blockSize()
	for _, r := range joined(ranges, o.size, size) {
		var previous *block
		count := (r.End - r.Start + size - 1) / size
		for i := range count {
			start, end := r.Start+(r.End-r.Start)/count*i, r.Start+(r.End-r.Start)/count*(i+1)
			if i == count-1 {
				end = r.End
			}
			previous = &block{Range: Range{start, end}, progress: float64(i) / float64(count), previous: previous}
			p.byOffset = append(p.byOffset, previous)
		}
	}
	p.blocks = slices.Clone(p.byOffset)
	slices.SortStableFunc(p.blocks, func(a, b *block) int { return cmp.Compare(a.progress, b.progress) })
	planner.mu.Lock()
	defer planner.mu.Unlock()
	if planner.last != nil {
		planner.last.next = p
	}
	planner.last = p
	return p
}

// joined sorts ranges, cuts them to the object, and joins those that nearly touch as far as they fit one block.
func joined(ranges []Range, objectSize, blockSize int64) (all []Range) {
	for _, r := range slices.SortedFunc(slices.Values(ranges), func(a, b Range) int { return cmp.Compare(a.Start, b.Start) }) {
		r = Range{max(0, r.Start), min(r.End, objectSize)}
		if last := len(all) - 1; last >= 0 && r.Start < r.End && r.Start <= all[last].End+mostGap {
			if r.End-all[last].Start <= blockSize {
				all[last].End = max(all[last].End, r.End)
				continue
			}
			r.Start = max(r.Start, all[last].End)
		}
		if r.Start < r.End {
			all = append(all, r)
		}
	}
	return all
}

func (p *planner) blockSize() int64 { return max(p.window/blocksPerWindow, tailBytes) }

// A Reader reads an object for one goroutine. Close it after use.
type Reader struct {
	object *Object
	plan   *Plan // may be nil
	// unplanned is the last read outside the plan.
	unplanned extent
	err       error
}

// Err returns why a request of the reader's has failed, or nil.
func (r *Reader) Err() error { return r.err }

// Reader returns one that fetches what it is asked for, and a little more.
func (o *Object) Reader() *Reader { return &Reader{object: o} }

// Reader returns the plan's reader for one pass.
func (p *Plan) Reader() *Reader {
	planner := &p.object.client.planner
	planner.mu.Lock()
	defer planner.mu.Unlock()
	p.round++
	p.isOpen = true
	return &Reader{object: p.object, plan: p}
}

// ReadAt implements [io.ReaderAt].
func (r *Reader) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if at < 0 || at >= r.object.size {
			return n, io.EOF
		}
		from, err := r.find(at, len(p)-n)
		if err != nil {
			r.err = err
			return n, err
		}
		n += from.copyTo(p[n:], at)
	}
	return n, nil
}

// find returns bytes that include the one at offset.
func (r *Reader) find(offset int64, wanted int) (*extent, error) {
	end := r.object.size
	if r.plan != nil {
		blocks := r.plan.byOffset
		i, _ := slices.BinarySearchFunc(blocks, offset+1, func(b *block, end int64) int { return cmp.Compare(b.End, end) })
		if i < len(blocks) && blocks[i].Start <= offset {
			l := r.plan.take(blocks[i])
			<-l.done
			return &l.extent, l.err
		}
		if i < len(blocks) {
			end = blocks[i].Start
		}
	}
	last := &r.unplanned
	lastEnd, size := last.offset+int64(len(last.data)), max(int64(wanted), leastRead)
	if offset >= last.offset && offset < lastEnd {
		return last, nil
	}
	if offset == lastEnd {
		size = max(size, 2*int64(len(last.data)))
	}
	next := extent{offset, make([]byte, min(size, end-offset, r.object.client.planner.blockSize()))}
	if err := r.object.fetch(next.data, offset); err != nil {
		return nil, err
	}
	*last = next
	return last, nil
}

// take marks a block as reached, which makes room to fetch further ahead.
func (p *Plan) take(b *block) *load {
	planner := &p.object.client.planner
	planner.mu.Lock()
	defer planner.mu.Unlock()
	if b.load != nil && !b.isAhead {
		return b.load
	}
	if b.load == nil {
		b.start(p.object)
	}
	planner.reach(b)
	// A reader may step back a little, but no further than the block before.
	if b.previous != nil && b.previous.previous != nil {
		planner.drop(b.previous.previous)
		b.previous.previous.isPassed = true
	}
	planner.fetchAhead(p)
	return b.load
}

func (b *block) start(o *Object) {
	l := &load{extent: extent{b.Start, make([]byte, b.End-b.Start)}, done: make(chan struct{})}
	b.load = l
	go func() {
		defer close(l.done)
		l.err = o.fetch(l.data, l.offset)
	}()
}

func (p *planner) reach(b *block) {
	if b.isAhead {
		b.isAhead = false
		p.aheadBytes -= b.End - b.Start
		p.aheadBlocks--
	}
}

func (p *planner) drop(b *block) {
	p.reach(b)
	b.load = nil
}

// fetchAhead fills the window, from a plan that is being read and those after it whose turn is yet to come.
func (p *planner) fetchAhead(from *Plan) {
	for plan := from; plan != nil; plan = plan.next {
		if !plan.isOpen && plan.round >= from.round { // its reader has come and gone
			continue
		}
		for ; plan.requested < len(plan.blocks); plan.requested++ {
			b := plan.blocks[plan.requested]
			if p.aheadBytes >= p.window || p.aheadBlocks >= MostRequests {
				return
			}
			if b.load == nil && !b.isPassed {
				b.start(plan.object)
				b.isAhead = true
				p.aheadBytes += b.End - b.Start
				p.aheadBlocks++
			}
		}
	}
}

// Close frees the plan's blocks.
func (r *Reader) Close() error {
	if r.plan == nil {
		return nil
	}
	planner := &r.object.client.planner
	planner.mu.Lock()
	defer planner.mu.Unlock()
	for _, b := range r.plan.blocks {
		planner.drop(b)
		b.isPassed = false
	}
	r.plan.requested = 0
	r.plan.isOpen = false
	return nil
}
