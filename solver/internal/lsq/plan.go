package lsq

import (
	"cmp"
	"container/heap"
	"maps"
	"slices"
)

// A Link is a group of unknowns that two parts share.
type Link struct {
	Parts [2]int
	Width int
}

// A Part is the shape of one block.
type Part struct {
	Own   int
	Links []int // in the order of the block's columns
}

// A Plan is the order in which a sparse problem's unknowns are eliminated: a
// multifrontal method (Liu, SIAM Review 34, 1992). Each part first eliminates its
// own unknowns. Then clusters of parts merge in pairs, and each merger eliminates
// the links between the two.
type Plan struct {
	// FLOPs and Bytes are about what the mergers cost by Cholesky's method. See [Method.Cost].
	FLOPs, Bytes float64

	links  []Link
	parts  int
	fronts []front // the parts, and then the mergers
	waves  [][]int // fronts that depend only on those of earlier waves
	// stages are the waves of the factorisation. The first has the roots of subtrees, each of which is one job.
	stages [][]int
}

// A front is a dense matrix whose first columns are eliminated.
type front struct {
	pivots, size int
	rest         []int // the links that remain, in the order of their columns
	children     []int
	parent       int   // −1 for none
	places       []int // the parent's column for each one that remains
}

func (f *front) flops() float64 {
	k, m := float64(f.pivots), float64(f.left())
	return k * (k*k/3 + k*m + m*m)
}

// left counts the columns that remain.
func (f *front) left() int { return f.size - f.pivots }

// cost is flops, with the handling of the update.
func (f *front) cost() float64 { return f.flops() + handling*float64(f.left())*float64(f.left()) }

// NewPlan orders the elimination. It always merges the two neighbours that fill in the fewest
// entries for each pivot (Rothberg and Eisenstat, SIAM J. Matrix Anal. Appl. 19, 1998).
// That follows a graded mesh far better than the mesh's own tree does. A costly order is then improved.
func NewPlan(parts []Part, links []Link) *Plan { return newPlan(parts, links, operationsPerMove) }

func newPlan(parts []Part, links []Link, perMove float64) *Plan {
	p := &Plan{links: links, parts: len(parts)}
	for _, part := range parts {
		p.fronts = append(p.fronts, front{
			pivots: part.Own, size: part.Own + p.width(part.Links), rest: part.Links, parent: -1,
		})
	}
	p.merge()
	p.anneal(perMove)
	eliminator := p.eliminators()
	p.amalgamate(eliminator)
	p.place(eliminator)
	p.schedule()
	p.stage()
	return p
}

func (p *Plan) width(links []int) (n int) {
	for _, l := range links {
		n += p.links[l].Width
	}
	return n
}

// eliminators returns for each link the merger that eliminates it, which is the last whose child has it.
func (p *Plan) eliminators() []int {
	eliminator := make([]int, len(p.links))
	for id, f := range p.fronts {
		for _, child := range f.children {
			for _, link := range p.fronts[child].rest {
				eliminator[link] = id
			}
		}
	}
	return eliminator
}

// merge adds the mergers.
func (p *Plan) merge() {
	neighbours := make([]map[int]int, p.parts, 2*p.parts) // the unknowns shared with each
	for i := range neighbours {
		neighbours[i] = map[int]int{}
	}
	for _, l := range p.links {
		neighbours[l.Parts[0]][l.Parts[1]] += l.Width
		neighbours[l.Parts[1]][l.Parts[0]] += l.Width
	}
	var queue mergers
	offer := func(b int) {
		for a, shared := range neighbours[b] {
			if fa, fb := &p.fronts[a], &p.fronts[b]; a < b {
				restA, restB := fa.left()-shared, fb.left()-shared
				heap.Push(&queue, merger{float64(restA) * float64(restB) / float64(shared), restA + restB, a, b})
			}
		}
	}
	for b := range p.parts {
		offer(b)
	}
	for queue.Len() > 0 {
		m := heap.Pop(&queue).(merger)
		if p.fronts[m.a].parent >= 0 || p.fronts[m.b].parent >= 0 {
			continue
		}
		id, shared := len(p.fronts), neighbours[m.a][m.b]
		f := front{pivots: shared, size: shared + m.left, children: []int{m.a, m.b}, parent: -1}
		f.rest, _ = p.join(nil, slices.Sorted(slices.Values(p.fronts[m.a].rest)),
			slices.Sorted(slices.Values(p.fronts[m.b].rest)))
		around := maps.Clone(neighbours[m.a])
		for other, n := range neighbours[m.b] {
			around[other] += n
		}
		for _, child := range f.children {
			delete(around, child)
			p.fronts[child].parent, neighbours[child] = id, nil
		}
		for other, n := range around {
			delete(neighbours[other], m.a)
			delete(neighbours[other], m.b)
			neighbours[other][id] = n
		}
		p.fronts, neighbours = append(p.fronts, f), append(neighbours, around)
		offer(id)
	}
}

