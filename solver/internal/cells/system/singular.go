package system

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/lsq"
)

const (
	// inverseIterations is enough, since only the order of magnitude of a
	// small singular value matters, and such a one stands far from the next.
	inverseIterations = 3
	// choleskyStability is the largest constant that the normal equations can measure. They square it, and
	// the matrix's own condition takes the rest of the digits. A larger one may be infinite for all they know.
	choleskyStability = 1e4
)

// Stability returns the stability constant: the largest ratio of the size of some unknowns to the norm of their rows.
// That is the inverse of the smallest singular value, which it finds by inverse iteration from a random start.
//
// The size is √Σ mass·x² over each block's own unknowns. loss returns ‖Ax‖², and was
// last called with the singular vector. The error is that of ctx or of loss, or [ErrMemory].
func (s *System) Stability(
	ctx context.Context, masses Vector, loss func(x Vector) (float64, error),
) (constant float64, err error) {
	err = s.use(ctx, func() error {
		x, size, err := s.smallestMode(ctx, masses)
		if err != nil {
			return err
		}
		square, err := loss(x)
		constant = size / math.Sqrt(square)
		if err == nil && s.Method() == lsq.Cholesky && constant > choleskyStability {
			return lsq.ErrIllConditioned
		}
		return err
	})
	return constant, err
}

func (s *System) smallestMode(ctx context.Context, masses Vector) (x Vector, size float64, err error) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i, b := range s.matrix.Blocks {
		x = append(x, make([]float64, b.Columns()))
		for j, mass := range masses[i] {
			x[i][j] = rng.NormFloat64() / math.Sqrt(mass)
		}
	}
	size = 1
	for range inverseIterations {
		for i, mass := range masses {
			floats.Mul(x[i][:len(mass)], mass)
			floats.Scale(1/size, x[i][:len(mass)])
			clear(x[i][len(mass):])
		}
		if err := s.factors.Invert(ctx, x); err != nil {
			return nil, 0, err
		}
		size = 0
		for i, mass := range masses {
			for j, m := range mass {
				size = math.Hypot(size, math.Sqrt(m)*x[i][j])
			}
		}
	}
	return x, size, nil
}
