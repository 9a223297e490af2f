package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Statistics say how well the readings fix the parameters, by the model's derivatives at the best ones.
type Statistics struct {
	// Errors are the standard ones. One that is not known is NaN, and so are its correlations.
	Errors       []float64
	Correlations [][]float64
	// Idle lists the parameters on which the readings do not depend, and Tangled those that they cannot tell apart.
	Idle, Tangled []int
	// Excess is the factor by which the residuals are larger than the given sigmas explain, and the errors have been
	// widened. It is 1 unless chance cannot explain it.
	Excess float64
	// Bias is the most by which the model's own error may move the result, in standard errors. The errors include it.
	Bias float64
}

const (
	// involved is the share that a parameter must have of a combination that the readings do not
	// show, to be named for it.
	// It is well above the error of the differences, which gives every parameter a small share.
	involved = 0.02
	// Two parameters whose errors exceed their values cannot be told apart if they are correlated beyond tightly.
	// Fixing one would then cut the other's error to a seventh.
	tightly = 0.99
	// unlikely is the chance below which residuals are taken to contradict their sigmas. So one fit in a
	// thousand with true sigmas has its errors widened without need.
	unlikely = 1e-3
)

func (f *fitter) statistics() *Statistics {
	columns, lengths := f.slope.normalised()
	n, freedom := len(columns), float64(len(f.Readings)-len(columns))
	s := &Statistics{Excess: 1, Bias: f.noise() / f.scatter()}
	for j, length := range lengths {
		if length <= max(f.noise(), 1e-13/smoothStep*f.norm(f.Best.Readings)) {
			// or it is the rounding of the differences
			s.Idle = append(s.Idle, j)
			clear(columns[j])
		}
	}
	covariance := s.invert(decompose(columns), n, blurs*f.slope.blur)
	chi := floats.Norm(f.residuals(f.Best), 2)
	if f.Sigmas != nil && freedom > 0 && (distuv.ChiSquared{K: freedom}).Survival(chi*chi) < unlikely {
		s.Excess = chi / math.Sqrt(freedom)
	}
	scatter := math.Hypot(s.Excess*f.scatter(), f.noise())
	for j := range n {
		known := !slices.Contains(s.Idle, j) && !slices.Contains(s.Tangled, j)
		s.Errors = append(s.Errors, math.NaN())
		if known && (freedom > 0 || f.Sigmas != nil) {
			perCoordinate := f.units[j] * math.Hypot(f.Best.Values[j], cmp.Or(f.scales[j], 1)) // dθ/dz
			s.Errors[j] = scatter * math.Sqrt(covariance.At(j, j)) / lengths[j] * perCoordinate
		}
		if !known {
			covariance.SetSym(j, j, math.NaN())
		}
	}
	for j := range n {
		row := make([]float64, n)
		for k := range row {
			row[k] = covariance.At(j, k) / math.Sqrt(covariance.At(j, j)*covariance.At(k, k))
			vague := s.Errors[j] > math.Abs(f.Best.Values[j]) && s.Errors[k] > math.Abs(f.Best.Values[k])
			if j != k && vague && math.Abs(row[k]) > tightly && !slices.Contains(s.Tangled, j) {
				s.Tangled = append(s.Tangled, j)
			}
		}
		s.Correlations = append(s.Correlations, row)
	}
	slices.Sort(s.Tangled)
	return s
}

// invert returns the pseudo-inverse of AᵀA for n columns, without the singular values below least. It
// notes who is in those.
func (s *Statistics) invert(d decomposition, n int, least float64) *mat.SymDense {
	inverse, lost := mat.NewSymDense(n, nil), make([]float64, n)
	for k, v := range d.values {
		if v > least {
			inverse.SymRankOne(inverse, 1/(v*v), mat.NewVecDense(n, d.right[k]))
			continue
		}
		for j, share := range d.right[k] {
			lost[j] = math.Hypot(lost[j], share)
		}
	}
	for j, share := range lost {
		if share > involved && !slices.Contains(s.Idle, j) {
			s.Tangled = append(s.Tangled, j)
		}
	}
	return inverse
}
