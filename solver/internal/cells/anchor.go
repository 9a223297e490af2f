package cells

import (
	"container/heap"
	"math"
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
func (s *survey) crossing(axis int, area float64) anchoring {
	r := s.Length(axis) / (2 * s.conductivity(axis) * area)
	return anchoring{r, r / s.weakest[axis]}
}

func (a anchoring) plus(b anchoring) anchoring {
	return anchoring{a.resistance + b.resistance, a.response + b.response}
}

// direct returns the anchoring of a cell by itself.
func (e *Equation) direct(s *survey) anchoring {
	best := anchoring{math.Inf(1), math.Inf(1)}
	take := func(a anchoring) {
		if a.resistance < best.resistance {
			best = a
		}
	}
	for axis := range e.Dims {
		area := s.Measure() / s.Length(axis)
		// A reaction acts only as deep as diffusion carries the load.
		sink := 1 / (area * min(s.reaction*s.Length(axis), math.Sqrt(s.reaction*s.diffusion[axis])))
		take(anchoring{sink, sink / s.weakest[axis]})
		for end, side := range s.sides[axis] {
			switch {
			case side == nil:
			case e.Sides[axis][end].Dirichlet:
				take(s.crossing(axis, area))
			default:
				film := 1 / (area * side.robin.mean(s.grid.flat(axis), math.Abs))
				take(s.crossing(axis, area).plus(anchoring{film, film / s.weakest[axis]}))
			}
		}
	}
	return best
}

// anchor returns the anchoring of every cell, by Dijkstra's method. If nothing fixes
// the level, it is fixed in the cell pinned, which is −1 otherwise.
func (e *Equation) anchor(cells []*survey, faces []face, touching [][]int) (all []anchoring, pinned int) {
	all = make([]anchoring, len(cells))
	var queue frontier
	weight := func(i int) float64 { return cells[i].Measure() * cells[i].diffusion[0] }
	for i, s := range cells {
		if all[i] = e.direct(s); all[i].resistance < math.Inf(1) {
			queue = append(queue, reached{i, all[i].resistance})
		}
		if weight(i) > weight(pinned) {
			pinned = i
		}
	}
	if s := cells[pinned]; len(queue) == 0 {
		all[pinned] = s.crossing(0, s.Measure()/s.Length(0))
		queue = append(queue, reached{pinned, all[pinned].resistance})
	} else {
		pinned = -1
	}
	for heap.Init(&queue); len(queue) > 0; {
		from := heap.Pop(&queue).(reached)
		if from.resistance > all[from.cell].resistance {
			continue
		}
		for _, i := range touching[from.cell] {
			f := &faces[i]
			to := f.cells[0] + f.cells[1] - from.cell
			path := all[from.cell].plus(cells[from.cell].crossing(f.axis, f.Measure())).plus(cells[to].crossing(f.axis, f.Measure()))
			if path.resistance < all[to].resistance {
				all[to] = path
				heap.Push(&queue, reached{to, path.resistance})
			}
		}
	}
	return all, pinned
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
