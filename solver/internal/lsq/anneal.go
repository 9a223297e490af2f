package lsq

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// operationsPerMove is how many operations of the mergers pay for
	// one move. The search then takes about a hundredth of their time.
	operationsPerMove = 1e6
	// With fewer than leastSweeps over the mergers nothing is gained, and with more than mostSweeps no more.
	leastSweeps, mostSweeps = 10, 1000
	// firstHeat is the share by which a move may typically raise the cost of its two mergers, at the start.
	firstHeat = 0.15
)

// anneal looks for a cheaper tree of mergers. The order of a tensor network's contractions is the same problem,
// and this is its simulated annealing by rotations (Kalachev,
// Panteleev and Yung, arXiv:2108.05665). It is the same every time.
func (p *Plan) anneal(perMove float64) {
	before, mergers := p.mergersCost(), len(p.fronts)-p.parts
	sweeps := int(min(before/perMove/float64(max(1, mergers)), mostSweeps))
	if sweeps < leastSweeps {
		return
	}
	trial := &Plan{links: p.links, parts: p.parts, fronts: slices.Clone(p.fronts)}
	for id := range trial.fronts {
		f := &trial.fronts[id]
		f.rest, f.children = slices.Sorted(slices.Values(f.rest)), slices.Clone(f.children)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	var spare []int
	for sweep := range sweeps {
		heat := firstHeat * (1 - float64(sweep+1)/float64(sweeps))
		for id := p.parts; id < len(p.fronts); id++ {
			spare = trial.rotate(id, rng.IntN(2), rng.IntN(2), math.Exp(heat*rng.ExpFloat64()), spare)
		}
	}
	if trial.mergersCost() < before {
		p.adopt(trial)
	}
}

func (p *Plan) mergersCost() (cost float64) {
	for _, f := range p.fronts[p.parts:] {
		cost += f.cost()
	}
	return cost
}

// rotate lets one child of a merger change places with a child of the other,
// unless that raises the cost by more than a factor. It returns spare memory.
func (p *Plan) rotate(id, side, below int, factor float64, spare []int) []int {
	upper := &p.fronts[id]
	if upper.children[side] < p.parts {
		return spare
	}
	lower := &p.fronts[upper.children[side]]
	staying, rising, sinking := &p.fronts[lower.children[1-below]], &p.fronts[lower.children[below]],
		&p.fronts[upper.children[1-side]]
	rest, shared := p.join(spare[:0], staying.rest, sinking.rest)
	newLower := front{pivots: shared, size: staying.left() + sinking.left() - shared}
	newUpper := front{pivots: (newLower.left() + rising.left() - upper.left()) / 2}
	newUpper.size = newUpper.pivots + upper.left()
	if shared == 0 || newUpper.pivots == 0 || newLower.cost()+newUpper.cost() > factor*(lower.cost()+upper.cost()) {
		return rest
	}
	lower.children[below], upper.children[1-side] = upper.children[1-side], lower.children[below]
	lower.pivots, lower.size, upper.pivots, upper.size = newLower.pivots, newLower.size, newUpper.pivots, newUpper.size
	lower.rest, spare = rest, lower.rest
	return spare
}

// join appends the links that are in only one of two sorted lists, and counts the unknowns of the others.
func (p *Plan) join(rest, a, b []int) (_ []int, shared int) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			rest, a = append(rest, a[0]), a[1:]
		case a[0] > b[0]:
			rest, b = append(rest, b[0]), b[1:]
		default:
			shared, a, b = shared+p.links[a[0]].Width, a[1:], b[1:]
		}
	}
	return append(append(rest, a...), b...), shared
}

// adopt takes over another plan's mergers, and numbers children before their parents.
func (p *Plan) adopt(other *Plan) {
	p.fronts = p.fronts[:p.parts]
	var add func(id int) int
	add = func(id int) int {
		if id < p.parts {
			return id
		}
		f := other.fronts[id]
		f.children = []int{add(f.children[0]), add(f.children[1])}
		for _, child := range f.children {
			p.fronts[child].parent = len(p.fronts)
		}
		p.fronts = append(p.fronts, f)
		return len(p.fronts) - 1
	}
	for id, f := range other.fronts {
		if f.parent < 0 {
			add(id)
		}
	}
}
