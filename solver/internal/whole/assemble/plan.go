package assemble

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
)

// The grid is cut three times. A slab is a box of lines along the last axis,
// small enough that their integrals along that axis can be stored. A job is a
// share of a slab's lines, with a gradient sum of its own. A tile is as many
// points of a job as fit in the cache. In 1D there is one line, and each job
// takes a stretch of it as if it were a line.

// Budgets in bytes.
const (
	jetBytes  = 256 << 10 // one layer of a tile
	slabBytes = 48 << 20
	sumsBytes = 160 << 20
	// mostKept is the most that is worth keeping of the activations.
	mostKept = 1 << 30
)

const panelWidth = 128 // columns of B built at once, where neurons are independent

// Sizes are what the cutting and the memory of an engine depend on.
type Sizes struct {
	Layers        []int // inputs, then widths
	Tests, Points []int // for each axis
	Mode          graph.Mode
	Keep          float64
}

type plan struct {
	Sizes
	last, parts int
	columns     int // of B in one pass
	widest      int // of the layers in one pass
	length      int // points of a tile along the last axis
	lines       int // lines in a tile
	shape       [2]int
	slabs, jobs int
	// In each job, the gradient reads the activations of the first recalled tiles, of which the first kept
	// stay in memory. The other tiles take a cheaper way that rounds differently, so recalled must not depend on Keep.
	kept, recalled int
}

// Weights counts the network's parameters.
func (s Sizes) Weights() float64 {
	sum := float64(s.Layers[len(s.Layers)-1])
	for l := 1; l < len(s.Layers); l++ {
		sum += (float64(s.Layers[l-1]) + 1) * float64(s.Layers[l])
	}
	return sum
}

func ceil(a, b int) int { return (a + b - 1) / b }

func newPlan(s Sizes) plan {
	p := plan{Sizes: s, last: len(s.Points) - 1, parts: 1, columns: s.Layers[len(s.Layers)-1], shape: [2]int{1, 1}}
	if s.Mode != graph.Ultraweak {
		p.parts += len(s.Points)
	}
	p.widest = slices.Max(s.Layers)
	if len(s.Layers) == 2 && p.columns > 3*panelWidth/2 {
		p.columns, p.widest = panelWidth, panelWidth
	}
	size := min(max(jetBytes/8/(p.parts*p.widest), 64), 512)
	if s.Weights() > 1<<17 && len(s.Layers) > 2 {
		size = 192 // the weights come from afar, so use each for longer
	}
	along := s.Points[p.last]
	p.length = min(along, ceil(ceil(along, ceil(along, size)), 8)*8)
	p.lines = max(1, size/p.length)

	lineBytes := 8 * 2 * s.Tests[p.last] * p.columns
	room, units := max(1, slabBytes/lineBytes), ceil(along, p.length)
	p.slabs = 1
	for axis := p.last - 1; axis >= 0; axis-- {
		slabs := ceil(s.Points[axis], max(room, 1))
		p.shape[axis] = ceil(s.Points[axis], slabs)
		p.slabs *= ceil(s.Points[axis], p.shape[axis])
		room /= p.shape[axis]
	}
	tiles := units
	if p.last > 0 {
		units = ceil(p.shape[0]*p.shape[1], p.lines)
		tiles, room = tiles*units, units
	}
	p.jobs = min(max(tiles/8, 8), 64, units, max(room, 2), max(2, int(sumsBytes/8/s.Weights())))
	p.jobs -= p.jobs % min(p.jobs, 2)
	fitting := func(bytes float64) int {
		return int(min(bytes/(p.tileBytes()*float64(p.slabs)*float64(p.jobs)), float64(2*ceil(tiles, p.jobs)+2)))
	}
	p.kept, p.recalled = fitting(min(s.Keep, mostKept)), fitting(mostKept)
	return p
}

