package train

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

const (
	// The damping falls after a step that helps, and rises after one that does not. It rises faster than it falls, so
	// that it does not go to and fro between two values.
	dampingFall, dampingRise = 3, 4
	// Its bounds keep a long run of successes or failures from taking it where it cannot soon return from.
	leastDamping, mostDamping = 1e-12, 1e12
	// tries bounds the least-squares solves of a step. They span seven decades of damping, and the next step goes on
	// from there.
	tries = 12
)

type newtonBuffers struct {
	system   *lsq.System
	jacobian []float64 // a row for each test function and then for each of ω's ridge terms
}

// gaussNewton takes a Levenberg-Marquardt step on the hidden weights, with ω
// projected out (Kaufman's variable projection). The damping is a multiple of
// the loss, raised until the step lowers the objective with ω solved again.
func (t *Trainer) gaussNewton(loss float64) {
	hidden, buffers := t.hidden, &t.newton
	m, n, p := t.residual.Rows(), len(t.omega), len(hidden)
	if buffers.system == nil {
		buffers.system, buffers.jacobian = lsq.New(t.team), make([]float64, (m+n)*p)
	}
	clear(buffers.jacobian[m*p:])
	seed := make([]float64, m)
	for row := 0; row < m && t.ctx.Err() == nil; row++ {
		seed[row] = 1
		copy(buffers.jacobian[row*p:], t.residual.Derivative(seed, false)[:p])
		seed[row] = 0
	}
	misfit := slices.Clone(t.system.Project(kernel.Rows(buffers.jacobian, p), p))

	t.Damping = cmp.Or(t.Damping, 1)
	start, objective, move := t.beforeValue[:p], t.objective, make([]float64, p)
	for range tries {
		buffers.system.Reset(p, m)
		for row := range m {
			copy(buffers.system.Column(row), buffers.jacobian[(n+row)*p:])
		}
		if loss == 0 {
			break
		}
		if err := buffers.system.SolveTransposed(t.ctx, move, misfit, math.Sqrt(t.Damping*objective)); err != nil {
			break
		}
		floats.AddTo(hidden, start, move)
		t.residual.Changed()
		t.leastSquares()
		if t.objective < objective {
			t.Damping = max(t.Damping/dampingFall, leastDamping)
			return
		}
		t.Damping = min(dampingRise*t.Damping, mostDamping)
	}
	copy(t.values, t.beforeValue)
}
