package buyatbulk

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"streamrun/stream"
)

// A Cable is a kind that can be bought any number of times, at Cost per unit of length.
type Cable struct{ Capacity, Cost float64 }

// A catalog lists cables from the cheapest per unit to the dearest.
type catalog []kind

type kind struct {
	Cable
	index int
}

func newCatalog(cables []Cable) (c catalog, err error) {
	for i, cable := range cables {
		if !(cable.Capacity > 0) || stream.CheckLength(cable.Capacity) != nil || stream.CheckLength(cable.Cost) != nil {
			return nil, fmt.Errorf("cable %d has the capacity %v and the cost %v, but they must be finite, above 0 and at least 0", i, cable.Capacity, cable.Cost)
		}
		c = append(c, kind{cable, i})
	}
	if len(c) == 0 {
		return nil, errors.New("there is no cable to buy")
	}
	slices.SortStableFunc(c, func(a, b kind) int { return cmp.Compare(a.Cost/a.Capacity, b.Cost/b.Capacity) })
	return c, nil
}

func (c catalog) leastPerUnit() float64 { return c[0].Cost / c[0].Capacity }

func (c catalog) smallest() float64 {
	return slices.MinFunc(c, func(a, b kind) int { return cmp.Compare(a.Capacity, b.Capacity) }).Capacity
}

// leastAlone bounds the cost of carrying an amount one unit of length, even if it is split
// over many routes.
func (c catalog) leastAlone(amount float64) float64 {
	least := math.Inf(1)
	for _, k := range c {
		least = min(least, k.Cost*max(math.Ceil(min(1, amount)), amount/k.Capacity))
	}
	return least
}

// buy covers a load, and tells take, unless that is nil, of the cables chosen. Of each kind
// in turn it buys either enough, or one less and leaves the rest to the next kinds.
func (c catalog) buy(load float64, take func(cable int, count int64)) float64 {
	if load <= 0 {
		return 0
	}
	if len(c) == 0 {
		return math.Inf(1)
	}
	k := c[0]
	count := math.Ceil(load / k.Capacity)
	if count*k.Capacity < load {
		count++
	}
	rest, cost := 0.0, count*k.Cost
	if mixed := (count-1)*k.Cost + c[1:].buy(load-(count-1)*k.Capacity, nil); mixed < cost {
		count, rest, cost = count-1, load-(count-1)*k.Capacity, mixed
	}
	if take != nil {
		if count > 0 {
			take(k.index, int64(count))
		}
		c[1:].buy(rest, take)
	}
	return cost
}

// choose is [catalog.buy] from the best kind to start with. That is never dearer than any
// one kind alone, which is the paper's rule.
func (c catalog) choose(load float64, take func(cable int, count int64)) float64 {
	first, least := 0, math.Inf(1)
	for i := range c {
		if cost := c[i:].buy(load, nil); cost < least {
			first = i
			least = cost
		}
	}
	if take != nil {
		c[first:].buy(load, take)
	}
	return least
}

func (c catalog) price(load float64) float64 { return c.choose(load, nil) }
