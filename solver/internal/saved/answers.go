package saved

import (
	"errors"
	"math"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// A storedReading is a [outcome.Reading] in a model file. JSON has no infinity, so that is a sign beside a null.
type storedReading struct {
	Name      string    `json:"name,omitempty"`
	Value     number    `json:"value"`
	Infinite  int       `json:"infinite,omitempty"`
	Error     number    `json:"error"`
	At        []float64 `json:"at,omitempty"`
	Unbounded []float64 `json:"unbounded,omitempty"`
}

// A storedField is a [outcome.Field].
type storedField struct {
	Name    string          `json:"name"`
	Minimum storedReading   `json:"minimum"`
	Maximum storedReading   `json:"maximum"`
	Mean    storedReading   `json:"mean"`
	Flows   []storedReading `json:"flows"`
	Inflow  number          `json:"inflow"`
	Source  number          `json:"source"`
	Offset  number          `json:"exact_offset,omitempty"`
}

func storeReading(r outcome.Reading) storedReading {
	s := storedReading{Name: r.Name, Value: number(r.Value), Error: number(r.Error), At: r.At, Unbounded: r.Unbounded}
	if math.IsInf(r.Value, 0) {
		s.Infinite = int(math.Copysign(1, r.Value))
	}
	return s
}

func (s storedReading) restored() outcome.Reading {
	if s.Infinite != 0 {
		s.Value = number(math.Inf(s.Infinite))
	}
	return outcome.Reading{
		Name: s.Name, Value: float64(s.Value), Error: float64(s.Error), At: s.At, Unbounded: s.Unbounded,
	}
}

func storeField(f outcome.Field) storedField {
	return storedField{
		f.Name, storeReading(f.Minimum), storeReading(f.Maximum), storeReading(f.Mean),
		slice.Map(f.Flows, storeReading), number(f.Inflow), number(f.Source), number(f.ExactOffset),
	}
}

func (s storedField) restored() outcome.Field {
	return outcome.Field{
		Name: s.Name, Minimum: s.Minimum.restored(), Maximum: s.Maximum.restored(), Mean: s.Mean.restored(),
		Flows:  slice.Map(s.Flows, storedReading.restored),
		Inflow: float64(s.Inflow), Source: float64(s.Source), ExactOffset: float64(s.Offset),
	}
}

// storedFit is [outcome.Fitted] in a model file.
type storedFit struct {
	Parameters   []storedReading     `json:"parameters"`
	Correlations [][]number          `json:"correlations"`
	Data         []storedMeasurement `json:"data"`
	Model        []float64           `json:"model"`
	Steps        int                 `json:"steps"`
	Solves       int                 `json:"solves"`
}

type storedMeasurement struct {
	At    []float64 `json:"at"`
	Field string    `json:"field"`
	Value float64   `json:"value"`
	Sigma float64   `json:"sigma,omitempty"`
	Where string    `json:"where,omitempty"`
}

func storeFit(f *outcome.Fitted) *storedFit {
	if f == nil {
		return nil
	}
	data := slice.Map(f.Data, func(m outcome.Measurement) storedMeasurement { return storedMeasurement(m) })
	return &storedFit{
		slice.Map(f.Parameters, storeReading), slice.Map(f.Correlations, convert[number, float64]), data, f.Model,
		f.Steps, f.Solves,
	}
}

func (s *storedFit) restored() (*outcome.Fitted, error) {
	if s == nil {
		return nil, nil
	}
	n := len(s.Parameters)
	if len(s.Data) != len(s.Model) || len(s.Correlations) != n ||
		slices.ContainsFunc(s.Correlations, func(row []number) bool { return len(row) != n }) {
		return nil, errors.New("the sizes of its fit do not agree")
	}
	f := &outcome.Fitted{
		Parameters:   slice.Map(s.Parameters, storedReading.restored),
		Correlations: slice.Map(s.Correlations, convert[float64, number]),
		Model:        s.Model, Steps: s.Steps, Solves: s.Solves,
	}
	f.Data = slice.Map(s.Data, func(m storedMeasurement) outcome.Measurement { return outcome.Measurement(m) })
	f.SetMisfit()
	return f, nil
}
