package field

import (
	"container/heap"
	"math"

	"github.com/vpinn/vpinn/internal/formula"
)

// An Explorer finds, by interval arithmetic, where a field may do what samples
// do not show. It belongs to one goroutine.
type Explorer struct {
	encloser *formula.Encloser // nil for a Go function
	spots    []spot            // of a Go function
	dense    bool              // see [formula.Node.Dense]
	queue    suspects
}

// NewExplorer returns an explorer of f within a region.
func (f Field) NewExplorer(dims int, region Box) *Explorer {
	if n := f.Node(); n != nil {
		return &Explorer{encloser: formula.NewEncloser(n), dense: n.HasDense()}
	}
	return &Explorer{spots: f.scanned(dims, region).spots}
}

// Enclose returns the field's enclosure on a box that has about that many samples
// along each axis. That of a Go function is wild only near what its scan has found.
func (e *Explorer) Enclose(b Box, samples float64) formula.Enclosure {
	if e.encloser != nil {
		b = b.inner()
		return e.encloser.Enclose(b.Lo, b.Hi, samples)
	}
	out := formula.Enclosure{Interval: formula.Interval{Lo: math.Inf(-1), Hi: math.Inf(1)}}
	for _, s := range e.spots {
		if gap := max(b.Lo[s.axis]-s.at, s.at-b.Hi[s.axis], 0); b.Length(s.axis) > samples*max(s.width, gap/2) {
			out.Wild, out.Axis = math.Inf(1), s.axis
		}
	}
	return out
}

// A Search says how to explore a box.
type Search struct {
	// Samples is about how many Visit takes along each axis of a tile.
	Samples float64
	// Worth bounds how much the field's wild part could matter in a box.
	Worth func(Box, formula.Enclosure) float64
	// Negligible is the worth up to which a box is a tile, and is not halved.
	Negligible float64
	// Visit is called with each tile. It returns the worth that it finds there. The
	// search ends early once the boxes that are left could add little to that.
	Visit func(Box) float64
	// Left is called with each box that the search did not get to, and its worth.
	Left func(Box, float64)
	// Pole, if set, is called with each of the finest boxes on which the field is unbounded.
	// They add nothing to the bound.
	Pole func(Box)
	// Halvings and Operations limit the search.
	Halvings, Operations int
}

const (
	// finest is the share of the explored box below which no box is halved. Where
	// the field is unbounded even there it has a true singularity, and not a feature.
	finest = 0x1p-40
	// enough is the share of what was found that may stay unexplored.
	enough = 0.25
	// denseHalvings limits the search in a dense table, which would always take all that it may.
	denseHalvings = 63
)

// Explore halves the box, always where the most could hide, until every piece is a
// tile. It returns the worth that it found, and a bound on that which is still unseen.
func (e *Explorer) Explore(whole Box, s Search) (found, unseen float64) {
	e.queue = e.queue[:0]
	examine := func(b Box) {
		enclosure := e.Enclose(b, s.Samples)
		worth := 0.0
		if enclosure.Wild > 0 {
			worth = s.Worth(b, enclosure)
		}
		axis := enclosure.Axis
		switch {
		case worth <= s.Negligible:
			found += s.Visit(b)
		case b.Length(axis) > max(finest*whole.Length(axis), 32*b.Grain(axis)):
			heap.Push(&e.queue, suspect{b, worth, axis})
		case worth <= math.MaxFloat64:
			unseen += worth
		case s.Pole != nil:
			s.Pole(b)
		}
	}
	examine(whole)
	if e.encloser != nil {
		s.Halvings = min(s.Halvings, s.Operations/(2*e.encloser.Len()))
	}
	if e.dense {
		s.Halvings = min(s.Halvings, denseHalvings)
	}
	for ; s.Halvings > 0 && len(e.queue) > 0 &&
		!(e.queue[0].worth*float64(len(e.queue)) <= enough*found); s.Halvings-- {
		b := heap.Pop(&e.queue).(suspect)
		below, above := b.Cut(b.axis, b.Lo[b.axis]+b.Length(b.axis)/2)
		examine(below)
		examine(above)
	}
	for _, b := range e.queue {
		unseen += b.worth
		if e.dense { // Its wild part is small on a box that is small, whatever else the samples have missed there.
			found += s.Visit(b.Box)
		} else {
			s.Left(b.Box, b.worth)
		}
	}
	return found, unseen
}

type suspect struct {
	Box
	worth float64
	axis  int
}

// suspects is a heap, with the greatest worth on top. Among equals, the largest box is first.
type suspects []suspect

func (q suspects) Len() int      { return len(q) }
func (q suspects) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *suspects) Push(s any)   { *q = append(*q, s.(suspect)) }

func (q suspects) Less(i, j int) bool {
	return q[i].worth > q[j].worth || q[i].worth == q[j].worth && q[i].Measure() > q[j].Measure()
}

func (q *suspects) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// Tiles cuts a box into pieces on each of which about that many samples along each
// axis see the field, as far as it can with that many halvings. size is a typical
// magnitude of the field. unseen bounds the integral of what the samples may still miss.
// meets, if it is set, is false for boxes that are of no interest, which are left out.
func (e *Explorer) Tiles(whole Box, meets func(Box) bool, samples, size float64,
	halvings int) (tiles []Box, unseen float64) {
	const operationsPerHalving = 400 // a longer formula gets fewer halvings
	keep := func(b Box, _ float64) {
		if meets == nil || meets(b) {
			tiles = append(tiles, b)
		}
	}
	_, left := e.Explore(whole, Search{
		Samples: samples, Negligible: 1e-15 * size * whole.Measure(), Halvings: halvings,
		Operations: operationsPerHalving * halvings,
		Worth: func(b Box, enclosure formula.Enclosure) float64 {
			if meets != nil && !meets(b) {
				return 0
			}
			return enclosure.Wild * b.Measure()
		},
		Visit: func(b Box) float64 { keep(b, 0); return 0 }, Left: keep, Pole: func(Box) { unseen = math.Inf(1) },
	})
	return tiles, unseen + left
}
