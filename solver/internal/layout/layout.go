// Package layout sizes a network with one hidden layer, and its test space, from
// the spectrum of the residual that is to be removed: where the neurons go, how
// many each cell gets, and how steep they are.
package layout

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/estimate"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/space"
	"github.com/vpinn/vpinn/solver/internal/trial"
)

// A Layout is a network before its weights are drawn.
type Layout struct {
	trial.Shape
	Tests estimate.Mesh

	groups []trial.Group
	boosts []float64 // of each cell: how far its degrees exceed what the spectrum suggests
	spare  int       // degrees that the test functions have beyond the usual
}

// New returns a layout that should come within a relative error of target. guide
// is the error of the lifting alone. What was learnt with last, if any, carries over.
func New(p *pde.Problem, guide *estimate.Error, target float64, last *Layout) *Layout {
	l := &Layout{Shape: shape(p, guide)}
	for _, edges := range l.Edges {
		l.Tests = append(l.Tests, space.Cells{Edges: edges, Degrees: make([]int, len(edges)-1)})
	}
	if last != nil {
		l.spare = last.spare
	}
	cells := l.Cells()
	// Degrees are whole numbers, so most cells stay far below their budget.
	budget := energyAt(target, guide) / math.Sqrt(float64(len(cells)))
	// Neurons that are gentler than the target needs only lose their highest modes to rounding.
	mostDecay := min(12-math.Log(min(target, 1)), 29)
	for _, pieces := range cells {
		c, boost := cell{dims: p.Dims}, 1.0
		if last != nil {
			boost = last.boosts[last.locate(l.Edges, pieces)]
		}
		for axis, piece := range pieces {
			for end, side := range p.Sides[axis] {
				if side.Dirichlet && piece == end*(len(l.Edges[axis])-2) {
					c.given[axis]++
				}
			}
		}
		guide.Modes(pieces, c.add)
		reach, decay := c.fit(budget, mostDecay)
		group := trial.Group{Pieces: pieces, Slopes: make([]float64, p.Dims)}
		for axis, piece := range pieces {
			if reach[axis] = boost*reach[axis] + 4*(boost-1); reach[axis] > 1 {
				group.Slopes[axis] = math.Pi / math.Sinh(decay/reach[axis])
			}
			tests := int([...]float64{2*reach[axis] + 6, reach[axis] + 3, reach[axis] + 2}[p.Dims-1]) + c.given[axis] + l.spare
			l.Tests[axis].Degrees[piece] = max(l.Tests[axis].Degrees[piece], tests)
		}
		group.Margin = min(max(1.5/slices.Max(group.Slopes), 0.1), 0.5) // a steep neuron does nothing from afar
		if modes := float64(lattice(reach[:p.Dims], 1)); modes > 1 {
			group.Neurons = int(1.05*modes + 1.5*math.Sqrt(modes))
		}
		l.groups, l.boosts = append(l.groups, group), append(l.boosts, boost)
	}
	return l
}

// energyAt is the energy of a relative error.
func energyAt(relative float64, e *estimate.Error) float64 {
	return relative * e.Size * relative * e.Size
}

// shape gives the network one piece for each cell of the guide.
//
// The cut-off normally rises over the cell next to its side. If that is tiny, every
// neuron would have a huge slope there, which the others could cancel only to
// rounding. So it rises over more cells, unless the solution itself is that steep,
// but not so far that the neurons of the tiny cell need huge weights instead.
func shape(p *pde.Problem, guide *estimate.Error) trial.Shape {
	edges := guide.Mesh.Edges()
	s := trial.NewShape(edges, func(axis, end int) bool { return p.Sides[axis][end].Dirichlet })
	for axis, e := range edges {
		for end, step := range [2]int{1, -1} {
			piece, length := end*(len(e)-2), p.Hi[axis]-p.Lo[axis]
			enough := min(1e-3*length, guide.Norm*math.Sqrt((e[piece+1]-e[piece])*length/guide.Energy(axis, piece)))
			for energy := guide.Energy(axis, piece); p.Sides[axis][end].Dirichlet; energy += guide.Energy(axis, piece) {
				if !(math.Abs(s.Ramps[axis][end]-p.Bound(axis, end)) < enough) {
					break
				}
				if piece += step; guide.Energy(axis, piece) < energy/20 {
					break
				}
				s.Ramps[axis][end] = e[piece+1-end]
			}
		}
	}
	return s
}

// locate returns the number of the cell of l that holds the middle of a cell with other edges.
func (l *Layout) locate(edges [][]float64, pieces []int) (cell int) {
	for axis, piece := range pieces {
		above, _ := slices.BinarySearch(l.Edges[axis], (edges[axis][piece]+edges[axis][piece+1])/2)
		cell = cell*(len(l.Edges[axis])-1) + min(max(above-1, 0), len(l.Edges[axis])-2)
	}
	return cell
}

// Width is the number of neurons, of which the last is constant.
func (l *Layout) Width() int {
	n := 1
	for _, g := range l.groups {
		n += g.Neurons
	}
	return n
}

// Draw returns a network with this layout and ω = 0.
func (l *Layout) Draw(rng *rand.Rand) *graph.Weights {
	w := graph.NewWeights(l.Inputs(), l.Width())
	trial.Spread(w, l.Shape, l.groups, rng)
	_, bias := w.Layer(0)
	bias[len(bias)-1] = 1
	return w
}

// Learn improves later layouts, given that this one reached that loss and missed
// target with the error e. If the loss did not see the residual, they get more
// test functions, and otherwise more neurons in the cells that have the error.
func (l *Layout) Learn(e *estimate.Error, loss, target float64) {
	if e.Residual*e.Residual > 4*loss && e.Residual > 1e-12*e.Size {
		if l.spare += 3; math.Sqrt(loss)/e.Residual*e.Relative() < target {
			return
		}
	}
	fine := trial.Shape{Edges: e.Mesh.Edges()}
	energies := make([]float64, len(l.boosts))
	for _, pieces := range fine.Cells() {
		sum := &energies[l.locate(fine.Edges, pieces)]
		e.Modes(pieces, func(_ [3]int, energy float64) { *sum += energy })
	}
	allowed, worst := energyAt(target, e)/float64(len(energies)), slices.Max(energies)
	for cell, energy := range energies {
		if energy > max(allowed, 1e-3*worst) {
			l.boosts[cell] *= 1 + min(0.05+0.025*math.Log(energy/allowed), 0.4)
		}
	}
}
