// Package train is the paper's step: least squares for the last layer, and then
// Adam or Gauss-Newton for the others. It does not know which discretisation it trains.
package train

import (
	"context"
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Residual is r = Bω − l, as a function of weights that it reads at every call.
type Residual interface {
	// Rows is the length of r.
	Rows() int
	// Limit makes the other methods return early, with results that mean nothing, once ctx ends.
	Limit(ctx context.Context)
	// Draw selects the random quadrature points, if there are any.
	Draw(draw uint64)
	// Loss returns ‖r‖².
	Loss() float64
	// System fills in B and l, and LossAfterSystem is Loss when only ω has changed since.
	System(*lsq.System)
	LossAfterSystem() float64
	// Gradient sets sum to that of the last loss, and Pull to that of seed·r. ω is a constant unless withOmega is set.
	Gradient(sum *graph.Weights, withOmega bool)
	Pull(sum *graph.Weights, seed []float64, withOmega bool)
	// FLOPs counts the operations so far.
	FLOPs() float64
}

// An Optimizer is a way to step.
type Optimizer int

// The optimizers.
const (
	Adam   Optimizer = iota // on all weights
	LSAdam                  // least squares for ω, and Adam for the rest
	LSGN                    // least squares for ω, and damped Gauss-Newton for the rest
)

// Config says how to train.
type Config struct {
	Optimizer
	Seed      uint64
	LR, Ridge float64
}

// Bytes is about the memory that training takes beside the residual's own, for that many rows, spanning functions and weights.
func (c Config) Bytes(rows, width, weights float64) float64 {
	bytes := 12 * 8 * weights // the gradient, two sets of Adam's state, and a snapshot
	if c.Optimizer != Adam {
		bytes += lsq.Bytes(rows, width)
	}
	if c.Optimizer == LSGN {
		bytes += 8*(rows+width)*weights + lsq.Bytes(weights, rows)
	}
	return bytes
}

// State is what training carries from one iteration to the next, beside the weights.
type State struct {
	Mean    []float64 // Adam's first moments
	Square  []float64 // and its second
	Damping float64   // Gauss-Newton's, relative to the loss
}

// Clone returns a copy that shares nothing.
func (s State) Clone() State { return State{slices.Clone(s.Mean), slices.Clone(s.Square), s.Damping} }

// A Trainer does the iterations: Fit and then Step, over and over.
type Trainer struct {
	State
	Config
	ctx      context.Context
	team     *team.Team
	residual Residual
	weights  *graph.Weights

	system    *lsq.System
	objective float64 // the minimum of the last least-squares problem, ridge included
	gradient  *graph.Weights
	newton    newtonBuffers

	// What Step started from, so that it can be undone.
	before      State
	beforeValue []float64
}

// New returns a trainer of the weights that r reads.
func New(ctx context.Context, t *team.Team, r Residual, w *graph.Weights, c Config) *Trainer {
	trainer := &Trainer{Config: c, team: t, residual: r, weights: w, system: lsq.New(t), gradient: graph.NewWeights(w.Sizes()...)}
	trainer.Limit(ctx)
	return trainer
}

// Limit makes the trainer's work end with ctx.
func (t *Trainer) Limit(ctx context.Context) {
	t.ctx = ctx
	t.residual.Limit(ctx)
}

// Fit draws the points of an iteration, solves for ω if the optimizer does that, and returns the loss.
func (t *Trainer) Fit(iteration int) float64 {
	t.residual.Draw(quad.Hash(t.Seed, uint64(iteration)))
	if t.Optimizer == Adam {
		return t.residual.Loss()
	}
	t.leastSquares()
	return t.residual.LossAfterSystem()
}

// Step moves the weights, from the loss that Fit has just returned.
func (t *Trainer) Step(iteration int, loss float64) {
	t.beforeValue = append(t.beforeValue[:0], t.weights.Values...)
	t.before, t.State = t.State, t.before
	t.Damping = t.before.Damping
	switch t.Optimizer {
	case Adam:
		t.residual.Gradient(t.gradient, true)
		t.adam(t.weights.Values, iteration+1)
	case LSAdam:
		t.residual.Gradient(t.gradient, false)
		t.adam(t.weights.Hidden(), iteration+1)
	case LSGN:
		t.gaussNewton(loss)
	}
	t.weights.Changed()
}

// Undo takes back the last step, and any fit since.
func (t *Trainer) Undo() {
	copy(t.weights.Values, t.beforeValue)
	t.before, t.State = t.State, t.before
	t.weights.Changed()
}

// leastSquares sets ω to the minimiser of ‖Bω − l‖² + λ‖ω‖².
func (t *Trainer) leastSquares() {
	t.system.Reset(t.residual.Rows(), t.weights.Width())
	t.residual.System(t.system)
	damping := func(int) float64 { return math.Sqrt(t.Ridge) }
	var err error
	if t.objective, err = t.system.Solve(t.ctx, t.weights.Omega(), damping); err != nil {
		t.objective = math.NaN() // the caller sees that ctx has ended
	}
}

// adam takes step number n, with the constants of the paper's code.
func (t *Trainer) adam(values []float64, n int) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-7
	for _, moments := range []*[]float64{&t.Mean, &t.Square, &t.before.Mean, &t.before.Square} {
		if len(*moments) == 0 {
			*moments = make([]float64, len(values))
		}
	}
	rate := t.LR * math.Sqrt(1-math.Pow(beta2, float64(n))) / (1 - math.Pow(beta1, float64(n)))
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

// FLOPs counts the operations that the graphs and the factorisations have executed.
func (t *Trainer) FLOPs() float64 {
	sum := t.residual.FLOPs() + t.system.FLOPs
	if t.newton.system != nil {
		sum += t.newton.system.FLOPs
	}
	return sum
}
