package cells

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// balance finds the even source whose removal lets a floating problem be solved
// best, and takes its share out of x. It returns the loads without it, and [Solution.Imbalance].
func (s *Solver) balance(ctx context.Context, sys *system, factors *lsq.Factors, x [][]float64) (loads [][]float64, imbalance float64, err error) {
	unit := make([][]float64, len(x))
	for i, e := range sys.elements {
		unit[i] = make([]float64, len(sys.loads[i]))
		unit[i][0] = e.whitening[0].data[0] * e.volume / e.Measure()
	}
	response, err := factors.Solve(ctx, unit)
	if err != nil {
		return nil, 0, err
	}
	residual := func(i int, x, load []float64) []float64 {
		r := make([]float64, len(load))
		sys.elements[i].Apply(r, x, make([]float64, len(x)))
		return floats.SubTo(r, r, load)
	}
	var along, square, compliance float64
	for i, c := range sys.surveys {
		r := residual(i, response[i], unit[i])
		along, square = along+floats.Dot(r, residual(i, x[i], sys.loads[i])), square+floats.Dot(r, r)
		compliance += c.volume * math.Pow(c.compliance(0), 2)
	}
	excess := along / square
	for i := range x {
		floats.AddScaled(x[i], -excess, response[i])
		floats.AddScaledTo(unit[i], sys.loads[i], -excess, unit[i])
	}
	return unit, excess * math.Sqrt(compliance) * s.Length() / math.Pi, nil
}
