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
	"github.com/vpinn/vpinn/solver/internal/corner"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Number has an estimate of its absolute error. What is not known is NaN.
type Number struct {
	Name         string
	Value, Error float64
	At           []float64 // where an extreme is
	Unbounded    []float64 // the place that leaves it without a finite value, or nil
}

func unknown() Number { return Number{Value: math.NaN(), Error: math.NaN()} }

// Numbers are all that is read.
type Numbers struct {
	Outputs []Number
	Fields  []Field
	// Unresolved has the places that need finer cells before the outputs' peaks and values there can be trusted.
	Unresolved []geometry.Point
}

// A Field has the numbers of one.
type Field struct {
	Minimum, Maximum, Mean Number
	// If it diffuses, Flows go in through each boundary that has a condition.
	// Inflow is their sum, and Source the net of all that is inside.
	Flows          []Number
	Inflow, Source float64
}

// An Evaluator sets jet to a field, and if asked its gradient, at points of one of the cells of [Pair.On]. It belongs
// to one goroutine. In time, the numbers after the fields' stand for their rates, and then for the rates of those.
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
	// Enriched is set if Read is Other solved again with more in every cell, so that Remainder was measured.
	// Left is the relative error of Read, or 0 if that is not known. Unless the pair is Enriched, no number
	// is given a smaller one.
	Enriched bool
	Left     float64
	// Oscillation is the relative error that the better one may have from data that its cells do not resolve.
	Oscillation float64
	Time        float64 // if the problem has it
}

type reader struct {
	Pair
	*form.Problem
	errorModel
	ctx        context.Context
	team       *team.Team
	workers    []*worker
	norm       mesh.Norm
	sampled    map[subject]*samples
	extremes   map[signedSubject]Number
	corners    *corner.Finder // nil until one is needed
	unresolved []geometry.Point
}

func newReader(ctx context.Context, t *team.Team, p *form.Problem, pair Pair) *reader {
	return &reader{
		Pair: pair, Problem: p, errorModel: errorModel{pair}, ctx: ctx, team: t, workers: make([]*worker, t.Size()),
		norm: mesh.Norm{Solid: p.SolidField()}, sampled: map[subject]*samples{}, extremes: map[signedSubject]Number{},
	}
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
			n = unknown()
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
		u := subject{datum: plain, boundary: -1, field: j}
		n.Fields = append(n.Fields, Field{Minimum: r.extreme(u, -1), Maximum: r.extreme(u, 1), Mean: r.mean(u)})
		if unknown.Order == form.Second {
			r.balance(&n.Fields[j], j)
		}
	}
	n.Outputs = r.outputs(dated)
	n.Unresolved = r.unresolved
	if ctx.Err() != nil {
		return nil
	}
	return n
}

// subjectOf returns that of a quantity. A field by itself is the subject that its own extremes and mean have.
func (r *reader) subjectOf(q form.Quantity) subject {
	of, n := subject{datum: q.Datum, boundary: q.Boundary, region: q.Region}, r.Data[q.Datum].Node()
	if calculus.Uses(n) && n.Op == formula.OpInput && !calculus.UsesGradient(n) && form.RateOf(int(n.Value)) == 0 {
		of.datum = plain
		of.field, _ = form.OfJet(int(n.Value))
	}
	return of
}

func (r *reader) quantity(q form.Quantity) Number {
	switch q.Kind {
	case form.Now:
		return Number{Value: r.Time}
	case form.At:
		return r.at(r.subjectOf(q), q.Point)
	case form.Integral:
		return r.integral(r.subjectOf(q))
	case form.Mean:
		return r.mean(r.subjectOf(q))
	case form.Maximum:
		return r.extreme(r.subjectOf(q), 1)
	case form.Minimum:
		return r.extreme(r.subjectOf(q), -1)
	}
	return r.flow(q.Boundary, q.Field)
}

// combine evaluates an output. Its error adds up what each quantity's does to it, and it is unbounded if one is.
func combine(o form.Output, quantities []Number) Number {
	if o.Formula.Op == formula.OpInput {
		out := quantities[int(o.Formula.Value)]
		out.Name = o.Name
		return out
	}
	inputs := make([]*formula.Node, len(quantities))
	for i, q := range quantities {
		inputs[i] = formula.Const(q.Value)
	}
	value := func() float64 {
		return formula.Compile(o.Formula.Supply(inputs...)).At(make([]float64, formula.MaxAxes))
	}
	out := Number{Name: o.Name, Value: value()}
	for _, i := range o.Formula.Reads() {
		q, change := quantities[i], math.NaN()
		if q.Unbounded != nil {
			if finite(out.Value) {
				out.Value = math.NaN()
			}
			out.Error, out.Unbounded = math.NaN(), q.Unbounded
			return out
		}
		for _, side := range []float64{-1, 1} { // One of them may be off the formula's domain.
			inputs[i] = formula.Const(q.Value + side*q.Error)
			if moved := math.Abs(value() - out.Value); moved > change || math.IsNaN(change) {
				change = moved
			}
		}
		inputs[i], out.Error = formula.Const(q.Value), out.Error+change
	}
	return out
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
