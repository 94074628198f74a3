package page

import (
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
)

// The plot's place in a chart of 480 by 280, as page.html has it.
const left, right, top, bottom = 58, 464, 12, 238

type point struct{ x, y float64 }

type series struct {
	Name string
	style
	points []point
}

// A style tells runs apart, by colour first and then by dashes.
type style struct{ Colour, Dashes string }

func styleOf(i int) style {
	colours := []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31", "#7f7f7f"}
	dashes := []string{"none", "6 3", "2 3"}
	return style{colours[i%len(colours)], dashes[i/len(colours)%len(dashes)]}
}

type chart struct {
	Title  string
	X, Y   axis
	Series []series
	Legend bool
	bars   bool // each from x to twice that
}

// An axis covers at least the value least. A logarithmic one shows 0 a step below 1.
type axis struct {
	Label                        string
	whole, logarithmic, doubling bool
	least, most                  float64
	Ticks                        []tick
}

type tick struct {
	At    float64
	Label string
}

func (a *axis) cover(value float64) {
	a.least = min(a.least, value)
	a.most = max(a.most, value)
}

func (a *axis) base() float64 {
	if a.doubling {
		return 2
	}
	return 10
}

// measure returns a value in the axis's own steps.
func (a *axis) measure(value float64) float64 {
	switch {
	case !a.logarithmic:
		return value
	case value <= 0:
		return -1
	}
	return math.Round(math.Log(value)/math.Log(a.base())*1e9) / 1e9
}

// lay sets the ticks, and returns the function that places a value between two pixels.
func (a *axis) lay(from, to float64) func(float64) float64 {
	const mostTicks = 7
	if a.logarithmic && !a.doubling && a.least >= 1 && a.most < 30 {
		a.logarithmic = false
	}
	low, high := a.measure(a.least), a.measure(max(a.most, a.least))
	if high <= low {
		high = low + 1
	}
	step := math.Pow(10, math.Floor(math.Log10((high-low)/mostTicks)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > mostTicks {
			step *= factor
		}
	}
	if a.whole || a.logarithmic {
		step = max(1, step)
	}
	steps := math.Ceil(high/step - 1e-9)
	place := func(x float64) float64 { return math.Round(10*(from+(to-from)*(x-low)/(steps*step-low))) / 10 }
	for i := range 2 * mostTicks {
		x := (math.Ceil(low/step-1e-9) + float64(i)) * step
		if x > (steps+0.5)*step {
			break
		}
		value := x
		if a.logarithmic {
			value = math.Pow(a.base(), x)
			if a.least <= 0 && x < 0 {
				value = 0
			}
		}
		a.Ticks = append(a.Ticks, tick{place(x), brief(value)})
	}
	return func(value float64) float64 { return place(a.measure(value)) }
}

func brief(x float64) string {
	if x >= 1e4 && x < 1e24 {
		return strings.ReplaceAll(humanize.SIWithDigits(x*(1+1e-9), 1, ""), " ", "")
	}
	return fmt.Sprintf("%.6g", x)
}

// A drawing is a chart in pixels.
type drawing struct {
	chart
	Shapes []shape
}

type shape struct {
	style
	Line  string
	Marks []mark
}

// A mark is a dot, or a bar if it has a width.
type mark struct {
	X, Y, Width, Height, Radius float64
	Hint                        string
}

func (c chart) draw() drawing {
	for _, s := range c.Series {
		for _, p := range s.points {
			c.X.cover(p.x)
			c.Y.cover(p.y)
			if c.bars {
				c.X.cover(2 * p.x)
			}
		}
	}
	placeX, placeY := c.X.lay(left, right), c.Y.lay(bottom, top)
	d := drawing{chart: c}
	for _, s := range c.Series {
		const crowded = 40
		var line strings.Builder
		drawn := shape{style: s.style}
		for _, p := range s.points {
			m := mark{X: placeX(p.x), Y: placeY(p.y), Radius: 3, Hint: fmt.Sprintf("%s\n%s %s: %s %s", s.Name, c.X.Label, brief(p.x), brief(p.y), c.Y.Label)}
			if len(s.points) > crowded {
				m.Radius = 1
			}
			if c.bars {
				m.Width = max(1, placeX(2*p.x)-m.X-1)
				m.Height = bottom - m.Y
			} else {
				fmt.Fprintf(&line, "%v,%v ", m.X, m.Y)
			}
			drawn.Marks = append(drawn.Marks, m)
		}
		drawn.Line = line.String()
		d.Shapes = append(d.Shapes, drawn)
	}
	return d
}
