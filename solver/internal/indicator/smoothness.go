package indicator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// bandDepth is the number of top degrees from which smoothness is judged: two bands of two.
const bandDepth = 4

// describe sets the norms and the smoothness from the weights x of a cell's trial functions, which are nearly its
// moments, and a level that is added to those. It returns the mean squares of u and of its derivatives.
func (v *Indicator) describe(
	e *equation.Equation, c coefficient.Field, x []float64, level float64,
) (squares [4]float64) {
	if c.Cut != nil {
		return v.describeCut(e, c, x, level)
	}
	trial := c.Trial()
	squares[form.Value] = floats.Dot(x[1:], x[1:]) + (x[0]+level)*(x[0]+level)
	v.Value = squares[form.Value] * c.Measure()
	derivative := make([]float64, len(x))
	for axis := range e.Dims {
		clear(derivative)
		for i, m := range trial.List {
			trial.EachDerivative(m, axis, func(place int, weight float64) { derivative[place] += weight * x[i] })
		}
		floats.Scale(2/c.Length(axis), derivative)
		squares[form.Along(axis)] = floats.Dot(derivative, derivative)
		v.Gradient += squares[form.Along(axis)] * c.Measure()
		for i, m := range trial.List {
			m[axis]++ // the mode of u that mostly makes this one of its derivative
			shares, _ := shares(c.Degree, m)
			for other := range e.Dims {
				if depth := trial.Depth(m, other); depth >= 0 && depth < bandDepth && m[other] > 0 {
					v.bands[other][depth/2] += shares[other] * derivative[i] * derivative[i] * c.Measure()
				}
			}
		}
	}
	for axis := range e.Dims {
		v.Skew[axis], v.Decay[axis] = skew(trial, x, axis), decayToResidual(v.Local[axis], v.bands[axis])
	}
	return squares
}

// describeCut is describe for a cut cell.
func (v *Indicator) describeCut(
	e *equation.Equation, c coefficient.Field, x []float64, level float64,
) (squares [4]float64) {
	trial, tests, weights := c.Trial(), c.Tests(), c.InModes(x)
	weights[0] += level
	for part := range 1 + e.Dims {
		moments := make([]float64, tests.Len())
		for i, m := range trial.List {
			if part == 0 {
				moments[tests.Find(m)] = weights[i]
				continue
			}
			tests.EachDerivative(m, part-1, func(place int, weight float64) {
				moments[place] += 2 / c.Length(part-1) * weight * weights[i]
			})
		}
		for i, w := range moments {
			if w != 0 {
				squares[part] += w * floats.Dot(c.Cut.Mass.Row(i), moments) / c.Cut.Mass.Data[0]
			}
		}
		squares[part] = max(0, squares[part])
	}
	v.Value, v.Gradient = squares[form.Value]*c.Volume, floats.Sum(squares[1:])*c.Volume

	compliance := [3]float64{1, 1, 1} // of the energy in which the basis is orthonormal
	for axis := 0; axis < e.Dims && !e.General; axis++ {
		compliance[axis] = c.Compliance(axis)
	}
	for j, m := range c.Cut.TrialModes {
		shares, _ := shares(c.Degree, m)
		for axis := range e.Dims {
			if depth := trial.Depth(m, axis); depth < bandDepth && m[axis] > 0 {
				v.bands[axis][depth/2] += shares[axis] * x[j] * x[j] * c.Cut.Energies[j] * c.Measure() * compliance[axis]
			}
		}
	}
	weights = byMode(&c.Cell.Cell, x)
	for axis := range e.Dims {
		v.Skew[axis], v.Decay[axis] = skew(trial, weights, axis), decayToResidual(v.Local[axis], v.bands[axis])
	}
	v.joinBends(c.Part, decayToResidual)
	return squares
}

// byMode returns the weights of a cell's trial functions at the places of the modes that those were made from.
func byMode(c *basis.Cell, x []float64) []float64 {
	if c.Cut == nil {
		return x
	}
	trial := c.Trial()
	weights := make([]float64, trial.Len())
	for j, m := range c.Cut.TrialModes {
		weights[trial.Find(m)] = x[j]
	}
	return weights
}

// decayToResidual is the factor for each degree from the top bands to the local residual, which is the band after them.
// Those are squares, and up to four degrees apart.
func decayToResidual(local float64, bands [2]float64) float64 {
	if !(local > 0) {
		return 0
	}
	return math.Pow(local/max(bands[0], bands[1], local), 1.0/8)
}

// joinBends gives one indicator to the axes along which a part bends, since they cannot be told apart.
func (v *Indicator) joinBends(part *geometry.Part, decay func(local float64, bands [2]float64) float64) {
	var local, bending float64
	var bands [2]float64
	for axis := range v.Local {
		if part.Bends(axis) {
			local, bending = local+v.Local[axis], bending+1
			bands = [2]float64{bands[0] + v.bands[axis][0], bands[1] + v.bands[axis][1]}
		}
	}
	for axis := range v.Local {
		if part.Bends(axis) {
			v.Local[axis], v.Decay[axis] = local/bending, decay(local, bands)
			v.bands[axis] = [2]float64{bands[0] / bending, bands[1] / bending}
		}
	}
}

// skew returns the correlation of the top moments with their successors along an axis. Those of
// a function that is singular at the upper end have one sign, and at the lower end they alternate.
func skew(set *legendre.ModeSet, x []float64, axis int) float64 {
	var product, lower, upper float64
	for i, m := range set.List {
		if depth := set.Depth(m, axis); m[axis] > 0 && depth > 0 && depth < bandDepth {
			weight := math.Pow(float64(m[axis])/float64(m.Total()), 2)
			m[axis]++
			next := x[set.Find(m)]
			product, lower, upper = product+weight*x[i]*next, lower+weight*x[i]*x[i], upper+weight*next*next
		}
	}
	if lower == 0 || upper == 0 {
		return 0
	}
	return product / (math.Sqrt(lower) * math.Sqrt(upper))
}
