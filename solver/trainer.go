package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/assemble"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// optimizerState is what training carries from one iteration to the next, beside the weights.
type optimizerState struct {
	Mean    []float64 `json:"mean,omitempty"`    // Adam's first moments
	Square  []float64 `json:"square,omitempty"`  // and its second
	Damping float64   `json:"damping,omitempty"` // Gauss-Newton's, relative to the loss
	// Keep is the engine's budget for activations, on which the rounding of gradients depends.
	Keep float64 `json:"keep,omitempty"`
}

// A trainer does the iterations: fit and then step, over and over.
type trainer struct {
	optimizerState
	ctx       context.Context
	team      *team.Team
	engine    *assemble.Engine
	weights   *graph.Weights
	optimizer Optimizer
	seed      uint64
	lr, ridge float64
	// unitColumns makes the ridge relative to the norm of each column of B.
	unitColumns bool

	system    *lsq.System
	objective float64 // the minimum of the last least-squares problem, ridge included
	gradient  *graph.Weights
	newton    newtonBuffers

	// What step started from, so that it can be undone.
	before      optimizerState
	beforeValue []float64
}

func newTrainer(ctx context.Context, t *team.Team, e *assemble.Engine, o Options) *trainer {
	w := e.Function.Weights
	return &trainer{
		ctx: ctx, team: t, engine: e, weights: w, optimizer: o.Optimizer, seed: *o.Seed, lr: o.LR, ridge: *o.Ridge,
		system: lsq.New(t), gradient: graph.NewWeights(w.Sizes()...), optimizerState: optimizerState{Keep: e.Keep},
	}
}

// fit draws the points of an iteration, solves for ω if the optimizer does that, and returns the loss.
func (t *trainer) fit(iteration int) float64 {
	t.engine.Draw(quad.Hash(t.seed, uint64(iteration)))
	if t.optimizer == Adam {
		return t.engine.Loss()
	}
	t.leastSquares()
	return t.engine.LossAfterSystem()
}

// step moves the weights, from the loss that fit has just returned.
func (t *trainer) step(iteration int, loss float64) {
	t.beforeValue = append(t.beforeValue[:0], t.weights.Values...)
	t.before, t.optimizerState = t.optimizerState, t.before
	t.Damping, t.Keep = t.before.Damping, t.before.Keep
	switch t.optimizer {
	case Adam:
		t.engine.Gradient(t.gradient, true)
		t.adam(t.weights.Values, iteration+1)
	case LSAdam:
		t.engine.Gradient(t.gradient, false)
		t.adam(t.weights.Hidden(), iteration+1)
	case LSGN:
		t.gaussNewton(loss)
	}
	t.weights.Changed()
}

// undo takes back the last step, and any fit since.
func (t *trainer) undo() {
	copy(t.weights.Values, t.beforeValue)
	t.before, t.optimizerState = t.optimizerState, t.before
	t.weights.Changed()
}

// leastSquares sets ω to the minimiser of ‖Bω − l‖² + λ‖ω‖².
func (t *trainer) leastSquares() {
	t.system.Reset(t.engine.Space.Len(), t.weights.Width())
	t.engine.System(t.system)
	damping := func(int) float64 { return math.Sqrt(t.ridge) }
	if t.unitColumns {
		norms := make([]float64, t.weights.Width())
		for j := range norms {
			norms[j] = floats.Norm(t.system.Column(j), 2)
		}
		least := 1e-30 * floats.Max(norms)
		damping = func(j int) float64 {
			if norms[j] <= least { // as is a constant's, where constants do not count
				return 1
			}
			return math.Sqrt(t.ridge) * norms[j]
		}
	}
	var err error
	if t.objective, err = t.system.Solve(t.ctx, t.weights.Omega(), damping); err != nil {
		t.objective = math.NaN() // the caller sees that ctx has ended
	}
}

// adam takes step number n, with the constants of the paper's code.
func (t *trainer) adam(values []float64, n int) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-7
	for _, moments := range []*[]float64{&t.Mean, &t.Square, &t.before.Mean, &t.before.Square} {
		if len(*moments) == 0 {
			*moments = make([]float64, len(values))
		}
	}
	rate := t.lr * math.Sqrt(1-math.Pow(beta2, float64(n))) / (1 - math.Pow(beta1, float64(n)))
	t.team.Split(len(values), 4096, func(_, lo, hi int) {
		w, mean, square := values[lo:hi], t.Mean[lo:hi], t.Square[lo:hi]
		oldMean, oldSquare := t.before.Mean[lo:hi], t.before.Square[lo:hi]
		for i, g := range t.gradient.Values[lo:hi] {
			mean[i] = beta1*oldMean[i] + (1-beta1)*g
			square[i] = beta2*oldSquare[i] + (1-beta2)*g*g
			w[i] -= rate * mean[i] / (math.Sqrt(square[i]) + epsilon)
		}
	})
}

// flops counts the operations that the graphs and the factorisations have executed.
func (t *trainer) flops() float64 {
	sum := t.engine.FLOPs() + t.system.FLOPs
	if t.newton.system != nil {
		sum += t.newton.system.FLOPs
	}
	return sum
}
