package run

import (
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/output"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// read sets the outputs and the fields, if there is time.
func (r *Run) read(pair output.Pair, dated output.Dated) {
	n := output.Read(r.closing, r.team, r.pde.Form, pair, dated)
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
		if !finite(o.Value) {
			r.warn("the output " + o.Name + " is not finite: look for an extreme at a point source, " +
				"a flow that ends where the boundary value jumps, or a division by zero")
		}
	}
}
