package core

import (
	"math"
	"sync/atomic"

	"streamrun/internal/bulk"
	"streamrun/internal/state"
	lengthties "streamrun/internal/ties"
	"streamrun/sketch"
	"streamrun/stream"
)

// ties chooses among edges without slack, of which a graph with many equal lengths has more
// than fit. It prefers those that cover the most ground, judged by the distance from the
// landmark in the last pass. A vertex that had many tight edges then is taken to be nearer
// than its equals. It is empty without a landmark, and where it would not matter.
type ties []standing

type standing struct {
	distance, lastDistance float64
	tight                  uint32
	doubt                  float32 // from the last pass's tight edges, in edge lengths
}

// survey prepares for a pass.
func (t *ties) survey(k Kernel, g *Graph) {
	guide, ok := k.(landmarked)
	if !ok || *t == nil && !matter(guide, g) {
		return
	}
	if *t == nil {
		*t = make(ties, g.Vertices().Len())
	}
	for v := range *t {
		s := &(*t)[v]
		if s.tight > 0 {
			s.lastDistance = s.distance
			s.doubt = float32(1 / math.Sqrt(float64(s.tight)+1))
		}
		s.distance = guide.Landmark(uint32(v))
		s.tight = 0
	}
}

// samples is how many vertices speak for a graph.
const samples = 64

// matter reports whether ties are worth their time. They are where many edges are equally
// long and paths have many hops, since a bad choice costs up to a pass per hop.
func matter(k landmarked, g *Graph) bool {
	const fewHops = 6
	n, farthest := g.Vertices().Len(), 0.0
	for v := 0; v < n; v += 1 + n/samples {
		farthest = max(farthest, k.Landmark(uint32(v)))
	}
	isTied, longest := g.sampleLengths()
	if w, ok := k.(witness); ok && w.MeetsTies() {
		isTied = true
	}
	return isTied && farthest > fewHops*longest
}

// LengthsTie reports whether a pass would have to choose among many equally long edges.
func (g *Graph) LengthsTie() bool {
	if g.Whole() || !g.trades() {
		return false
	}
	isTied, _ := g.sampleLengths()
	return isTied
}

func (g *Graph) sampleLengths() (isTied bool, longest float64) {
	const tiedShare = 0.5 // of the lengths repeat one, which hardly any do that were measured or drawn at random
	var lengths []float64
	for v, n := 0, g.Vertices().Len(); v < n; v += 1 + n/samples {
		for _, arc := range g.sketch.Slots(uint32(v)) {
			lengths = append(lengths, arc.Length())
			longest = max(longest, arc.Length())
		}
	}
	return lengthties.Among(lengths).Repeated >= tiedShare, longest
}

// isTight reports whether an edge has no slack as seen from the landmark, and whether that is on the way from v to u.
func (t ties) isTight(u, v uint32, length float64) (isTight, backward bool) {
	near, far := bulk.Ordered(t[u].distance, t[v].distance)
	return near+length <= far && far <= math.MaxFloat64, t[v].distance < t[u].distance
}

// complete gives an opinion on the tight edges that the kernels have skipped. A correction that is
// still on its way will need those that cover the most ground.
func (t ties) complete(b stream.Batch, ratings []Rating) {
	for i := 0; i < len(ratings) && t != nil; i++ {
		if !math.IsInf(ratings[i].Slack, 1) {
			continue
		}
		if isTight, backward := t.isTight(b.Src[i], b.Dst[i], b.Length[i]); isTight {
			ratings[i].Lower(0, backward)
		}
	}
}

// count notes the tight edges of a pass. It may be called concurrently.
func (t ties) count(b stream.Batch) {
	for i := 0; i < len(b.Length) && t != nil; i++ {
		const ahead = 16 // edges that take as long as memory does to answer
		if i+ahead < len(b.Length) {
			bulk.Prefetch(&t[b.Src[i+ahead]])
			bulk.Prefetch(&t[b.Dst[i+ahead]])
		}
		far := b.Dst[i]
		isTight, backward := t.isTight(b.Src[i], far, b.Length[i])
		if backward {
			far = b.Src[i]
		}
		if isTight && b.Src[i] != b.Dst[i] {
			atomic.AddUint32(&t[far].tight, 1)
		}
	}
}

// score is an edge's slack, or a value between -1 and 0 for a tie.
func (t ties) score(u, v uint32, length, slack float64) sketch.Score {
	if slack != 0 || length == 0 || t == nil {
		return sketch.ScoreOf(slack)
	}
	ground := math.Abs((t[u].lastDistance-t[v].lastDistance)/length + float64(t[u].doubt-t[v].doubt))
	return sketch.ScoreOf(1/(1+ground) - 1)
}

func (t ties) findings() state.State {
	tight := make([]uint32, len(t))
	for v := range t {
		tight[v] = t[v].tight
	}
	return state.Merged(&tight, func(other []uint32) {
		for v, count := range other {
			t[v].tight += count
		}
	})
}
