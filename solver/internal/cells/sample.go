package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A sample is a field on a grid, or at the points of a rule.
type sample struct {
	values   []float64 // nil if it is the same at every node
	constant float64
}

func sampleOf(values []float64) sample {
	if slices.ContainsFunc(values, func(v float64) bool { return v != values[0] }) {
		return sample{values: values}
	}
	return sample{constant: values[0]}
}

func (s sample) at(node int) float64 {
	if s.values == nil {
		return s.constant
	}
	return s.values[node]
}

// mean returns that of f of a sample, under weights that sum to one.
func (s sample) mean(weights []float64, f func(float64) float64) float64 {
	if s.values == nil {
		return f(s.constant)
	}
	sum := 0.0
	for i, w := range weights {
		sum += w * f(s.values[i])
	}
	return sum
}

// over returns the quotient of two samples.
func (s sample) over(divisor sample) sample {
	if divisor.values == nil {
		return s.times(1 / divisor.constant)
	}
	values := make([]float64, len(divisor.values))
	for k, d := range divisor.values {
		values[k] = s.at(k) / d
	}
	return sample{values: values}
}

func (s sample) times(factor float64) sample {
	if s.values != nil && factor != 1 {
		s.values = floats.ScaleTo(make([]float64, len(s.values)), factor, s.values)
	}
	return sample{s.values, factor * s.constant}
}

func (s sample) negative() bool {
	return s.constant < 0 || s.values != nil && floats.Max(s.values) < 0
}

// largest is the greatest magnitude.
func (s sample) largest() float64 {
	return max(math.Abs(s.constant), floats.Norm(s.values, math.Inf(1)))
}

// addTo adds a multiple of the sample to values, times factors unless those are nil.
func (s sample) addTo(values []float64, scale float64, factors []float64) {
	for k := range values {
		if factors == nil {
			values[k] += scale * s.at(k)
		} else {
			values[k] += scale * s.at(k) * factors[k]
		}
	}
}
