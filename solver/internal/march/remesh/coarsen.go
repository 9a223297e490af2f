package remesh

import (
	"context"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/implicit"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
)

const (
	// worthSaving is the share of the neurons that coarsening must save to be worth a matrix of its own, and
	// worthMoving the share that is worth the transfer when a new matrix is due anyway.
	worthSaving, worthMoving = 0.3, 0.08
	// leastDegree leaves a cell the two bands of modes by which it is judged.
	leastDegree = 4
	// mergeRise is the degree that two cells gain along the axis on which they merge, to make up for the lost cut.
	mergeRise = 4
	// firstBan is the number of steps for which a merger that failed is not tried again. It doubles each time, so that
	// cells do not split and merge in turn.
	firstBan = 4
)

// mostMerged is the highest degree of cells that have merged,
// by the number of axes. A cell's cost rises steeply with it.
var mostMerged = [...]int{1: 12, 2: 12, 3: 8}

// A ban keeps the halves of a box from merging up to some step.
type ban struct{ until, length int }

// A proposal is a coarser tree.
type proposal struct {
	bans       map[field.Box]ban
	mesh       *mesh.Mesh
	indicators []indicator.Indicator
	spare      float64 // the squared error that each cell may gain
	step       int
	mergers    []field.Box
	saved      int // modes
}

func modes(d legendre.Degree) int { return (d[0] + 1) * (d[1] + 1) * (d[2] + 1) }

// tree returns what becomes of a node, given its tree and that of the first cuts.
func (p *proposal) tree(n *geometry.Node, t, first *mesh.Tree) *mesh.Tree {
	if t.Leaf() {
		lowered := p.lowered(n, t.Degree)
		p.saved += (modes(t.Degree) - modes(lowered)) * len(n.Parts())
		return &mesh.Tree{Degree: lowered}
	}
	firsts := [2]*mesh.Tree{first, first}
	if !first.Leaf() {
		firsts = [2]*mesh.Tree{first.Below, first.Above}
	}
	out := &mesh.Tree{Axis: t.Axis, At: t.At}
	out.Below, out.Above = p.tree(n.Kids[0], t.Below, firsts[0]), p.tree(n.Kids[1], t.Above, firsts[1])
	if !first.Leaf() || !t.Below.Leaf() || !t.Above.Leaf() || p.bans[n.Box].until > p.step {
		return out
	}
	var d legendre.Degree
	for axis := range d {
		d[axis] = max(out.Below.Degree[axis], out.Above.Degree[axis])
	}
	d[t.Axis] += mergeRise
	calm := p.calm(n.Kids[0], (*indicator.Indicator).Total) && p.calm(n.Kids[1], (*indicator.Indicator).Total)
	if d[t.Axis] > mostMerged[p.mesh.Dims] || !calm {
		return out
	}
	for _, part := range n.Parts() {
		d = hp.AlongCurves(part, d)
	}
	p.mergers, p.saved = append(p.mergers, n.Box), p.saved+min(modes(out.Below.Degree), modes(out.Above.Degree))
	return &mesh.Tree{Degree: d}
}

// calm reports whether some error is spare in all cells of a leaf.
func (p *proposal) calm(n *geometry.Node, of func(*indicator.Indicator) float64) bool {
	for i := p.mesh.First[n.Leaf]; i < p.mesh.First[n.Leaf+1]; i++ {
		if !(of(&p.indicators[i]) < p.spare) {
			return false
		}
	}
	return true
}

func (p *proposal) lowered(n *geometry.Node, d legendre.Degree) legendre.Degree {
	for axis := range p.mesh.Dims {
		if d[axis]-2 >= leastDegree && p.calm(n, func(v *indicator.Indicator) float64 {
			return v.Top(axis) + v.Oscillation
		}) {
			d[axis] -= 2
		}
	}
	for _, part := range n.Parts() {
		d = hp.AlongCurves(part, d)
	}
	return d
}

// Coarsen moves an integrator to fewer neurons where that adds no more than a spare error. last has the indicators of
// its last step. Unless it needs a new matrix anyway, it moves only if that saves much.
func (a *Adaptor) Coarsen(ctx context.Context, k *integrator.Integrator, last []indicator.Indicator,
	step int, anyway bool, strictness float64) error {
	scales, spare := a.scales, a.allowed.spare*a.scales.Local/strictness
	units := scales.WithRates(a.solver.Equation, scales.Units)
	indicators, all := k.Stepper.Indicators(k.Now.Values, scales.Units, 0), 0
	for i, cell := range k.Space.Cells {
		indicators[i].Oscillation, all = last[i].Oscillation, all+modes(cell.Degree)
	}
	space := k.Space
	for {
		p := proposal{bans: a.bans, mesh: k.Space.Mesh, indicators: indicators, step: step}
		p.spare = spare * spare / float64(len(indicators))
		tree := p.tree(k.Space.Top, k.Space.Tree, a.kept)
		if share := float64(p.saved) / float64(all); share < worthSaving && (!anyway || share < worthMoving) {
			return nil
		}
		var err error
		space, err = a.solver.NewSpace(ctx, tree, space)
		if err != nil {
			return err
		}
		failed, err := p.failures(ctx, k, space, units)
		if err != nil {
			return err
		}
		for _, box := range failed {
			a.ban(box, step)
		}
		if len(failed) == 0 {
			for _, box := range p.mergers { // in case the data call for the cut again
				a.ban(box, step)
			}
			return k.Enter(ctx, space)
		}
	}
}

func (a *Adaptor) ban(box field.Box, step int) {
	length := firstBan
	if last, known := a.bans[box]; known && step < last.until+last.length {
		length = 2 * last.length
	}
	a.bans[box] = ban{step + length, length}
}

// failures returns the mergers after which the fields are too far from what they were, or no longer resolved.
func (p *proposal) failures(ctx context.Context, k *integrator.Integrator, space *implicit.Space,
	units []float64) (failed []field.Box, err error) {
	if p.mergers == nil {
		return nil, nil
	}
	moved, err := space.Transfer(ctx, k.Space.Space, k.Now.Values)
	if err != nil {
		return nil, err
	}
	gaps, err := k.Space.Gaps(ctx, []unknowns.Vector{k.Now.Values}, space.Space, moved, len(units))
	if err != nil {
		return nil, err
	}
	errs := map[field.Box]float64{}
	for i, v := range space.Indicators(moved[0], units) {
		errs[space.Cells[i].Part.Tile.Box] += v.Total()
	}
	for i, cell := range k.Space.Cells {
		for c, unit := range units {
			errs[space.Cells[space.Parent(cell)].Part.Tile.Box] += gaps[i][c] / (unit * unit)
		}
	}
	return slices.DeleteFunc(slices.Clone(p.mergers), func(box field.Box) bool { return errs[box] < 2*p.spare }), nil
}
