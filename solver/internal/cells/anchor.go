package cells

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
)

// An anchoring says how far a cell is from whatever fixes the level of u: a
// Dirichlet or Robin side, or a reaction. It is that of the easiest path of cells.
//
// A unit load in the cell raises u there by about its resistance. So that is the
// weight which the cell's net imbalance has in the error. A weight from the cell's own
// size and diffusion would let a small cell, or an island of a good conductor, leak.
type anchoring struct {
	resistance float64
	// response is about ‖∇u‖² under that unit load.
	response float64
}

// crossing returns the anchoring of half of a cell, through an area.
func (s *aspect) crossing(axis int, area float64) anchoring {
	r := s.Length(axis) / (2 * s.conductivity(axis) * area)
	return anchoring{r, r / s.weakest[axis]}
}

func (a anchoring) plus(b anchoring) anchoring {
	return anchoring{a.resistance + b.resistance, a.response + b.response}
}

// direct returns the anchoring of a cell by itself.
func (e *Equation) direct(s *aspect) anchoring {
	best := anchoring{math.Inf(1), math.Inf(1)}
	take := func(a anchoring) {
		if a.resistance < best.resistance {
			best = a
		}
	}
	for axis := range e.Dims {
		area := s.volume / s.Length(axis)
		// A reaction acts only as deep as diffusion carries the load.
		sink := 1 / (area * min(s.reaction*s.Length(axis), math.Sqrt(s.reaction*s.diffusion[axis])))
		take(anchoring{sink, sink / s.weakest[axis]})
	}
	for _, w := range s.walls {
		if film := 1 / (w.Area * w.film); w.Dirichlet {
			take(s.crossing(w.Axis, w.Area))
		} else {
			take(s.crossing(w.Axis, w.Area).plus(anchoring{film, film / s.weakest[w.Axis]}))
		}
	}
	return best
}

// anchor sets a field's anchoring in every cell, by Dijkstra's method. In a piece of the domain
// where nothing fixes the level, that is fixed in one cell. It returns which are so pinned.
func (e *Equation) anchor(sys *system, of int) (pinned []bool) {
	cells, anchors := make([]*aspect, len(sys.surveys)), make([]anchoring, len(sys.surveys))
	for i, s := range sys.surveys {
		cells[i] = s.aspects[of]
	}
	sys.anchors, pinned = append(sys.anchors, anchors), make([]bool, len(cells))
	var queue frontier
	for i, s := range cells {
		if anchors[i] = e.direct(s); anchors[i].resistance < math.Inf(1) {
			queue = append(queue, reached{i, anchors[i].resistance})
		}
	}
	// The level of a general equation's field may be fixed by other fields, or at another tangent.
	pin := len(queue) > 0 && e.Unknowns[of].Order == form.Second || e.Unknowns[of].NullSpace || !e.General
	sys.spread(cells, anchors, queue)
	loose := slices.DeleteFunc(count(0, len(cells)), func(i int) bool { return anchors[i].resistance < math.Inf(1) })
	weight := func(i int) float64 { return cells[i].volume * cells[i].diffusion[0] }
	slices.SortStableFunc(loose, func(i, j int) int { return cmp.Compare(weight(j), weight(i)) })
	for _, i := range loose {
		if s := cells[i]; !(anchors[i].resistance < math.Inf(1)) {
			anchors[i], pinned[i] = s.crossing(0, s.volume/s.Length(0)), pin
			sys.spread(cells, anchors, frontier{{i, anchors[i].resistance}})
		}
	}
	return pinned
}

// spread anchors the cells that can be reached from some.
func (sys *system) spread(cells []*aspect, all []anchoring, queue frontier) {
	for heap.Init(&queue); len(queue) > 0; {
		from := heap.Pop(&queue).(reached)
		if from.resistance > all[from.cell].resistance {
			continue
		}
		for _, i := range sys.touching[from.cell] {
			f := &sys.faces[i]
			to := f.Ends[0] + f.Ends[1] - from.cell
			path := all[from.cell].plus(cells[from.cell].crossing(f.Axis, f.Area)).plus(cells[to].crossing(f.Axis, f.Area))
			if path.resistance < all[to].resistance {
				all[to] = path
				heap.Push(&queue, reached{to, path.resistance})
			}
		}
	}
}

type reached struct {
	cell       int
	resistance float64
}

// frontier is a heap, with the least resistance on top.
type frontier []reached

func (q frontier) Len() int           { return len(q) }
func (q frontier) Less(i, j int) bool { return q[i].resistance < q[j].resistance }
func (q frontier) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *frontier) Push(r any)        { *q = append(*q, r.(reached)) }

func (q *frontier) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
