package state

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// An Evaluator gives the values of states in cells. It belongs to one goroutine.
type Evaluator struct {
	equation *equation.Equation
	samplers *equation.Samplers
	networks *piecewise.Evaluator
	jet      graph.Matrix

	// For stages:
	reads       []int // the inputs of the fields that the data need
	transformer legendre.Transformer
	moments     matrix.Dense
	rates       []float64
}

// NewEvaluator returns one that shares some samplers with the rest of its goroutine.
func NewEvaluator(e *equation.Equation, samplers *equation.Samplers) *Evaluator {
	return &Evaluator{equation: e, samplers: samplers, networks: piecewise.NewEvaluator(e.Dims), reads: stageReads(e)}
}

// stageReads lists the inputs of the fields that the data of a stage need. A linear equation needs none.
func stageReads(e *equation.Equation) (reads []int) {
	if e.Transient == nil || !e.Nonlinear {
		return nil
	}
	for of := range e.Unknowns {
		reads = append(reads, form.Jet(of, form.Value))
	}
	for _, n := range e.Transient.Formulas {
		for _, input := range n.Reads() {
			if of, part := form.OfJet(input); of >= 0 {
				reads = append(reads, input, form.Jet(of, part))
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(reads)))
}

// Inputs returns a state at points of a cell, as the inputs of formulas. The cell's mesh refines those of the state.
func (e *Evaluator) Inputs(at State, c mesh.Cell, points geometry.Points) [][]float64 {
	eq := e.equation
	n, inputs := len(points.Coords[0]), make([][]float64, form.Jet(len(eq.Unknowns), form.Value))
	copy(inputs, points.Normals)
	if at.stage != nil {
		e.setStage(inputs, at.stage, c, points)
		return inputs
	}
	for j, u := range eq.Unknowns {
		jet := inputs[form.Jet(j, form.Value):][:1+eq.Dims]
		for part := range jet {
			jet[part] = make([]float64, n)
			if at.guess == 0 {
				continue
			}
			f := u.Guess
			if part > 0 {
				f = f.Derivative(part-1, eq.Planes[part-1])
			}
			e.samplers.Of(f).Points(points.Coords, jet[part])
			floats.Scale(at.guess, jet[part])
		}
		for _, sh := range at.shares {
			if f := sh.fields[j]; sh.unrelated {
				e.networks.Points(&e.jet, f, points.Coords)
			} else {
				e.networks.InCell(&e.jet, f, f.Parent(c), points.Coords)
			}
			for part := range jet {
				floats.AddScaled(jet[part], sh.weight, e.jet.Part(part))
			}
		}
	}
	return inputs
}

// Norms returns those of each field of a state, by a rule on a cell.
func (e *Evaluator) Norms(at State, c mesh.Cell, points geometry.Points) (norms []piecewise.Norms) {
	eq := e.equation
	_, weights := eq.Weights(points)
	inputs := e.Inputs(at, c, points)
	for j := range eq.Unknowns {
		values := slices.Concat(inputs[form.Jet(j, form.Value):][:1+eq.Dims]...)
		jet := graph.Matrix{Data: values, Parts: 1 + eq.Dims, Rows: len(weights), Cols: 1}
		norms = append(norms, piecewise.Integrate(&jet, weights))
	}
	return norms
}

// setStage fills in a stage's inputs.
func (e *Evaluator) setStage(inputs [][]float64, at *placedStage, c mesh.Cell, points geometry.Points) {
	n, cell := len(points.Coords[0]), at.space.CellOf(c.Part)
	inputs[form.Time], inputs[form.Shift] = slices.Repeat([]float64{at.Time}, n), slices.Repeat([]float64{at.shift}, n)
	if e.reads == nil {
		return
	}
	element := at.space.Elements[cell]
	e.moments.Reset(len(e.reads), element.Tests().Len())
	for k, input := range e.reads {
		of, part := form.OfJet(input)
		x := at.space.InCell(at.Values, of, cell)
		if rate := form.RateOf(input); rate > 0 {
			rates := e.past(at, of, rate, cell)
			floats.Add(rates, x)
			floats.Scale(math.Pow(at.shift, float64(rate)), rates)
			x = rates
		}
		element.SetMoments(e.moments.Row(k), x, part)
	}
	own := n == element.Grid.Len() // a box's walls and corners have fewer points
	values := element.Values(&e.transformer, e.moments, points, own)
	for k, input := range e.reads {
		inputs[input] = values.Row(k)
	}
}

// past returns the weights of what a field's derivative in time of some order would be in a cell
// if the field were zero, over that power of the shift. They are valid until the next call.
func (e *Evaluator) past(at *placedStage, of, rate, cell int) []float64 {
	e.rates = kernel.Resize(e.rates, at.space.Elements[cell].Len())
	floats.ScaleTo(e.rates, -1, at.space.InCell(at.Past, of, cell))
	if rate == 2 {
		floats.AddScaled(e.rates, -1/at.shift, at.space.InCell(at.Past, len(e.equation.Unknowns)+of, cell))
	}
	return e.rates
}

// Past returns the moments of what a linear term with a rate multiplies in a stage, apart from
// the field itself. They are one column, which is valid until the next call.
func (e *Evaluator) Past(stage State, part *geometry.Part, t form.Term) matrix.Dense {
	at := stage.stage
	cell := at.space.CellOf(part)
	element := at.space.Elements[cell]
	e.moments.Reset(element.Tests().Len(), 1)
	element.SetMoments(e.moments.Data, e.past(at, t.Of, t.Rate, cell), t.From)
	return e.moments
}
