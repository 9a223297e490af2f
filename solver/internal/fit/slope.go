package fit

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A slope is the Jacobian J: the derivatives of the weighted readings by the parameters' coordinates.
type slope struct {
	columns [][]float64
	// blur is the relative error of a column.
	blur float64
	// kept is the decomposition of the columns without what their errors may have made up.
	kept decomposition
}

// A decomposition is a singular value one: the sum of values[k]·left[k]·right[k]ᵀ.
type decomposition struct {
	values      []float64
	left, right [][]float64
}

func decompose(columns [][]float64) (d decomposition) {
	a := mat.NewDense(len(columns), len(columns[0]), slices.Concat(columns...)).T()
	var svd mat.SVD
	var u, v mat.Dense
	if !svd.Factorize(a, mat.SVDThin) {
		return d
	}
	svd.UTo(&u)
	svd.VTo(&v)
	for k := range svd.Values(nil) {
		d.left, d.right = append(d.left, mat.Col(nil, k, &u)), append(d.right, mat.Col(nil, k, &v))
	}
	d.values = svd.Values(nil)
	return d
}

const (
	// smoothStep is that of a difference whose error is smooth. Rounding and curvature then spoil about as much.
	smoothStep = 2e-5
	// A combination of columns of length one counts as none below blurs times their error. The margin is there
	// because that error is only estimated; a larger one would call more parameters undetermined.
	blurs = 5
)

// differentiate returns the slope at the best values.
func (f *fitter) differentiate() (*slope, error) {
	s := &slope{blur: max(3*smoothStep, f.trust*f.Best.Estimate)}
	base := sync.OnceValues(func() ([]float64, error) { return f.Best.Shifted(f.Best.Values) })
	for j := range f.Guess {
		column, solved, err := f.column(j, base)
		if err != nil {
			return nil, err
		}
		if solved {
			s.blur = max(s.blur, math.Pow(f.trust*f.Best.Estimate, 2.0/3))
		}
		// A guess of 0 gets the scale at which it would matter.
		if size := floats.Norm(column, 2); f.scales[j] == 0 && size > 0 {
			f.scales[j] = max(floats.Norm(f.residuals(f.Best), 2), f.norm(f.Readings)*smoothStep) / size
			floats.Scale(f.scales[j], column)
		}
		s.columns = append(s.columns, column)
	}
	s.keepClear()
	return s, nil
}

// column returns one of J, and whether it took whole solves.
//
// It also sets the parameter's unit. A moment in calendar years changes the readings wholly with a
// thousandth of its value, so its differences and its steps must be that much shorter than its size suggests.
func (f *fitter) column(j int, base func() ([]float64, error)) (column []float64, solved bool, err error) {
	// The sensitivity is the change of the readings for a unit, over their range. The unit is set for usual,
	// and is left as it is within a factor of slack. A difference that is far too long shows only a part of the change.
	const usual, slack, mostTries = 3, 3, 8
	first, firstUnit := []float64(nil), f.units[j]
	for try := 1; ; try++ {
		column, err = f.smoothColumn(j, base)
		solved = err != nil
		if solved {
			column, err = f.solvedColumn(j)
		}
		if err != nil {
			return nil, solved, err
		}
		floats.Mul(column, f.Weights)
		unit := min(1, f.units[j]*usual*f.variation()/floats.Norm(column, 2))
		settled := !(unit > 0) || max(unit/f.units[j], f.units[j]/unit) <= slack
		switch {
		case settled, f.scales[j] == 0, f.noise() > f.variation():
			return column, solved, nil
		case first == nil:
			first = column
		case try == mostTries: // The differences do not shrink with the step, so they are the model's noise.
			f.units[j] = firstUnit
			return first, solved, nil
		}
		f.units[j] = unit
	}
}

// variation is the norm of the weighted readings about their mean, or that of the residuals if it is larger.
// It is not less than a small share of the readings themselves, whose rounding would spoil the differences.
func (f *fitter) variation() float64 {
	const leastShare = 1e-3
	about := slices.Clone(f.Readings)
	floats.AddConst(-stat.Mean(about, floats.MulTo(make([]float64, len(about)), f.Weights, f.Weights)), about)
	return max(f.norm(about), floats.Norm(f.residuals(f.Best), 2), leastShare*f.norm(f.Readings))
}