// tileBytes is what a kept tile holds.
func (p *plan) tileBytes() float64 {
	each := float64(p.parts*(p.Layers[0]+1) + 4*len(p.Points) + 2)
	layers := p.Layers[2:]
	if p.Mode == graph.Backward { // the activations, and two matrices a layer of the sweep for ∇u
		layers = slices.Concat(layers, p.Layers[1:], p.Layers[1:])
	}
	for _, width := range layers {
		if p.Mode == graph.Forward {
			width *= p.parts
		}
		each += float64(width)
	}
	return 8 * each * float64(p.length*p.lines)
}

// Bytes is about the most memory that an engine of these sizes takes with that many workers.
func (s Sizes) Bytes(workers int) float64 {
	tests, points, width := 1.0, 1.0, float64(s.Layers[len(s.Layers)-1])
	for i := range s.Tests {
		tests, points = tests*float64(s.Tests[i]), points*float64(s.Points[i])
	}
	if rough := 8 * max(tests*min(width, panelWidth), s.Weights(), points/1e6); rough > 1e15 {
		return rough // beyond any machine, and beyond the plan's integers
	}
	p := newPlan(s)
	tile := float64(p.length * p.lines)
	tables := 3 * float64(s.Tests[p.last]) * float64(p.length*p.tableSlots())
	buffers := tile * float64(p.parts*p.widest) * float64(3*len(s.Layers)+4)
	lines := float64(max(p.shape[0]*p.shape[1], p.jobs))
	floats := tests*(float64(p.columns)+8) + float64(p.jobs)*s.Weights() +
		float64(min(workers, p.jobs))*(tables+buffers) +
		float64(len(s.Tests))*lines*float64(s.Tests[p.last])*float64(p.columns+1)
	floats += 3 * float64(p.slabs) * float64(p.jobs) // the lists of kept tiles
	for axis := range p.last {
		floats += 3 * float64(s.Tests[axis]) * float64(p.shape[axis])
	}
	return 8*floats + min(s.Keep, mostKept, math.Ceil(points/tile)*p.tileBytes())
}

// tableSlots is how many stretches of the last axis a worker keeps tables for.
func (p *plan) tableSlots() int {
	if p.last == 0 {
		return min(ceil(p.Points[0], p.length), max(1, (512<<10)/(16*p.Tests[0]*p.length)))
	}
	return min(ceil(p.Points[p.last], p.length), max(1, (32<<20)/(24*p.Tests[p.last]*p.length)))
}

// A slab is the nodes lo…hi of each axis but the last.
type slab struct {
	index  int
	lo, hi [2]int
	lines  int
}

func (p *plan) slabAt(i int) slab {
	s := slab{index: i, lines: 1}
	if p.last == 0 {
		s.lines = p.jobs
	}
	for axis := p.last - 1; axis >= 0; axis-- {
		count := ceil(p.Points[axis], p.shape[axis])
		s.lo[axis] = i % count * p.shape[axis]
		s.hi[axis] = min(p.Points[axis], s.lo[axis]+p.shape[axis])
		i, s.lines = i/count, s.lines*(s.hi[axis]-s.lo[axis])
	}
	return s
}

// A place is where a tile lies in its slab.
type place struct {
	line, lines int // the first of the slab's lines that it covers, and how many
	lo, hi      int // its nodes on the last axis
	accumulate  bool
}

// eachPlace visits the tiles of a job, until visit returns false.
func (p *plan) eachPlace(s slab, job int, visit func(place) bool) {
	along := p.Points[p.last]
	stretches := ceil(along, p.length)
	if p.last == 0 {
		first := job * stretches / p.jobs
		for i := first; i < (job+1)*stretches/p.jobs; i++ {
			if !visit(place{job, 1, i * p.length, min(along, (i+1)*p.length), i > first}) {
				return
			}
		}
		return
	}
	perPlane := s.hi[p.last-1] - s.lo[p.last-1]
	for line, end := job*s.lines/p.jobs, (job+1)*s.lines/p.jobs; line < end; {
		lines := min(p.lines, end-line, perPlane-line%perPlane)
		for i := range stretches {
			if !visit(place{line, lines, i * p.length, min(along, (i+1)*p.length), i > 0}) {
				return
			}
		}
		line += lines
	}
}
