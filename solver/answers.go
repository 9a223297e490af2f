package solver

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/reading"
)

// A Reading is a number taken from a solution. Error estimates how far Value is
// from the true one. Either is NaN if it is not known, or if the true one is infinite.
type Reading struct {
	Name         string
	Value, Error float64
	At           []float64 // for an extreme, where it is
}

// A Field sums up one of a solution's fields.
type Field struct {
	Name                   string
	Minimum, Maximum, Mean Reading // the extreme at a point source is infinite
	// Flows has ∮F·n, the flow into the domain, for each named boundary. A field that does not diffuse has none.
	Flows []Reading
	// Inflow is their sum, and Source the net of all that the equation adds inside. The two should cancel.
	Inflow, Source float64
	// ExactOffset is [Result.ExactOffset] for this field.
	ExactOffset float64
}

// Output returns the one of that name. Its numbers are NaN if the result has none.
func (r *Result) Output(name string) Reading {
	if i := slices.IndexFunc(r.Outputs, func(o Reading) bool { return o.Name == name }); i >= 0 {
		return r.Outputs[i]
	}
	return Reading{Name: name, Value: math.NaN(), Error: math.NaN()}
}

// read sets the outputs and the fields, if there is time.
func (r *run) read(pair reading.Pair, dated reading.Dated) {
	n := reading.Read(r.closing, r.team, r.pde.Stated, pair, dated)
	if n == nil {
		return
	}
	public := func(numbers []reading.Number) (readings []Reading) {
		for _, n := range numbers {
			readings = append(readings, Reading(n))
		}
		return readings
	}
	r.Outputs = public(n.Outputs)
	r.Fields = nil
	for of, f := range n.Fields {
		r.Fields = append(r.Fields, Field{r.pde.Stated.Unknowns[of].Name, Reading(f.Minimum), Reading(f.Maximum), Reading(f.Mean), public(f.Flows), f.Inflow, f.Source, r.offsets[of]})
	}
	for of := 0; of < len(r.Fields) && len(r.Problem.Domain) == 0; of++ { // there is no place, and no boundary
		f := &r.Fields[of]
		*f = Field{Name: f.Name, Minimum: f.Mean, Maximum: f.Mean, Mean: f.Mean}
	}
	for _, o := range r.Outputs {
		if !finite(o.Value) {
			r.warn("the output " + o.Name + " is not finite: look for an extreme at a point source, a flow that ends where the boundary value jumps, or a division by zero")
		}
	}
}

// readNetwork reads a fixed run's network, against the best solution on cells.
func (f *fixedRun) readNetwork(m *model) {
	on := f.loop.Best.Solution
	if f.loop.Best.Finer != nil {
		on = f.loop.Best.Finer
	}
	network := &reading.Function{Evaluator: func() reading.Evaluator {
		var fields []evaluator
		for of := range m.stated.Unknowns {
			fields = append(fields, m.evaluator(of))
		}
		return func(jet *graph.Matrix, of, _ int, coords [][]float64, _ bool) { fields[of](jet, coords) }
	}}
	f.read(reading.Pair{On: on, Read: network, Other: reading.OnCells(on, on), Doubt: f.doubt}, nil)
}
