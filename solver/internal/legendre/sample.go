package legendre

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Sample is a function's values at the nodes of a grid or of a rule. A constant takes no memory and no transform.
type Sample struct {
	Values   []float64 // nil if it is the same at every node
	Constant float64
}

// SampleOf returns the sample with some values, which it keeps unless they are all the same.
func SampleOf(values []float64) Sample {
	if slices.ContainsFunc(values, func(v float64) bool { return v != values[0] }) {
		return Sample{Values: values}
	}
	return Sample{Constant: values[0]}
}

// At returns the value at a node.
func (s Sample) At(node int) float64 {
	if s.Values == nil {
		return s.Constant
	}
	return s.Values[node]
}

// Mean returns that of f of the sample, under weights that sum to one.
func (s Sample) Mean(weights []float64, f func(float64) float64) float64 {
	if s.Values == nil {
		return f(s.Constant)
	}
	sum := 0.0
	for i, w := range weights {
		sum += w * f(s.Values[i])
	}
	return sum
}

// Over returns the quotient of two samples.
func (s Sample) Over(divisor Sample) Sample {
	if divisor.Values == nil {
		return s.times(1 / divisor.Constant)
	}
	values := make([]float64, len(divisor.Values))
	for k, d := range divisor.Values {
		values[k] = s.At(k) / d
	}
	return Sample{Values: values}
}

func (s Sample) times(factor float64) Sample {
	if s.Values != nil && factor != 1 {
		s.Values = floats.ScaleTo(make([]float64, len(s.Values)), factor, s.Values)
	}
	return Sample{s.Values, factor * s.Constant}
}

// Negative reports whether the sample is so at every node.
func (s Sample) Negative() bool {
	return s.Constant < 0 || s.Values != nil && floats.Max(s.Values) < 0
}

// Largest is the greatest magnitude.
func (s Sample) Largest() float64 {
	return max(math.Abs(s.Constant), floats.Norm(s.Values, math.Inf(1)))
}

// AddTo adds a multiple of the sample to values, times factors unless those are nil.
func (s Sample) AddTo(values []float64, scale float64, factors []float64) {
	for k := range values {
		if factors == nil {
			values[k] += scale * s.At(k)
		} else {
			values[k] += scale * s.At(k) * factors[k]
		}
	}
}
