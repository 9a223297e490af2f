package implicit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
)

// A formula such as u/(K + u) has a pole, and a stage often has a second root beyond it, which Newton's method finds
// as readily as the true one. A root or a logarithm has an end to its domain. A barrier is an operand whose sign
// says on which side of such a place the fields are. It is a true one at a point only if the whole formula is
// unbounded or no number there: u/(exp(u) − 1) has none, and nor has a quotient in a branch that is not taken.

// barriersOf returns those of a formula that the fields can take through zero.
func barriersOf(n *formula.Node) (barriers []field.Field) {
	if n == nil {
		return nil
	}
	var seen []*formula.Node
	for _, m := range n.Nodes() {
		var operand *formula.Node
		switch m.Op {
		case formula.OpDiv:
			operand = m.Args[1]
		case formula.OpLog, formula.OpSqrt:
			operand = m.Args[0]
		case formula.OpTan:
			operand = formula.New(formula.OpCos, m.Args[0])
		case formula.OpPow:
			if power := m.Args[1]; power.Op != formula.OpConst || power.Value < 0 ||
				power.Value != math.Round(power.Value) {
				operand = m.Args[0]
			}
		}
		if operand != nil && operand.Op == formula.OpPow && operand.Args[1].Op == formula.OpConst {
			operand = operand.Args[0] // since an even power keeps its sign
		}
		if operand != nil && !slices.Contains(seen, operand) && mayChangeSign(operand) {
			seen, barriers = append(seen, operand), append(barriers, field.Formula(operand, ""))
		}
	}
	return barriers
}

// mayChangeSign reports whether the fields, and not their rates, can make a formula do so.
func mayChangeSign(n *formula.Node) bool {
	reads := n.Reads()
	isRate := func(input int) bool { return form.RateOf(input) > 0 }
	if len(reads) == 0 || slices.Max(reads) < form.Solution || slices.ContainsFunc(reads, isRate) {
		return false
	}
	const far = 1e100
	lo, hi := [formula.MaxAxes]float64{-far, -far, -far}, [formula.MaxAxes]float64{far, far, far}
	in := formula.NewEncloser(n).Enclose(lo, hi, math.Inf(1))
	return !(in.Lo >= 0 || in.Hi <= 0)
}

// barriers returns those of a datum.
func (w *worker) barriers(f field.Field) []field.Field {
	found, known := w.knownBarriers[f]
	if !known {
		if w.knownBarriers == nil || len(w.knownBarriers) == equation.MostKept {
			w.knownBarriers = map[field.Field][]field.Field{}
		}
		found = barriersOf(f.Node())
		w.knownBarriers[f] = found
	}
	return found
}

// hasBarriers reports whether any formula of an equation has one.
func hasBarriers(e *equation.Equation) bool {
	return e.Nonlinear && slices.ContainsFunc(e.Transient.Formulas, func(n *formula.Node) bool {
		return barriersOf(n) != nil
	})
}

// Restrain takes the values of a stage back towards those of another, in each cell in which they have passed a true
// barrier on the way from there. It reports whether it has changed any. The error is that of ctx.
func (s *Space) Restrain(ctx context.Context, from, to state.Stage, shift float64) (changed bool, err error) {
	return s.restrain(ctx, from, to, shift, 0)
}

// Limit makes sure that a projection has not overshot a barrier. Where it has by
// a little, it shrinks the fields towards their means in the cell, which keeps
// those (Zhang and Shu, J. Comput. Phys. 229, 2010). The error is that of ctx.
func (s *Space) Limit(ctx context.Context, t float64, v unknowns.Vector) error {
	const leastKept = 0.8 // where more is beyond the barrier, it is rather the means that are on its wrong side
	if !s.solver.hasBarriers {
		return nil
	}
	means := s.Zero()
	for k := range s.solver.Components() {
		for i := range s.Elements {
			s.InCell(means, k, i)[0] = s.InCell(v, k, i)[0]
		}
	}
	from, to := state.Stage{Time: t, Values: means, Past: means}, state.Stage{Time: t, Values: v, Past: v}
	_, err := s.restrain(ctx, from, to, 1, leastKept)
	return err
}

// restrain leaves alone the cells that would keep less than some share of the way.
func (s *Space) restrain(ctx context.Context, from, to state.Stage, shift, least float64) (changed bool, err error) {
	if !s.solver.hasBarriers {
		return false, nil
	}
	shares := make([]float64, len(s.Elements))
	ends := [2]state.State{state.OfStage(from, s.Space, shift), state.OfStage(to, s.Space, shift)}
	err = s.solver.team.RunUntil(ctx, len(shares), func(worker, i int) {
		shares[i] = s.safeShare(&s.solver.workers[worker], ends, i)
	})
	for i, share := range shares {
		if err != nil || share == 1 || share < least {
			continue
		}
		changed = true
		for k := range s.solver.Components() {
			x := s.InCell(to.Values, k, i)
			floats.Scale(share, x)
			floats.AddScaled(x, 1-share, s.InCell(from.Values, k, i))
		}
	}
	return changed, err
}

