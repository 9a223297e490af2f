package march

import (
	"context"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

const (
	// worthSaving is the share of the neurons that coarsening must save to be worth a matrix of its own, and worthMoving to be worth anything.
	worthSaving, worthMoving = 0.3, 0.08
	// leastDegree leaves a cell the two bands of modes by which it is judged.
	leastDegree = 4
	// mergeRise is the degree that two cells gain along the axis on which they merge.
	mergeRise = 4
	// firstBan is the number of steps for which a merger that failed is not tried again. It doubles each time.
	firstBan = 4
)

// An allowance says how wrong the cells may be, in multiples of the local error.
type allowance struct {
	// They are refined beyond most, down to aim, so that that lasts for some steps. All together may gain spare by coarsening.
	most, aim, spare float64
	// first is the local error of the first pass, as a share of the tolerance.
	first  float64
	addsUp bool // nothing diffuses
}

func allowanceFor(e *cells.Equation) allowance {
	switch {
	case slices.ContainsFunc(e.Unknowns, func(u cells.Unknown) bool { return u.Rates > 1 || u.Rates == 1 && u.Order == form.First }):
		// Where nothing diffuses, errors add up, and those of the steps live on as short waves. Smaller cells must not chase them.
		return allowance{most: 10, aim: 2, spare: 0.1, first: 0.04, addsUp: true}
	case e.Dims > 1 && e.Multiplied(): // coarser cells soon spoil a pressure, and have to be refined again
		return allowance{most: 2.4, aim: 1.3, spare: 0.02, first: 0.25}
	case e.Dims > 1: // cells are dear
		return allowance{most: 2.4, aim: 1.3, spare: 0.24, first: 0.25}
	}
	return allowance{most: 1, aim: 0.2, spare: 0.1, first: 0.25}
}

// mostMerged is the highest degree of cells that have merged, by the number of axes.
var mostMerged = [...]int{1: 12, 2: 12, 3: 8}

func blame(verdicts []cells.Verdict) (sum float64) {
	for i := range verdicts {
		sum += verdicts[i].Blame()
	}
	return math.Sqrt(sum)
}

// A ban keeps the halves of a box from merging up to some step.
type ban struct{ until, length int }

// A coarsener lowers degrees and merges cells where the fields have become smooth.
type coarsener struct {
	kept *cells.Tree // whose cuts stay
	bans map[field.Box]ban
}

// A proposal is a coarser tree.
type proposal struct {
	*coarsener
	mesh     *cells.Mesh
	verdicts []cells.Verdict
	spare    float64 // the squared error that each cell may gain
	step     int
	mergers  []field.Box
	saved    int // modes
}

func modes(d cells.Degree) int { return (d[0] + 1) * (d[1] + 1) * (d[2] + 1) }

// tree returns what becomes of a node, given its tree and that of the first cuts.
func (p *proposal) tree(n *geometry.Node, t, first *cells.Tree) *cells.Tree {
	if t.Leaf() {
		lowered := p.lowered(n, t.Degree)
		p.saved += (modes(t.Degree) - modes(lowered)) * len(n.Parts())
		return &cells.Tree{Degree: lowered}
	}
	firsts := [2]*cells.Tree{first, first}
	if !first.Leaf() {
		firsts = [2]*cells.Tree{first.Below, first.Above}
	}
	out := &cells.Tree{Axis: t.Axis, At: t.At, Below: p.tree(n.Kids[0], t.Below, firsts[0]), Above: p.tree(n.Kids[1], t.Above, firsts[1])}
	if !first.Leaf() || !t.Below.Leaf() || !t.Above.Leaf() || p.bans[n.Box].until > p.step {
		return out
	}
	var d cells.Degree
	for axis := range d {
		d[axis] = max(out.Below.Degree[axis], out.Above.Degree[axis])
	}
	if d[t.Axis] += mergeRise; d[t.Axis] > mostMerged[p.mesh.Dims] || !p.calm(n.Kids[0], (*cells.Verdict).Blame) || !p.calm(n.Kids[1], (*cells.Verdict).Blame) {
		return out
	}
	for _, part := range n.Parts() {
		d = adapt.AlongCurves(part, d)
	}
	p.mergers, p.saved = append(p.mergers, n.Box), p.saved+min(modes(out.Below.Degree), modes(out.Above.Degree))
	return &cells.Tree{Degree: d}
}

// calm reports whether some error is spare in all cells of a leaf.
func (p *proposal) calm(n *geometry.Node, of func(*cells.Verdict) float64) bool {
	for i := p.mesh.First[n.Leaf]; i < p.mesh.First[n.Leaf+1]; i++ {
		if !(of(&p.verdicts[i]) < p.spare) {
			return false
		}
	}
	return true
}

func (p *proposal) lowered(n *geometry.Node, d cells.Degree) cells.Degree {
	for axis := range p.mesh.Dims {
		if d[axis]-2 >= leastDegree && p.calm(n, func(v *cells.Verdict) float64 { return v.Top(axis) + v.Doubt }) {
			d[axis] -= 2
		}
	}
	for _, part := range n.Parts() {
		d = adapt.AlongCurves(part, d)
	}
	return d
}

// coarsen moves a track to fewer neurons where that adds no more than a spare error. doubts are the
// last step's verdicts. Unless the track needs a new matrix anyway, it does so only if that saves much.
func (c *coarsener) coarsen(ctx context.Context, k *track, doubts []cells.Verdict, step int, anyway bool, spare float64) error {
	units := k.gauge.withRates(k.solver.Equation, k.gauge.units)
	verdicts, all := k.stepper.Tails(k.now.values, k.gauge.units, 0), 0
	for i, cell := range k.space.Cells {
		verdicts[i].Doubt, all = doubts[i].Doubt, all+modes(cell.Degree)
	}
	space := k.space
	for {
		p := proposal{coarsener: c, mesh: k.space.Mesh, verdicts: verdicts, spare: spare * spare / float64(len(verdicts)), step: step}
		tree := p.tree(k.space.Top, k.space.Tree, c.kept)
		if share := float64(p.saved) / float64(all); share < worthSaving && (!anyway || share < worthMoving) {
			return nil
		}
		var err error
		if space, err = k.solver.NewSpace(ctx, tree, space); err != nil {
			return err
		}
		failed, err := p.failures(ctx, k, space, units)
		if err != nil {
			return err
		}
		for _, box := range failed {
			c.ban(box, step)
		}
		if len(failed) == 0 {
			for _, box := range p.mergers { // in case the data call for the cut again
				c.ban(box, step)
			}
			return k.enter(ctx, space)
		}
	}
}

func (c *coarsener) ban(box field.Box, step int) {
	length := firstBan
	if last, known := c.bans[box]; known && step < last.until+last.length {
		length = 2 * last.length
	}
	c.bans[box] = ban{step + length, length}
}

// failures returns the mergers after which the fields are too far from what they were, or no longer resolved.
func (p *proposal) failures(ctx context.Context, k *track, space *cells.Space, units []float64) (failed []field.Box, err error) {
	if p.mergers == nil {
		return nil, nil
	}
	moved, err := space.Transfer(ctx, k.space, k.now.values)
	if err != nil {
		return nil, err
	}
	gaps, err := k.space.Gaps(ctx, []cells.Vector{k.now.values}, space, moved, len(units))
	if err != nil {
		return nil, err
	}
	errs := map[field.Box]float64{}
	for i, v := range space.Tails(moved[0], units) {
		errs[space.Cells[i].Part.Tile.Box] += v.Blame()
	}
	for i, cell := range k.space.Cells {
		for c, unit := range units {
			errs[space.Cells[space.Parent(cell)].Part.Tile.Box] += gaps[i][c] / (unit * unit)
		}
	}
	return slices.DeleteFunc(slices.Clone(p.mergers), func(box field.Box) bool { return errs[box] < 2*p.spare }), nil
}
