// Package output takes numbers from a solution, each with an estimate of its error: the outputs that
// a problem asks for, the extremes and the mean, and the flows through the boundary.
//
// It reads two solutions. The error is what they differ by, and some more, since
// a difference can vanish by chance: a share of the sum of the differences cell by cell.
package output

import (
	"context"
	"math"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Number has an estimate of its absolute error. What is not known is NaN.
type Number struct {
	Name         string
	Value, Error float64
	At           []float64 // where an extreme is
}

// Numbers are all that is read.
type Numbers struct {
	Outputs []Number
	Fields  []Field
}

// A Field has the numbers of one.
type Field struct {
	Minimum, Maximum, Mean Number
	// If it diffuses, Flows go in through each boundary that has a condition. Inflow is their sum, and Source the net of all that is inside.
	Flows          []Number
	Inflow, Source float64
}

// An Evaluator sets jet to a field, and if asked its gradient, at points of one of the cells of [Pair.On]. It belongs to one
// goroutine. In time, the numbers after the fields' stand for their rates, and then for the rates of those.
type Evaluator func(jet *graph.Matrix, field, cell int, coords [][]float64, gradient bool)

// A Function is a solution on those cells.
type Function struct {
	Evaluator func() Evaluator
	// Solved is set if it was solved on cells itself, and so has conservative flows.
	Solved *piecewise.Snapshot
}

// OnCells returns a solution as a function on the cells of one whose mesh is its own or finer.
func OnCells(s, on *piecewise.Snapshot) *Function {
	return &Function{Solved: s, Evaluator: func() Evaluator {
		e := piecewise.NewEvaluator(s.Dims)
		return func(jet *graph.Matrix, field, cell int, coords [][]float64, gradient bool) {
			if s != on {
				cell = s.Parent(on.Cells[cell])
			}
			if gradient {
				e.InCell(jet, s.Fields[field], cell, coords)
			} else {
				e.ValuesInCell(jet, s.Fields[field], cell, coords)
			}
		}
	}}
}

// A Pair is the solution that is read, and another to tell its error by.
type Pair struct {
	On          *piecewise.Snapshot // the finest that there is
	Read, Other *Function           // without Other, the errors are not known
	// Remainder is the error of the better of the two, as a share of their distance.
	Remainder float64
	Time      float64 // if the problem has it
}

const (
	// leastRemainder is the least that is believed. The norm that gave it need not be the one that a number depends on.
	leastRemainder = 0.2
	// rounding is the share of its terms by which a number is wrong at best.
	rounding = 1e-13
)

type reader struct {
	Pair
	*form.Problem
	ctx     context.Context
	team    *team.Team
	workers []*worker
	norm    mesh.Norm
	surveys map[subject][]tally
}

func newReader(ctx context.Context, t *team.Team, p *form.Problem, pair Pair) *reader {
	r := &reader{Pair: pair, Problem: p, ctx: ctx, team: t, workers: make([]*worker, t.Size()), surveys: map[subject][]tally{}}
	if r.norm.Solid = p.SolidField(); !(r.Remainder >= leastRemainder && r.Remainder < math.Inf(1)) {
		r.Remainder = leastRemainder
	}
	return r
}

// Dated has the quantities that were read at moments of their own, by their numbers.
type Dated map[int]Number

// Add reads those of the pair's moment.
func (d Dated) Add(ctx context.Context, t *team.Team, p *form.Problem, pair Pair, moment float64) {
	r := newReader(ctx, t, p, pair)
	for i, q := range p.Quantities {
		if q.Dated && q.Moment == moment {
			d[i] = r.quantity(q)
		}
	}
}

// Outputs returns those alone.
func Outputs(ctx context.Context, t *team.Team, p *form.Problem, pair Pair, dated Dated) []Number {
	return newReader(ctx, t, p, pair).outputs(dated)
}

func (r *reader) outputs(dated Dated) (outputs []Number) {
	var quantities []Number
	for i, q := range r.Quantities {
		n, known := dated[i]
		switch {
		case !q.Dated:
			n = r.quantity(q)
		case !known:
			n = Number{Value: math.NaN(), Error: math.NaN()}
		}
		quantities = append(quantities, n)
	}
	for _, o := range r.Outputs {
		outputs = append(outputs, combine(o, quantities))
	}
	return outputs
}

// Read returns the numbers, or nil if ctx ends first.
func Read(ctx context.Context, t *team.Team, p *form.Problem, pair Pair, dated Dated) *Numbers {
	r := newReader(ctx, t, p, pair)
	n := new(Numbers)
	for j, unknown := range p.Unknowns {
		u := subject{plain, -1, j}
		n.Fields = append(n.Fields, Field{Minimum: r.extreme(u, -1), Maximum: r.extreme(u, 1), Mean: r.mean(u)})
		if unknown.Order == form.Second {
			r.balance(&n.Fields[j], j)
		}
	}
	if n.Outputs = r.outputs(dated); ctx.Err() != nil {
		return nil
	}
	return n
}

func (r *reader) quantity(q form.Quantity) Number {
	if q.Kind == form.Now {
		return Number{Value: r.Time}
	}
	of := subject{q.Datum, q.Boundary, 0}
	if n := r.Data[q.Datum].Node(); n.Op == formula.OpInput && calculus.Uses(n) && !calculus.UsesGradient(n) && form.RateOf(int(n.Value)) == 0 {
		of.datum = plain
		of.field, _ = form.OfJet(int(n.Value))
	}
	switch q.Kind {
	case form.At:
		return r.at(of, q.Point)
	case form.Integral:
		integral, _ := r.integral(of)
		return integral
	case form.Mean:
		return r.mean(of)
	case form.Maximum:
		return r.extreme(of, 1)
	case form.Minimum:
		return r.extreme(of, -1)
	}
	return r.flow(q.Boundary, q.Field)
}

// combine evaluates an output. Its error adds up what each quantity's does to it.
func combine(o form.Output, quantities []Number) Number {
	inputs := make([]*formula.Node, len(quantities))
	for i, q := range quantities {
		inputs[i] = formula.Const(q.Value)
	}
	value := func() float64 {
		return formula.Compile(o.Formula.Supply(inputs...)).At(make([]float64, formula.MaxAxes))
	}
	out := Number{Name: o.Name, Value: value()}
	for _, n := range o.Formula.Nodes() {
		if n.Op != formula.OpInput {
			continue
		}
		i, change := int(n.Value), math.NaN()
		for _, side := range []float64{-1, 1} {
			inputs[i] = formula.Const(quantities[i].Value + side*quantities[i].Error)
			if moved := math.Abs(value() - out.Value); moved > change || math.IsNaN(change) { // one side may be off the formula's domain
				change = moved
			}
		}
		if inputs[i], out.Error = formula.Const(quantities[i].Value), out.Error+change; n == o.Formula {
			out.At, out.Error = quantities[i].At, quantities[i].Error
		}
	}
	return out
}

// errorOf returns that of a number, given its difference from the other solution's, the sum of such differences cell by cell, and its size.
func (r *reader) errorOf(difference, scattered, size float64) float64 {
	if r.Other == nil {
		return math.NaN()
	}
	return math.Abs(difference) + r.Remainder*scattered + rounding*math.Abs(size)
}

func (r *reader) at(of subject, x geometry.Point) Number {
	for axis := range r.Dims {
		x[axis] = min(max(x[axis], r.Box.Lo[axis]), r.Box.Hi[axis])
	}
	cell := r.On.Nearest(x)
	return r.atPoint(of, site{cell: cell, box: r.On.Cells[cell].Reach()}, geometry.OnePoint(r.Dims, x))
}

// atPoint returns the value at one point of a site. What the two solutions differ by in the rest of the site counts too.
func (r *reader) atPoint(of subject, s site, x geometry.Points) Number {
	w := r.worker(0)
	value := w.values(of, s, x, 0)[0]
	if r.Other == nil {
		return Number{Value: value, Error: math.NaN()}
	}
	return Number{Value: value, Error: r.errorOf(value-w.values(of, s, x, 1)[0], w.gap(of, s), value)}
}