// handling is about how many operations take as long as making one entry of an update and adding it to its parent.
const handling = 30

// amalgamate lets a merger take over its child's pivots where the zeros that this
// fills in cost less than passing on the child's update. The child is left empty.
func (p *Plan) amalgamate(eliminator []int) {
	heir := make([]int, len(p.fronts))
	for id := p.parts; id < len(p.fronts); id++ {
		f := &p.fronts[id]
		var children []int
		for _, c := range f.children {
			child := &p.fronts[c]
			size, rest := float64(f.size), float64(child.left())
			if c < p.parts || float64(child.pivots)*(size*size-rest*rest) > handling*rest*rest {
				children = append(children, c)
				continue
			}
			children, f.pivots, f.size = append(children, child.children...), f.pivots+child.pivots, f.size+child.pivots
			*child, heir[c] = front{}, id
		}
		f.children = children
		for _, c := range children {
			p.fronts[c].parent = id
		}
	}
	for id := len(heir) - 1; id >= 0; id-- {
		if heir[id] == 0 {
			heir[id] = id
		} else {
			heir[id] = heir[heir[id]]
		}
	}
	for link, id := range eliminator {
		eliminator[link] = heir[id]
	}
}

// place sorts each merger's links by the time of their elimination, so that a
// triangle stays a triangle in its parent, and finds the children's columns.
func (p *Plan) place(eliminator []int) {
	earlier := func(a, b int) int { return cmp.Or(eliminator[a]-eliminator[b], a-b) }
	column := make([]int, len(p.links))
	for id := p.parts; id < len(p.fronts); id++ {
		f := &p.fronts[id]
		slices.SortFunc(f.rest, earlier)
		var all []int
		for _, c := range f.children {
			all = append(all, p.fronts[c].rest...)
		}
		slices.SortFunc(all, earlier)
		next := 0
		for _, l := range slices.Compact(all) {
			column[l], next = next, next+p.links[l].Width
		}
		for _, c := range f.children {
			child := &p.fronts[c]
			child.places = make([]int, 0, child.left())
			for _, l := range child.rest {
				for j := range p.links[l].Width {
					child.places = append(child.places, column[l]+j)
				}
			}
		}
	}
}

// schedule sorts the fronts into waves, and adds up their cost.
func (p *Plan) schedule() {
	height := make([]int, len(p.fronts))
	for id, f := range p.fronts {
		if f.size == 0 {
			continue
		}
		for _, child := range f.children {
			height[id] = max(height[id], height[child]+1)
		}
		if height[id] == len(p.waves) {
			p.waves = append(p.waves, nil)
		}
		p.waves[height[id]] = append(p.waves[height[id]], id)
	}
	square := func(id int) float64 {
		m := p.fronts[id].left()
		return 8 * float64(entries(m, bandWidth(m)))
	}
	held := 0.0
	for _, wave := range p.waves[1:] {
		freed := 0.0
		for _, id := range wave {
			f := &p.fronts[id]
			p.FLOPs += f.flops()
			held += square(id) + 8*float64(f.pivots+3)*float64(f.size)
			for _, child := range f.children {
				if child >= p.parts {
					freed += square(child)
				}
			}
		}
		p.Bytes, held = max(p.Bytes, held), held-freed
	}
}

// subtreeShare is the most of the work that a subtree may have. Workers finish within that of each other.
const subtreeShare = 1.0 / 48

// stage finds the subtrees, and sorts the fronts above them into waves.
func (p *Plan) stage() {
	work, total := make([]float64, len(p.fronts)), 0.0 // of each front, with those below it
	for id, f := range p.fronts {
		work[id], total = f.cost(), total+f.cost()
		for _, child := range f.children {
			work[id] += work[child]
		}
	}
	above := func(id int) bool { return id >= p.parts && work[id] > subtreeShare*total }
	height := make([]int, len(p.fronts))
	p.stages = make([][]int, 1)
	for id, f := range p.fronts {
		if f.size == 0 || !above(id) && f.parent >= 0 && !above(f.parent) {
			continue
		}
		for _, child := range f.children {
			if above(id) {
				height[id] = max(height[id], height[child]+1)
			}
		}
		if height[id] == len(p.stages) {
			p.stages = append(p.stages, nil)
		}
		p.stages[height[id]] = append(p.stages[height[id]], id)
	}
}

type merger struct {
	fill       float64 // for each pivot
	left, a, b int
}

// mergers is a heap, with the least fill on top.
type mergers []merger

func (q mergers) Len() int      { return len(q) }
func (q mergers) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *mergers) Push(m any)   { *q = append(*q, m.(merger)) }

func (q mergers) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(q[i].fill, q[j].fill), q[i].b-q[j].b, q[i].a-q[j].a) < 0
}

func (q *mergers) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
