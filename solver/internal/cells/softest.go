package cells

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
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
	masses := make([][]float64, len(x)) // of each own unknown of a cell: about the energy that the box's longest wave has
	for i, e := range sys.elements {
		x[i] = make([]float64, e.Columns())
		for _, c := range e.chapters {
			masses[i] = append(masses[i], slices.Repeat([]float64{s.mass(c.member)}, e.own())...)
		}
		for j, mass := range masses[i] {
			x[i][j] = rng.NormFloat64() / math.Sqrt(mass)
		}
	}
	size := 1.0
	for range iterations {
		for i, mass := range masses {
			floats.Mul(x[i][:len(mass)], mass)
			floats.Scale(1/size, x[i][:len(mass)])
			clear(x[i][len(mass):])
		}
		if err := factors.Invert(ctx, x); err != nil {
			return nil, err
		}
		size = 0
		for i, mass := range masses {
			for j, m := range mass {
				size = math.Hypot(size, math.Sqrt(m)*x[i][j])
			}
		}
	}
	judged, err := s.judge(ctx, sys, x, nil, make([]float64, len(s.Unknowns)))
	if err != nil {
		return nil, err
	}
	verdicts := s.combine(judged.verdicts, sys.weights)
	loss := 0.0
	for i := range verdicts {
		loss += verdicts[i].Loss
	}
	out := &Softest{size / math.Sqrt(loss), verdicts}
	if method == lsq.Cholesky && out.Gain > trustedGain {
		return nil, lsq.ErrIllConditioned
	}
	return out, nil
}

// slightMass discounts a field without derivatives. In cut cells a pressure has modes of its own whose gain grows into the
// hundreds with the degree. They are no resonance, and a field that nothing fixes still stands out.
const slightMass = 1e-6

func (s *Solver) mass(m member) float64 {
	mass := math.Inf(1)
	for axis := range s.Dims {
		mass = min(mass, m.weakest[axis]*math.Pow(math.Pi/s.Box.Length(axis), 2))
	}
	if m.Order == form.None {
		mass = slightMass * m.weakest[0]
	}
	return m.weight * (mass + m.reaction) * m.volume
}
