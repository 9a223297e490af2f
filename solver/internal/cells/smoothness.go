package cells

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/geometry"
)

// describe reads sizes and smoothness from the weights of a cell's spanning functions,
// which are nearly its moments. It returns the mean squares of u and of its derivatives.
func (s *Solver) describe(v *Verdict, c *aspect, x []float64, level float64) (means [4]float64) {
	if c.cut != nil {
		return s.describeCut(v, c, x, level)
	}
	trial := c.Degree.trial().modes()
	x = x[:trial.len()]
	means[Value] = floats.Dot(x[1:], x[1:]) + (x[0]+level)*(x[0]+level)
	v.Value = means[Value] * c.Measure()
	derivative := make([]float64, len(x))
	bands := &v.bands
	for axis := range s.Dims {
		clear(derivative)
		for i, m := range trial.list {
			trial.eachDerivative(m, axis, func(place int, weight float64) { derivative[place] += weight * x[i] })
		}
		floats.Scale(2/c.Length(axis), derivative)
		means[Along(axis)] = floats.Dot(derivative, derivative)
		v.Gradient += means[Along(axis)] * c.Measure()
		for i, m := range trial.list {
			m[axis]++
			shares, _ := c.Degree.shares(m)
			for other := range s.Dims {
				if depth := trial.depth(m, other); depth >= 0 && depth < 4 && m[other] > 0 {
					bands[other][depth/2] += shares[other] * derivative[i] * derivative[i] * c.Measure()
				}
			}
		}
	}
	for axis := range s.Dims {
		v.Lean[axis], v.Decay[axis] = trial.lean(x, axis), decay(v.Lack[axis], bands[axis])
	}
	return means
}

// decay is the factor for each degree from the top bands to the lack, which is the band after them.
func decay(lack float64, bands [2]float64) float64 {
	if !(lack > 0) {
		return 0
	}
	return math.Pow(lack/max(bands[0], bands[1], lack), 1.0/8)
}

// describeCut is describe for a cut cell.
func (s *Solver) describeCut(v *Verdict, c *aspect, x []float64, level float64) (means [4]float64) {
	trial, tests := c.Degree.trial().modes(), c.Degree.tests().modes()
	weights := c.inModes(x)
	weights[0] += level
	for part := range 1 + s.Dims {
		of := make([]float64, tests.len())
		for i, m := range trial.list {
			if part == 0 {
				of[tests.find(m)] = weights[i]
			} else {
				tests.eachDerivative(m, part-1, func(place int, weight float64) { of[place] += 2 / c.Length(part-1) * weight * weights[i] })
			}
		}
		for i, w := range of {
			if w != 0 {
				means[part] += w * floats.Dot(c.cut.mass.row(i), of) / c.cut.mass.data[0]
			}
		}
		means[part] = max(0, means[part])
	}
	v.Value, v.Gradient = means[Value]*c.volume, floats.Sum(means[1:])*c.volume

	bands, unit := &v.bands, c
	if s.General { // whose basis has the energies of another scale
		unit = &aspect{survey: c.survey, scale: unitScale}
	}
	clear(weights)
	for j, m := range c.cut.trialModes {
		weights[trial.find(m)] = x[j]
		shares, _ := c.Degree.shares(m)
		for axis := range s.Dims {
			if depth := trial.depth(m, axis); depth < 4 && m[axis] > 0 {
				bands[axis][depth/2] += shares[axis] * x[j] * x[j] * c.cut.energies[j] * c.Measure() * unit.compliance(axis)
			}
		}
	}
	for axis := range s.Dims {
		v.Lean[axis], v.Decay[axis] = trial.lean(weights, axis), decay(v.Lack[axis], bands[axis])
	}
	v.joinBends(c.Part, decay)
	return means
}

// joinBends gives one verdict to the axes along which a part bends, since they cannot be told apart.
func (v *Verdict) joinBends(part *geometry.Part, decay func(lack float64, bands [2]float64) float64) {
	var lack, bending float64
	var joint [2]float64
	for axis := range v.Lack {
		if part.Bends(axis) {
			lack, bending, joint = lack+v.Lack[axis], bending+1, [2]float64{joint[0] + v.bands[axis][0], joint[1] + v.bands[axis][1]}
		}
	}
	for axis := range v.Lack {
		if part.Bends(axis) {
			v.Lack[axis], v.Decay[axis], v.bands[axis] = lack/bending, decay(lack, joint), [2]float64{joint[0] / bending, joint[1] / bending}
		}
	}
}

// depth is by how many degrees a mode can rise along an axis and stay in the span.
func (s span) depth(m mode, axis int) int { return min(s.caps[axis]-m[axis], s.total-m.total()) }

// lean returns the correlation of the top moments with their successors along an axis. Those of
// a function that is singular at the upper end have one sign, and at the lower end they alternate.
func (s *modeSet) lean(x []float64, axis int) float64 {
	var product, lower, upper float64
	for i, m := range s.list {
		if depth := s.depth(m, axis); m[axis] > 0 && depth > 0 && depth < 4 {
			weight := math.Pow(float64(m[axis])/float64(m.total()), 2)
			m[axis]++
			next := x[s.find(m)]
			product, lower, upper = product+weight*x[i]*next, lower+weight*x[i]*x[i], upper+weight*next*next
		}
	}
	if lower == 0 || upper == 0 {
		return 0
	}
	return product / (math.Sqrt(lower) * math.Sqrt(upper))
}
