package indicator

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
)

// A Summary is what a solve shows of its own error.
//
// The fields of a system have units of their own. So each one's loss is divided by its energy, and each one's error by
// its size.
type Summary struct {
	// Indicators has one for each cell. With several fields they are sums over those, each relative to its Unit.
	Indicators []Indicator
	Sizes      []Size // of each field
	// Weights are those of each field's loss that suit these sizes.
	Weights []float64
	Energy  float64 // about that of a single field
	// Imbalance is how far the data of a problem with a null space miss having
	// a solution, as about the ‖∇u‖ that the excess would drive.
	Imbalance float64
}

// A Size is that of a field: its norms, and the norm that the fields coupled to it would give it if nothing cancelled.
// That is one of its gradient, or of its value if it has no derivative.
type Size struct {
	Value, Gradient, Coupled float64
	// Partner is Coupled if the field seems to vanish, and otherwise 0.
	Partner float64
	// Unit is what its errors are relative to: see [equation.Relative].
	Unit float64
}

// WeightFor returns about the inverse of an energy: a power of
// four, so that small changes leave the matrices as they are.
func WeightFor(energy float64) float64 { return math.Exp2(2 * math.Round(-math.Log2(energy)/2)) }

// Summarise sums up a complete table. For each field it is given the weight of its loss, its imbalance,
// and whether it is shrinking with the cells, as one does that is nothing but error. The last may be nil.
func (t *Table) Summarise(weights, imbalances []float64, shrinking []bool) Summary {
	e := t.equation
	s := Summary{Sizes: make([]Size, len(e.Unknowns)), Weights: slices.Clone(weights)}
	residuals, scales := make([]float64, len(e.Unknowns)), make([]float64, len(e.Unknowns))
	for of, entries := range t.fields {
		var sum piecewise.Norms
		for i := range entries {
			sum.Add(piecewise.Norms{Value: entries[i].Value, Gradient: entries[i].Gradient})
			residuals[of] += entries[i].Residual
		}
		s.Sizes[of] = Size{Value: math.Sqrt(sum.Value), Gradient: math.Sqrt(sum.Gradient), Unit: e.SizeOf(of, sum)}
	}
	if len(e.Unknowns) == 1 {
		s.Indicators, s.Imbalance = t.Sum(nil), imbalances[0]
		for i, c := range t.cells {
			s.Energy += c.Field(0).LeastConductivity(e.Dims) / e.SolidAt(c.Centre()) * s.Indicators[i].Gradient
		}
		return s
	}
	couplings := t.couplings()
	for of, c := range couplings {
		size := &s.Sizes[of]
		size.Coupled = coupledSize(e, of, couplings, weights)
		if shrinking != nil && shrinking[of] || size.Unit <= equation.NoiseShare*size.Coupled {
			size.Partner = size.Coupled
		}
		energy := math.Pow(max(size.Unit, size.Coupled), 2)
		if e.Unknowns[of].Order == form.Second {
			energy = max(c.energy, energy*c.conductivity/c.volume)
		}
		if energy > 0 && energy <= math.MaxFloat64 {
			s.Weights[of] = WeightFor(energy)
		}
		if err := math.Sqrt(residuals[of]); err > 0 {
			size.Unit = err / equation.Relative(err, size.Unit, size.Partner)
		}
		if size.Unit > 0 {
			scales[of] = 1 / (size.Unit * size.Unit)
		}
		s.Imbalance = math.Hypot(s.Imbalance, imbalances[of]*math.Sqrt(scales[of]))
	}
	s.Indicators = t.Sum(scales)
	return s
}

// AddCorner adds the squared error of a layer of some width, in a field at one end of a cell.
func (s *Summary) AddCorner(of, cell, axis, end int, width, square float64) {
	if unit := s.Sizes[of].Unit; len(s.Sizes) > 1 && unit > 0 {
		square /= unit * unit
	}
	layer := &s.Indicators[cell].Layers[axis][end]
	if square > layer.Error {
		layer.Width = width
	}
	layer.Error += square
}

// Totals are the sums of the indicators of all cells.
type Totals struct {
	Loss, Residual, Unresolved, Oscillation, Rounding float64
	// Size is what errors are relative to.
	Size float64
}

// Totals returns those of a solve of an equation.
func (s *Summary) Totals(e *equation.Equation) Totals {
	t, norms := Totals{Size: 1}, piecewise.Norms{}
	for i := range s.Indicators {
		v := &s.Indicators[i]
		t.Loss, t.Residual, t.Rounding = t.Loss+v.Loss, t.Residual+v.Residual, t.Rounding+min(v.Rounding, v.Residual)
		t.Unresolved, t.Oscillation = t.Unresolved+v.Unresolved(), t.Oscillation+v.Oscillation
		norms.Add(piecewise.Norms{Value: v.Value, Gradient: v.Gradient})
	}
	if len(s.Sizes) == 1 {
		t.Size = e.SizeOf(0, norms)
	}
	return t
}

// Relative divides the root of a squared error by the solution's size. No error of nothing is no error.
func (t Totals) Relative(square float64) float64 {
	if square == 0 {
		return 0
	}
	return math.Sqrt(square) / t.Size
}
