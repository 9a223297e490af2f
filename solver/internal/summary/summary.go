// Package summary writes the JSON object that sums up a run, which --json prints and result.json holds. Scripts
// read it, so no key may go or change its meaning.
package summary

import (
	"bytes"
	"encoding/json"
	"math"

	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/settings"
)

type number = outcome.Number

// Marshal returns the summary of a run.
func Marshal(r *outcome.Outcome) ([]byte, error) {
	o, tol := r.Settings, math.NaN()
	if o.Tol > 0 {
		tol = o.Tol
	}
	if o.Cells != nil {
		o.Width = 0
		for _, n := range r.Model.Networks() {
			o.Width += n.Width
		}
	}
	var name string
	var set map[string]string
	if r.Problem != nil {
		name = r.Problem.Name
		_, set, _ = r.Problem.Origin()
	}
	return json.Marshal(struct {
		Status          outcome.Status     `json:"status"`
		Cause           string             `json:"cause,omitempty"`
		Problem         string             `json:"problem"`
		Set             map[string]string  `json:"set,omitempty"`
		Optimizer       settings.Optimizer `json:"optimizer"`
		Mode            settings.Mode      `json:"mode"`
		Seed            *uint64            `json:"seed"`
		Cells           int                `json:"cells"`
		Width           int                `json:"width"`
		Depth           int                `json:"depth"`
		TestSpace       settings.TestSpace `json:"test_space"`
		Tests           []int              `json:"tests"`
		Points          []int              `json:"points"`
		Tol             number             `json:"tol"`
		Iterations      int                `json:"iterations"`
		Kernels         string             `json:"kernels"`
		Threads         int                `json:"threads"`
		Loss            number             `json:"loss"`
		RelativeError   number             `json:"relative_error"`
		RelativeL2Error number             `json:"relative_l2_error"`
		EstimatedError  number             `json:"estimated_error"`
		Seconds         number             `json:"seconds"`
		MsPerIteration  number             `json:"ms_per_iteration"`
		Warnings        []string           `json:"warnings"`
		Time            object             `json:"time,omitempty"`
		fitJSON
		answersJSON
	}{
		r.Status, r.Cause, name, set, o.Optimizer, o.Mode, o.Seed,
		len(r.Model.Networks()), o.Width, o.Depth, o.TestSpace, o.Tests, o.Points,
		number(tol), r.Iterations, r.Kernels, o.Threads,
		number(r.Loss), number(r.RelativeError), number(r.RelativeL2Error), number(r.EstimatedError),
		number(r.Elapsed.Seconds()), number(1e3 * r.PerIteration.Seconds()), append([]string{}, r.Warnings...),
		courseOf(r), fitOf(r.Fit), answersOf(r),
	})
}

// An object is a JSON object that keeps its keys in order.
type object []member

type member struct {
	key   string
	value any
}

func (o object) MarshalJSON() ([]byte, error) {
	var members [][]byte
	for _, m := range o {
		one, err := json.Marshal(map[string]any{m.key: m.value})
		if err != nil {
			return nil, err
		}
		members = append(members, one[1:len(one)-1])
	}
	return append(append([]byte("{"), bytes.Join(members, []byte(","))...), '}'), nil
}

func byName(readings []outcome.Reading, value func(outcome.Reading) any) (o object) {
	for _, r := range readings {
		o = append(o, member{r.Name, value(r)})
	}
	return o
}

func withError(r outcome.Reading) any {
	o := object{{"value", number(r.Value)}, {"error", number(r.Error)}}
	if r.Unbounded != nil {
		o = append(o, member{"unbounded", r.Unbounded})
	}
	return o
}

// answersJSON is the keys of the summary that hold the outputs and the fields.
type answersJSON struct {
	Outputs    object `json:"outputs"`
	Fields     object `json:"fields"`
	Flows      object `json:"flows"`
	FlowErrors object `json:"flow_errors"`
	Balance    object `json:"balance"`
}

func answersOf(r *outcome.Outcome) (a answersJSON) {
	a.Outputs = byName(r.Outputs, withError)
	for _, f := range r.Fields {
		a.Fields = append(a.Fields, member{f.Name, object{
			{"minimum", number(f.Minimum.Value)}, {"maximum", number(f.Maximum.Value)}, {"mean", number(f.Mean.Value)},
			{"minimum_at", f.Minimum.At}, {"maximum_at", f.Maximum.At},
			{"minimum_error", number(f.Minimum.Error)}, {"maximum_error", number(f.Maximum.Error)},
			{"mean_error", number(f.Mean.Error)},
		}})
		if f.Flows == nil {
			continue
		}
		a.Flows = append(a.Flows, member{
			f.Name, byName(f.Flows, func(flow outcome.Reading) any { return number(flow.Value) }),
		})
		a.FlowErrors = append(a.FlowErrors, member{
			f.Name, byName(f.Flows, func(flow outcome.Reading) any { return number(flow.Error) }),
		})
		a.Balance = append(a.Balance, member{
			f.Name, object{
				{"inflow", number(f.Inflow)}, {"source", number(f.Source)}, {"net", number(f.Inflow + f.Source)},
			},
		})
	}
	return a
}

func courseOf(r *outcome.Outcome) object {
	if r.Course == nil || r.Problem == nil {
		return nil
	}
	return object{
		{"from", r.Problem.Time.Min}, {"to", r.Problem.Time.Max}, {"until", r.Course.Until},
		{"good_until", r.Course.Good}, {"steps", r.Course.Steps},
	}
}

// fitJSON is the keys of the summary that hold a fit.
type fitJSON struct {
	Fit          object `json:"fit,omitempty"`
	Correlations object `json:"correlations,omitempty"`
	Misfit       object `json:"misfit,omitempty"`
}

func fitOf(f *outcome.Fitted) (out fitJSON) {
	if f == nil {
		return out
	}
	out.Fit = byName(f.Parameters, withError)
	for j, p := range f.Parameters {
		var row object
		for k, other := range f.Parameters {
			row = append(row, member{other.Name, number(f.Correlations[j][k])})
		}
		out.Correlations = append(out.Correlations, member{p.Name, row})
	}
	out.Misfit = object{
		{"rms", number(f.Misfit)}, {"chi_square", number(f.ChiSquare)}, {"readings", len(f.Data)}, {"steps", f.Steps},
		{"solves", f.Solves},
	}
	return out
}