// shifted returns the best values with one coordinate moved.
func (f *fitter) shifted(j int, by float64) []float64 {
	z := f.coordinates()
	z[j] += by
	return f.valuesAt(z)
}

func difference(after, before []float64, step float64) []float64 {
	column := floats.SubTo(make([]float64, len(after)), after, before)
	floats.Scale(1/step, column)
	return column
}

// smoothColumn is a one-sided difference on the best trial's own cells.
func (f *fitter) smoothColumn(j int, base func() ([]float64, error)) ([]float64, error) {
	after, err := f.Best.Shifted(f.shifted(j, smoothStep))
	if err != nil {
		return nil, err
	}
	before, err := base()
	if err != nil {
		return nil, err
	}
	return difference(after, before, smoothStep), nil
}

// solvedColumn is a difference of whole solves, which is central unless the model fails on one side.
// A step of the cube root of their error spoils about as much as that error does.
func (f *fitter) solvedColumn(j int) ([]float64, error) {
	const leastStep, mostStep = 1e-4, 0.02
	step := min(max(math.Cbrt(f.trust*f.Best.Estimate), leastStep), mostStep)
	after, errAfter := f.solve(f.shifted(j, step), f.Outcome.Tol, nil)
	before, errBefore := f.solve(f.shifted(j, -step), f.Outcome.Tol, nil)
	switch {
	case errAfter != nil && errBefore != nil:
		return nil, errAfter
	case errAfter != nil:
		return difference(f.Best.Readings, before.Readings, step), nil
	case errBefore != nil:
		return difference(after.Readings, f.Best.Readings, step), nil
	}
	return difference(after.Readings, before.Readings, 2*step), nil
}

// normalised returns the columns with a length of one, or of zero, and their lengths.
func (s *slope) normalised() (columns [][]float64, lengths []float64) {
	for _, c := range s.columns {
		length := floats.Norm(c, 2)
		columns = append(columns, floats.ScaleTo(make([]float64, len(c)), 1/cmp.Or(length, 1), c))
		lengths = append(lengths, length)
	}
	return columns, lengths
}

// keepClear sets kept, so that no step goes along a combination of parameters that the readings do not show.
func (s *slope) keepClear() {
	columns, lengths := s.normalised()
	d, rank := decompose(columns), 0
	for j := range columns {
		clear(columns[j])
	}
	for ; rank < len(d.values) && d.values[rank] > blurs*s.blur; rank++ {
		for j := range columns {
			floats.AddScaled(columns[j], d.values[rank]*d.right[rank][j]*lengths[j], d.left[rank])
		}
	}
	s.kept = decompose(columns)
	s.kept.values = s.kept.values[:min(rank, len(s.kept.values))]
}

// step returns the one within a radius that best removes some residuals, the norm of what it removes, and whether it is
// Gauss and Newton's whole one.
func (s *slope) step(residuals []float64, radius float64) (step []float64, gain float64, whole bool) {
	shares := make([]float64, len(s.kept.values))
	for k := range shares {
		shares[k] = floats.Dot(s.kept.left[k], residuals)
	}
	damped := func(damping float64) float64 {
		step, gain = make([]float64, len(s.columns)), 0
		for k, v := range s.kept.values {
			if v > 0 {
				along := v * shares[k] / (v*v + damping)
				floats.AddScaled(step, along, s.kept.right[k])
				gain = math.Hypot(gain, v*along)
			}
		}
		return floats.Norm(step, 2)
	}
	length := damped(0)
	if length <= radius {
		return step, gain, true
	}
	// of the damping's logarithm, which they find to ten digits
	const bisections, span = 40, 1e-40
	hi := s.kept.values[0] * floats.Norm(shares, 2) / radius // enough for any
	for lo, i := span*hi, 0; i < bisections; i++ {
		middle := math.Sqrt(lo) * math.Sqrt(hi)
		length = damped(middle)
		if length > radius {
			lo = middle
		} else {
			hi = middle
		}
	}
	damped(hi)
	return step, gain, false
}

// left returns the sum of squares that a step would leave, if the model were linear.
func (s *slope) left(residuals, step []float64) float64 {
	r := slices.Clone(residuals)
	for j, c := range s.columns {
		floats.AddScaled(r, -step[j], c)
	}
	return floats.Dot(r, r)
}