// safeShare returns that of the way between two states which a cell's fields can go, inside it and on its walls.
func (s *Space) safeShare(w *worker, ends [2]state.State, cell int) float64 {
	element := s.Elements[cell]
	check := func(data []field.Field, rule func() geometry.Points) float64 {
		data = slices.DeleteFunc(data, func(f field.Field) bool { return w.barriers(f) == nil })
		if len(data) == 0 {
			return 1
		}
		p := path{points: rule()}
		if len(p.points.Weights) == 0 {
			return 1
		}
		for end, at := range ends {
			p.inputs[end] = w.sampler.States.Inputs(at, element.Cell.Cell, p.points)
		}
		share := 1.0
		for _, f := range data {
			share = min(share, w.safeShare(f, p))
		}
		return share
	}
	var inside []field.Field
	for _, t := range s.solver.Terms {
		if t.From == form.Given {
			inside = append(inside, element.Part.Data[t.Datum])
		}
	}
	share := check(inside, func() geometry.Points { return element.Points })
	for _, wall := range s.WallsOf[cell] {
		var values []field.Field
		for _, c := range wall.Wall.Conditions {
			values = append(values, c.Value)
		}
		share = min(share, check(values, func() geometry.Points {
			return wall.Rule(element.Degree.Total(), element.Reach())
		}))
	}
	return share
}

// A path goes straight from some inputs at some points to others.
type path struct {
	points geometry.Points
	inputs [2][][]float64
}

// at returns a datum at one of the points, after a share of the way.
func (w *worker) at(f field.Field, p path, k int, share float64) float64 {
	point, inputs := geometry.Points{Weights: []float64{1}}, make([][]float64, len(p.inputs[0]))
	for _, x := range p.points.Coords {
		point.Coords = append(point.Coords, x[k:k+1])
	}
	for i, from := range p.inputs[0] {
		if from != nil {
			inputs[i] = []float64{from[k] + share*(p.inputs[1][i][k]-from[k])}
		}
	}
	return w.sample(f, point, inputs)[0]
}

// safeShare returns that of a path on which a datum meets no true barrier.
func (w *worker) safeShare(f field.Field, p path) float64 {
	const (
		// toBarrier is the share of the way to a barrier that may be gone, as in interior-point methods.
		toBarrier = 0.9
		// mostTried limits the points at which a barrier is tested,
		// the earliest first. A false one is so nearly everywhere.
		mostTried = 4
	)
	share := 1.0
	for _, barrier := range w.barriers(f) {
		from, to := w.sample(barrier, p.points, p.inputs[0]), w.sample(barrier, p.points, p.inputs[1])
		var crossing []int
		for k := range from {
			if from[k] > 0 && to[k] <= 0 || from[k] < 0 && to[k] >= 0 {
				crossing = append(crossing, k)
			}
		}
		slices.SortStableFunc(crossing, func(j, k int) int { return cmp.Compare(to[j]/from[j], to[k]/from[k]) })
		for _, k := range crossing[:min(len(crossing), mostTried)] {
			if root := w.root(barrier, p, k); w.blocks(f, p, k, root) {
				// After a small overshoot it ends as far before the barrier as it was beyond.
				share = min(share, max(toBarrier*root, 2*root-1))
				break
			}
		}
	}
	return share
}

// root returns the share of a path at which a barrier changes its sign at one point, by bisection.
func (w *worker) root(barrier field.Field, p path, k int) float64 {
	const halvings = 45 // enough for the probes of blocks
	lo, hi, first := 0.0, 1.0, w.at(barrier, p, k, 0)
	for range halvings {
		if middle := (lo + hi) / 2; w.at(barrier, p, k, middle)/first > 0 {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo
}

// blocks reports whether a datum is no number beyond some share of a path, or grows without bound towards it.
func (w *worker) blocks(f field.Field, p path, k int, root float64) bool {
	// Between these distances a simple pole grows by 1e4. Nearer still, a removable one is lost to rounding.
	const near, nearer, growth = 1e-4, 1e-8, 30
	size := func(distance float64) float64 {
		return max(math.Abs(w.at(f, p, k, root-distance*min(root, 1))), math.Abs(w.at(f, p, k, root+distance)))
	}
	return !(size(nearer) <= growth*size(near) && size(nearer) <= math.MaxFloat64)
}
