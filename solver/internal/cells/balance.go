package cells

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// A surplus is a field's part of [Solution.Excess] and of [Solution.Imbalance].
type surplus struct{ excess, imbalance float64 }

// balance finds the even source whose removal lets a floating field be solved for
// best, and takes its share out of x. It returns the loads without it, and its size.
func (s *Solver) balance(ctx context.Context, sys *system, factors *lsq.Factors, x, loads [][]float64, of int) (rest [][]float64, left surplus, err error) {
	unit := sys.evenSource(of)
	response, err := factors.Solve(ctx, unit)
	if err != nil {
		return nil, left, err
	}
	residual := func(i int, x, load []float64) []float64 {
		r := make([]float64, len(load))
		sys.elements[i].Apply(r, x, make([]float64, len(x)))
		return floats.SubTo(r, r, load)
	}
	var along, square, compliance float64
	for i, c := range sys.surveys {
		r := residual(i, response[i], unit[i])
		along, square = along+floats.Dot(r, residual(i, x[i], loads[i])), square+floats.Dot(r, r)
		if own := sys.elements[i].chapters[of]; own.Order == form.Second {
			compliance += c.volume * math.Pow(c.aspects[of].compliance(0)*s.Length()/math.Pi, 2)
		} else {
			compliance += c.volume * own.strictness
		}
	}
	excess := along / square
	for i := range x {
		floats.AddScaled(x[i], -excess, response[i])
		floats.AddScaledTo(unit[i], loads[i], -excess, unit[i])
	}
	return unit, surplus{excess, excess * math.Sqrt(compliance)}, nil
}

// evenSource returns the loads of a unit source of one field.
func (sys *system) evenSource(of int) [][]float64 {
	unit := make([][]float64, len(sys.elements))
	for i, e := range sys.elements {
		unit[i] = make([]float64, e.Rows())
		unit[i][e.chapters[of].first] = e.chapters[of].whitening[0].data[0] * e.volume / e.Measure()
	}
	return unit
}
