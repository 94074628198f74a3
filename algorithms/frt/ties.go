package frt

import (
	"math"

	"streamrun/sketch"
)

// A tieBreaker chooses among edges without slack, of which a graph with many
// equal lengths has more than fit. It prefers those that cover the most ground,
// judged by the distance to the first centre in the last pass. A vertex that had
// many tight edges then is taken to be nearer than its equals.
type tieBreaker []standing

type standing struct {
	distance, lastDistance float64
	tight                  uint32
	doubt                  float32 // from the last pass's tight edges, in edge lengths
}

// survey prepares for a pass.
func (t tieBreaker) survey(l *Lists) tieBreaker {
	if t == nil {
		t = make(tieBreaker, len(l.lists))
	}
	for v, list := range l.lists {
		s := &t[v]
		if s.tight > 0 {
			s.lastDistance, s.doubt = s.distance, float32(1/math.Sqrt(float64(s.tight)+1))
		}
		s.distance, s.tight = list[0].distance, 0
	}
	return t
}

// count notes an edge into v, whose lock the caller holds.
func (t tieBreaker) count(u, v uint32, length float64) {
	if t[u].distance+length <= t[v].distance {
		t[v].tight++
	}
}

// score is an edge's slack, or a value between -1 and 0 if it has none.
func (t tieBreaker) score(u, v uint32, length, slack float64) sketch.Score {
	if slack != 0 || length == 0 {
		return sketch.ScoreOf(slack)
	}
	ground := math.Abs((t[u].lastDistance-t[v].lastDistance)/length + float64(t[u].doubt-t[v].doubt))
	return sketch.ScoreOf(1/(1+ground) - 1)
}
