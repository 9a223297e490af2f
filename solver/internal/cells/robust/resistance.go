package robust

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A path is the easiest one from a cell to whatever fixes the level of u: a Dirichlet or Robin side, or a reaction.
//
// A unit load in the cell raises u there by about its resistance. So that is the
// weight which the cell's net imbalance has in the error. A weight from the cell's own
// size and diffusion would let a small cell, or an island of a good conductor, leak.
type path struct {
	resistance float64
	// response is about ‖∇u‖² under that unit load.
	response float64
	// pinned is set in one cell of each piece of the domain in which nothing fixes the level. A row fixes it there.
	pinned bool
}

func (p path) plus(q path) path {
	return path{resistance: p.resistance + q.resistance, response: p.response + q.response}
}

func (p path) found() bool { return p.resistance < math.Inf(1) }

// through returns the path through a resistance along an axis of a cell.
func through(c coefficient.Field, axis int, resistance float64) path {
	return path{resistance: resistance, response: resistance / c.Harmonic[axis]}
}

// crossing returns the path across half of a cell, through an area.
func crossing(c coefficient.Field, axis int, area float64) path {
	return through(c, axis, c.Length(axis)/(2*c.Conductivity(axis)*area))
}

// direct returns the easiest path that stays in a cell.
func direct(dims int, c coefficient.Field) path {
	best := path{resistance: math.Inf(1), response: math.Inf(1)}
	take := func(p path) {
		if p.resistance < best.resistance {
			best = p
		}
	}
	for axis := range dims {
		// A reaction acts only as deep as diffusion carries the load.
		conductance := min(c.Reaction*c.Length(axis), math.Sqrt(c.Reaction*c.Diffusion[axis]))
		take(through(c, axis, 1/(c.Volume/c.Length(axis)*conductance)))
	}
	for _, w := range c.Walls {
		p := crossing(c, w.Axis, w.Area)
		if !w.Condition.Dirichlet {
			p = p.plus(through(c, w.Axis, 1/(w.Area*w.Transfer)))
		}
		take(p)
	}
	return best
}

// findPaths returns a field's from every cell, by Dijkstra's method. free lists the cells in which it has a null space.
func findPaths(e *equation.Equation, t *mesh.Topology, samples []*coefficient.Cell, of int, free []int) []path {
	cells, paths := make([]coefficient.Field, len(samples)), make([]path, len(samples))
	var queue frontier
	for i, c := range samples {
		cells[i] = c.Field(of)
		paths[i] = direct(e.Dims, cells[i])
		if paths[i].found() {
			queue = append(queue, reached{i, paths[i].resistance})
		}
	}
	// The level of a general equation's field may be fixed by other fields, or at another linearisation.
	pin := len(queue) > 0 && e.Unknowns[of].Order == form.Second || !e.General
	spread(t, cells, paths, queue)
	loose := slices.DeleteFunc(matrix.Indices(0, len(cells)), func(i int) bool { return paths[i].found() })
	weight := func(i int) float64 { return cells[i].Volume * cells[i].Diffusion[0] }
	slices.SortStableFunc(loose, func(i, j int) int { return cmp.Compare(weight(j), weight(i)) })
	pinned := map[int]bool{}
	for _, i := range loose {
		if c := cells[i]; !paths[i].found() {
			paths[i], pinned[i] = crossing(c, 0, c.Volume/c.Length(0)), pin || slices.Contains(free, i)
			spread(t, cells, paths, frontier{{i, paths[i].resistance}})
		}
	}
	for i, pin := range pinned {
		paths[i].pinned = pin
	}
	return paths
}

// spread finds the paths of the cells that can be reached from some.
func spread(t *mesh.Topology, cells []coefficient.Field, paths []path, queue frontier) {
	heap.Init(&queue)
	for len(queue) > 0 {
		from := heap.Pop(&queue).(reached)
		if from.resistance > paths[from.cell].resistance {
			continue
		}
		for _, i := range t.FacesOf[from.cell] {
			f := &t.Faces[i]
			to := f.Ends[0] + f.Ends[1] - from.cell
			out, in := crossing(cells[from.cell], f.Axis, f.Area), crossing(cells[to], f.Axis, f.Area)
			p := paths[from.cell].plus(out).plus(in)
			if p.resistance < paths[to].resistance {
				paths[to] = p
				heap.Push(&queue, reached{to, p.resistance})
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
