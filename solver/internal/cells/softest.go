package cells

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// Softest is the function that leaves the least residual for its size, with no data.
// Near a resonance it is the eigenfunction.
type Softest struct {
	// Gain is its size over its residual: how far the equation can amplify an error. It is about 1 for Poisson's.
	Gain     float64
	Verdicts []Verdict
}

// trustedGain is the largest that the normal equations can measure.
const trustedGain = 1e4

// softest finds it by inverse iteration from a random start.
func (s *Solver) softest(ctx context.Context, sys *system, factors *lsq.Factors, method lsq.Method) (*Softest, error) {
	const iterations = 3
	rng, x := rand.New(rand.NewPCG(1, 2)), make([][]float64, len(sys.Cells))
	mass := make([]float64, len(x)) // of each unknown of a cell: about the energy that the box's longest wave has
	for i, e := range sys.elements {
		x[i], mass[i] = make([]float64, e.Columns()), math.Inf(1)
		for axis := range s.Dims {
			mass[i] = min(mass[i], e.weakest[axis]*math.Pow(math.Pi/s.Box.Length(axis), 2))
		}
		mass[i] = (mass[i] + e.reaction) * e.volume
		for j := range e.Own {
			x[i][j] = rng.NormFloat64() / math.Sqrt(mass[i])
		}
	}
	size := 1.0
	for range iterations {
		for i, e := range sys.elements {
			floats.Scale(mass[i]/size, x[i][:e.Own])
			clear(x[i][e.Own:])
		}
		if err := factors.Invert(ctx, x); err != nil {
			return nil, err
		}
		size = 0
		for i, e := range sys.elements {
			size = math.Hypot(size, math.Sqrt(mass[i])*floats.Norm(x[i][:e.Own], 2))
		}
	}
	verdicts, err := s.judge(ctx, sys, x, nil)
	loss := 0.0
	for i := range verdicts {
		loss += verdicts[i].Loss
	}
	out := &Softest{size / math.Sqrt(loss), verdicts}
	if err == nil && method == lsq.Cholesky && out.Gain > trustedGain {
		return nil, lsq.ErrIllConditioned
	}
	return out, err
}
