package loop

import (
	"math"
	"sync/atomic"

	"streamrun/internal/state"
	"streamrun/sketch"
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
	n, edges := g.Vertices().Len(), 0
	lengths := map[float64]bool{}
	for v := 0; v < n; v += 1 + n/samples {
		for _, arc := range g.sketch.Slots(uint32(v)) {
			lengths[arc.Length()] = true
			longest = max(longest, arc.Length())
			edges++
		}
	}
	return edges > 0 && 2*len(lengths) <= edges, longest
}

// count notes an edge. It may be called concurrently.
func (t ties) count(u, v uint32, length float64) {
	if t == nil {
		return
	}
	if t[v].distance < t[u].distance {
		u, v = v, u
	}
	if t[u].distance+length <= t[v].distance && !math.IsInf(t[v].distance, 1) {
		atomic.AddUint32(&t[v].tight, 1)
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
