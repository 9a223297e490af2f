// Package exact measures the true error of a solution u against a problem's exact one, u*. No solve depends on it.
//
// A steady solution has the errors ‖∇(u − u*)‖/‖∇u*‖ and ‖u − u*‖/‖u*‖, in L² over the body. One in time has
//
//	max over t of ‖u − u*‖ / max over t of ‖u* − ū*‖,
//
// where ū* is the mean of u* over space and time. Of several fields, the worst counts. Where the problem fixes a
// field only up to a constant, u and u* are compared with zero mean.
package exact

import (
	"context"
	"math"

	"gonum.org/v1/gonum/integrate"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/measure"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Comparer compares the solutions of one problem with its exact ones.
type Comparer struct {
	// Offsets has what the last comparison added to each field's exact solution.
	Offsets [form.MostFields]float64

	ctx  context.Context
	team *team.Team
	pde  *pde.Problem
}

// New returns a comparer whose errors are NaN once ctx has ended.
func New(ctx context.Context, t *team.Team, p *pde.Problem) *Comparer {
	return &Comparer{ctx: ctx, team: t, pde: p}
}

// A comparison is a field against its exact solution: the norms of their difference and of the latter, and
// what was added to that.
type comparison struct {
	difference, reference measure.Sizes
	offset                float64
}

// comparer returns a function that compares a field, as it then is. size is about ‖∇u*‖.
func (e *Comparer) comparer(of int, rule *measure.Rule, size float64, u measure.Function) func() comparison {
	unknown := e.pde.Form.Unknowns[of]
	rule = rule.Following(e.ctx, unknown.Exact, size)
	pair := measure.NewPair(e.team, u, measure.Field(unknown.Exact, e.pde.Edges))
	return func() (c comparison) {
		c.difference, c.reference = rule.Compare(e.ctx, pair, [2]float64{})
		if unknown.NullSpace && e.ctx.Err() == nil { // both get zero mean
			c.offset = -c.reference.Mean
			c.difference, c.reference = rule.Compare(e.ctx, pair, [2]float64{c.offset - c.difference.Mean, c.offset})
		}
		e.Offsets[of] = c.offset
		return c
	}
}

// OnBox returns a function that gives the true errors of the one field as it then is, and what
// was added to the exact solution. They are NaN if there is none, or no time.
func (e *Comparer) OnBox(rule *measure.Rule, size float64, u measure.Function) func() (h1, l2, offset float64) {
	if !e.pde.Form.Unknowns[0].Exact.Given() {
		return func() (h1, l2, offset float64) { return math.NaN(), math.NaN(), 0 }
	}
	compare := e.comparer(0, rule, size, u)
	return func() (h1, l2, offset float64) {
		c := compare()
		return ratio(c.difference.Gradient, e.pde.Size(c.reference.Value, c.reference.Gradient)),
			ratio(c.difference.Value, c.reference.Value), c.offset
	}
}

// OnCells is OnBox for the worst of some fields that have an exact solution.
func (e *Comparer) OnCells(
	eq *equation.Equation, fields []*piecewise.Function, sizes []indicator.Size,
) (h1, l2, offset float64) {
	h1, l2 = math.Inf(-1), math.Inf(-1)
	for of, u := range e.pde.Form.Unknowns {
		if !u.Exact.Given() {
			continue
		}
		size := sizes[of]
		c := e.comparer(of, measure.NewRule(e.team, fields[of].Mesh, eq.Norm, nil), size.Unit, fields[of].Evaluator)()
		size.Partner = 0
		if eq.SizeOf(of, c.reference.Norms())/size.Coupled <= equation.ZeroShare {
			size.Partner = size.Coupled
		}
		h1 = max(h1, eq.Error(of, c.difference.Norms(), c.reference.Norms(), size.Partner))
		if u.Order != form.None {
			size.Partner *= e.pde.Length()
		}
		l2 = max(l2, equation.Relative(c.difference.Value, c.reference.Value, size.Partner))
	}
	if h1 < 0 {
		return math.NaN(), math.NaN(), 0
	}
	return h1, l2, e.Offsets[0]
}

func ratio(part, total float64) float64 {
	if part == 0 {
		return 0
	}
	return part / total
}

// InTime returns the true error of the worst field that has an exact solution, as the tolerance means it, at some
// moments. It is NaN if none has.
func (e *Comparer) InTime(a *march.Answer, moments []float64) float64 {
	s, worst := e.pde.Form, math.NaN()
	norm := mesh.Norm{Solid: s.SolidField()}
	for of, u := range s.Unknowns {
		if !u.Exact.Given() || len(moments) < 2 {
			continue
		}
		var most, departure float64
		var means, squares, volumes []float64
		for _, moment := range moments {
			f := a.Dense.At(moment, of, 0)
			rule := measure.NewRule(e.team, f.Mesh, norm, nil)
			pair := measure.NewPair(e.team, f.Evaluator, measure.Field(form.FieldAt(u.Exact, moment), e.pde.Edges))
			_, reference := rule.Compare(e.ctx, pair, [2]float64{})
			mean := reference.Mean
			difference, reference := rule.Compare(e.ctx, pair, [2]float64{-mean, -mean})
			if u.NullSpace {
				difference, _ = rule.Compare(e.ctx, pair, [2]float64{0, -mean})
				mean, e.Offsets[of] = 0, -mean
			}
			means, volumes = append(means, mean), append(volumes, reference.Volume)
			squares = append(squares, reference.Value*reference.Value)
			if march.Promised(s.Transient, moment) {
				most = max(most, difference.Value)
			}
		}
		mean := integrate.Trapezoidal(moments, means) / (moments[len(moments)-1] - moments[0])
		for i, square := range squares {
			departure = max(departure, math.Sqrt(square+volumes[i]*(means[i]-mean)*(means[i]-mean)))
		}
		if relative := equation.Relative(most, departure, a.Partners[of]); !(relative <= worst) {
			worst = relative
		}
	}
	return worst
}
