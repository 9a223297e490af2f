package run

import (
	"fmt"
	"strings"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/output"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// read sets the outputs and the fields, if there is time.
func (r *Run) read(pair output.Pair, dated output.Dated) {
	r.setNumbers(output.Read(r.closing, r.team, r.pde.Form, pair, dated), pair.Other != nil)
}

// readAnswer is read for the answer of a run to a tolerance. Where an output is at a peak that the cells do not
// resolve, the outputs are read from solves on cells that are graded toward it, as far as the time allows.
func (t *toleranceRun) readAnswer(a *adapt.Answer, converged bool) {
	const (
		// Above this relative error no two solutions are near enough to the true one for their distance to tell much.
		preasymptotic = 0.3
		// These bound the cost where a peak is infinite in a way that nothing has recognised.
		mostRounds, mostPlaces = 4, 8
	)
	pair := a.Pair()
	if !converged { // What kept it from converging may be in both solutions alike.
		pair.Enriched, pair.Left = false, a.Estimate
	}
	if !converged && !(a.Estimate < preasymptotic) {
		pair.Other = nil
	}
	n := output.Read(t.closing, t.team, t.pde.Form, pair, nil)
	for round := 0; converged && n != nil && n.Unresolved != nil && round < mostRounds; round++ {
		focused, err := t.loop.Focus(t.working, a, n.Unresolved[:min(len(n.Unresolved), mostPlaces)])
		if err != nil { // The time or the memory has run out, and the numbers so far say what they do not know.
			break
		}
		finer := output.Read(t.working, t.team, t.pde.Form, focused.Pair(), nil)
		if finer == nil {
			break
		}
		a, n.Outputs, n.Unresolved = focused, finer.Outputs, finer.Unresolved
	}
	t.loop.Forget()
	t.setNumbers(n, pair.Other != nil)
}

// setNumbers takes over what was read, which may be nil. compared says that there were two solutions.
func (r *Run) setNumbers(n *output.Numbers, compared bool) {
	if n == nil {
		return
	}
	readings := func(numbers []output.Number) []outcome.Reading {
		return slice.Map(numbers, func(n output.Number) outcome.Reading { return outcome.Reading(n) })
	}
	r.Outputs = readings(n.Outputs)
	r.Fields = nil
	for of, f := range n.Fields {
		r.Fields = append(r.Fields, outcome.Field{
			Name:    r.pde.Form.Unknowns[of].Name,
			Minimum: outcome.Reading(f.Minimum), Maximum: outcome.Reading(f.Maximum), Mean: outcome.Reading(f.Mean),
			Flows: readings(f.Flows), Inflow: f.Inflow, Source: f.Source, ExactOffset: r.exact.Offsets[of],
		})
	}
	for of := 0; of < len(r.Fields) && len(r.Problem.Domain) == 0; of++ { // there is no place, and no boundary
		f := &r.Fields[of]
		*f = outcome.Field{Name: f.Name, Minimum: f.Mean, Maximum: f.Mean, Mean: f.Mean}
	}
	for _, o := range r.Outputs {
		switch {
		case o.Unbounded != nil:
			r.warn(fmt.Sprintf("the output %s is unbounded: it has no finite value, because of what the solution "+
				"or the formula does at %s; round a sharp corner with a fillet, spread a point source or a jump "+
				"over a width, or ask for a mean over an area, as in mean(e, inside(region))",
				o.Name, describePlace(o.Unbounded)))
		case !finite(o.Value):
			r.warn("the output " + o.Name + " is not a number: look for a division by zero, " +
				"a root or a logarithm of a negative value, or an empty region")
		case compared && !finite(o.Error):
			r.warn("the error of the output " + o.Name + " is unknown, since it depends on a place that the cells " +
				"do not resolve; it may have no finite value, so compare it with that of a tighter tolerance")
		}
	}
}

func describePlace(x []float64) string {
	var parts []string
	for axis, c := range x {
		parts = append(parts, fmt.Sprintf("%s = %.6g", formula.AxisNames[axis], c))
	}
	return strings.Join(parts, ", ")
}
