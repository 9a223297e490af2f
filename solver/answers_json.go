package solver

import (
	"bytes"
	"encoding/json"
	"math"
)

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

func byName(readings []Reading, value func(Reading) any) (o object) {
	for _, r := range readings {
		o = append(o, member{r.Name, value(r)})
	}
	return o
}

func withError(r Reading) any { return object{{"value", number(r.Value)}, {"error", number(r.Error)}} }

// answersJSON is the keys of the summary that hold the outputs and the fields.
type answersJSON struct {
	Outputs    object `json:"outputs"`
	Fields     object `json:"fields"`
	Flows      object `json:"flows"`
	FlowErrors object `json:"flow_errors"`
	Balance    object `json:"balance"`
}

func (r *Result) answersJSON() (a answersJSON) {
	a.Outputs = byName(r.Outputs, withError)
	for _, f := range r.Fields {
		a.Fields = append(a.Fields, member{f.Name, object{
			{"minimum", number(f.Minimum.Value)}, {"maximum", number(f.Maximum.Value)}, {"mean", number(f.Mean.Value)},
			{"minimum_at", f.Minimum.At}, {"maximum_at", f.Maximum.At},
			{"minimum_error", number(f.Minimum.Error)}, {"maximum_error", number(f.Maximum.Error)}, {"mean_error", number(f.Mean.Error)},
		}})
		if f.Flows == nil {
			continue
		}
		a.Flows = append(a.Flows, member{f.Name, byName(f.Flows, func(flow Reading) any { return number(flow.Value) })})
		a.FlowErrors = append(a.FlowErrors, member{f.Name, byName(f.Flows, func(flow Reading) any { return number(flow.Error) })})
		a.Balance = append(a.Balance, member{f.Name, object{{"inflow", number(f.Inflow)}, {"source", number(f.Source)}, {"net", number(f.Inflow + f.Source)}}})
	}
	return a
}

func (r *Result) courseJSON() object {
	if r.Course == nil || r.Problem == nil {
		return nil
	}
	return object{{"from", r.Problem.Time.Min}, {"to", r.Problem.Time.Max}, {"until", r.Course.Until}, {"good_until", r.Course.Good}, {"steps", r.Course.Steps}}
}

// A savedReading is a [Reading] in a model file. JSON has no infinity, so that is a sign beside a null.
type savedReading struct {
	Name     string    `json:"name,omitempty"`
	Value    number    `json:"value"`
	Infinite int       `json:"infinite,omitempty"`
	Error    number    `json:"error"`
	At       []float64 `json:"at,omitempty"`
}

// A savedField is a [Field].
type savedField struct {
	Name    string         `json:"name"`
	Minimum savedReading   `json:"minimum"`
	Maximum savedReading   `json:"maximum"`
	Mean    savedReading   `json:"mean"`
	Flows   []savedReading `json:"flows"`
	Inflow  number         `json:"inflow"`
	Source  number         `json:"source"`
	Offset  number         `json:"exact_offset,omitempty"`
}

func (r Reading) saved() savedReading {
	s := savedReading{Name: r.Name, Value: number(r.Value), Error: number(r.Error), At: r.At}
	if math.IsInf(r.Value, 0) {
		s.Infinite = int(math.Copysign(1, r.Value))
	}
	return s
}

func (s savedReading) restored() Reading {
	if s.Infinite != 0 {
		s.Value = number(math.Inf(s.Infinite))
	}
	return Reading{s.Name, float64(s.Value), float64(s.Error), s.At}
}

func (f Field) saved() savedField {
	return savedField{f.Name, f.Minimum.saved(), f.Maximum.saved(), f.Mean.saved(), mapped(f.Flows, Reading.saved), number(f.Inflow), number(f.Source), number(f.ExactOffset)}
}

func (s savedField) restored() Field {
	return Field{s.Name, s.Minimum.restored(), s.Maximum.restored(), s.Mean.restored(), mapped(s.Flows, savedReading.restored), float64(s.Inflow), float64(s.Source), float64(s.Offset)}
}

func mapped[From, To any](list []From, f func(From) To) (out []To) {
	for _, v := range list {
		out = append(out, f(v))
	}
	return out
}
