package geometry

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/quad"
)

// A Part is a connected piece of one material in one tile.
type Part struct {
	Tile  *Tile
	Index int // among the tile's parts
	*Material
	// Whole is set if it fills the tile. Frame is a box that just holds it.
	Whole   bool
	Frame   Box
	Volume  float64 // to a few digits
	Witness Point   // a point well inside it
}

// A Line is a stretch along an axis. Its weight times the integral along it is its share of the integral over a part.
type Line struct {
	From           Point
	Axis           int
	Length, Weight float64
}

func (l Line) at(share float64) Point {
	l.From[l.Axis] += share * l.Length
	return l.From
}

// Lines returns a rule of an order for what the part has of a box in its tile, which may be flat.
func (p *Part) Lines(order int, within Box) (lines []Line) {
	t := p.Tile
	if p.Whole {
		return BoxLines(within, order)
	}
	t.stretches(newSweep(order, t.layout.Grain()), within, func(l Line, signs signs) {
		if t.atom(signs).part == p {
			lines = append(lines, l)
		}
	})
	return lines
}

// BoxLines returns a rule of an order for all of a box.
func BoxLines(b Box, order int) (lines []Line) {
	new(Tile).stretches(newSweep(order, 0), b, func(l Line, _ signs) { lines = append(lines, l) })
	return lines
}

// Bends reports whether the part's outline is curved or slanted along an axis.
func (p *Part) Bends(axis int) bool {
	return !p.Whole && slices.ContainsFunc(p.Tile.curves, func(c *curve) bool { return c.node.Axes.Has(axis) })
}

// Rule is Lines as points.
func (p *Part) Rule(order int, within Box) Points {
	return OnLines(p.Tile.layout.Dims, p.Lines(order, within), order)
}

// OnLines returns the points of a Gauss rule on each line in turn.
func OnLines(dims int, lines []Line, order int) Points {
	t, w := quad.Gauss(order)
	points := newPoints(dims)
	for axis := range dims {
		points.Coords[axis] = make([]float64, 0, order*len(lines))
	}
	for _, l := range lines {
		for k := range t {
			points.add(l.at(t[k]), l.Weight*l.Length*w[k])
		}
	}
	return points
}

// Thrifty returns the order at which the part's rule has about as many points as some boxes' of the given order.
// That is enough for a norm.
func (p *Part) Thrifty(order int) int {
	// A norm needs few digits, but below the least order a rule would miss whole modes.
	const boxes, least = 3, 4
	if p.Whole {
		return order
	}
	return min(order,
		max(least, int(float64(order)*math.Pow(boxes/float64(p.Tile.pieces), 1/float64(p.Tile.layout.Dims)))))
}

// Meets reports whether the part may reach into a box in its tile.
func (p *Part) Meets(b Box) bool {
	return slices.ContainsFunc(p.Tile.atoms, func(a atom) bool { return a.part == p && p.Tile.meets(b, a.signs) })
}
