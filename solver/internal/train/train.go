// Package train is the step of Uriarte et al., arXiv:2407.20417: least squares for the last layer, and then Adam or
// Gauss-Newton for the others. It does not know which discretisation it trains.
//
// A network with hidden weights θ and last layer ω has the residual r = B(θ) ω − l against orthonormal test
// functions, and the loss ‖r‖². The optimizers are:
//
//	Adam     one step of Adam on θ and ω (Kingma and Ba, 2015).
//	LSAdam   ω = argmin ‖Bω − l‖² + λ‖ω‖², and then one step of Adam on θ with ω held constant.
//	LSGN     the same ω, and then one Levenberg-Marquardt step on θ by variable projection.
//
// Holding ω constant loses nothing. It minimises the regularised loss, so its own change with θ adds no term to that
// loss's gradient.
//
// In variable projection (Golub and Pereyra, 1973) the objective is the least-squares minimum f(θ). With A the matrix
// B over √λ I, r̃ the residual of that system, and P the projector on the complement of A's range, Kaufman's
// approximation (1975) of the Jacobian is J = P ∂r̃/∂θ, at constant ω. The step is
//
//	δ = argmin ‖r̃ + Jδ‖² + μ f(θ) ‖δ‖²,
//
// where μ rises until f falls. The damping thus vanishes with the loss, and the last steps are Gauss-Newton's own.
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
	// FLOPs counts the operations so far.
	FLOPs() float64
}

// A Model is a residual with its weights.
type Model interface {
	Residual
	// Weights returns them all, and how many at the end are ω. Changed must follow any write to the others.
	Weights() (all []float64, last int)
	Changed()
	// Derivative returns the gradient of seed·r, or of the last loss if seed is nil. ω is
	// a constant unless withOmega is set. The result is valid until the next call.
	Derivative(seed []float64, withOmega bool) []float64
}

// A SparseModel can find ω faster than a dense system would.
type SparseModel interface {
	// Fit sets ω to the minimiser of ‖Bω − l‖² + ridge·‖ω‖². LossAfterSystem may follow.
	Fit(ridge float64)
}

// A NetworkResidual is that of one network.
type NetworkResidual interface {
	Residual
	// Gradient sets sum to that of the last loss, and Pull to that of seed·r.
	Gradient(sum *graph.Weights, withOmega bool)
	Pull(sum *graph.Weights, seed []float64, withOmega bool)
}

type network struct {
	NetworkResidual
	weights, gradient *graph.Weights
}

func (n network) Weights() ([]float64, int) { return n.weights.Values, n.weights.Width() }
func (n network) Changed()                  { n.weights.Changed() }

func (n network) Derivative(seed []float64, withOmega bool) []float64 {
	if seed == nil {
		n.Gradient(n.gradient, withOmega)
	} else {
		n.Pull(n.gradient, seed, withOmega)
	}
	return n.gradient.Values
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

// Bytes is about the memory that training takes beside the residual's own, for that many rows, spanning
// functions and weights.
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
	ctx                   context.Context
	team                  *team.Team
	residual              Model
	values, hidden, omega []float64 // its weights: all, and their two parts

	system    *lsq.System
	objective float64 // the minimum of the last least-squares problem, ridge included
	newton    newtonBuffers

	// What Step started from, so that it can be undone.
	before      State
	beforeValue []float64
}

// New returns a trainer of the weights that r reads.
func New(ctx context.Context, t *team.Team, r NetworkResidual, w *graph.Weights, c Config) *Trainer {
	return Of(ctx, t, network{r, w, graph.NewWeights(w.Sizes()...)}, c)
}

// Of returns a trainer of any model.
func Of(ctx context.Context, t *team.Team, m Model, c Config) *Trainer {
	all, last := m.Weights()
	trainer := &Trainer{
		Config: c, team: t, residual: m, values: all, hidden: all[:len(all)-last], omega: all[len(all)-last:],
		system: lsq.New(t),
	}
	trainer.Limit(ctx)
	return trainer
}

// Omega returns the weights that least squares finds.
func (t *Trainer) Omega() []float64 { return t.omega }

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
	if sparse, ok := t.residual.(SparseModel); ok && t.Optimizer == LSAdam {
		sparse.Fit(t.Ridge)
	} else {
		t.leastSquares()
	}
	return t.residual.LossAfterSystem()
}

// Step moves the weights, from the loss that Fit has just returned.
func (t *Trainer) Step(iteration int, loss float64) {
	t.beforeValue = append(t.beforeValue[:0], t.values...)
	t.before, t.State = t.State, t.before
	t.Damping = t.before.Damping
	switch t.Optimizer {
	case Adam:
		t.adam(t.values, t.residual.Derivative(nil, true), iteration+1)
	case LSAdam:
		t.adam(t.hidden, t.residual.Derivative(nil, false), iteration+1)
	case LSGN:
		t.gaussNewton(loss)
	}
	t.residual.Changed()
}

// Undo takes back the last step, and any fit since.
func (t *Trainer) Undo() {
	copy(t.values, t.beforeValue)
	t.before, t.State = t.State, t.before
	t.residual.Changed()
}

// leastSquares sets ω to the minimiser of ‖Bω − l‖² + λ‖ω‖².
func (t *Trainer) leastSquares() {
	t.system.Reset(t.residual.Rows(), len(t.omega))
	t.residual.System(t.system)
	damping := func(int) float64 { return math.Sqrt(t.Ridge) }
	var err error
	t.objective, err = t.system.Solve(t.ctx, t.omega, damping)
	if err != nil {
		t.objective = math.NaN() // the caller sees that ctx has ended
	}
}

// adam takes step number n, with the constants of the paper's code.
func (t *Trainer) adam(values, gradient []float64, n int) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-7
	for _, moments := range []*[]float64{&t.Mean, &t.Square, &t.before.Mean, &t.before.Square} {
		if len(*moments) == 0 {
			*moments = make([]float64, len(values))
		}
	}
	rate := t.LR * math.Sqrt(1-math.Pow(beta2, float64(n))) / (1 - math.Pow(beta1, float64(n)))
	const chunk = 4096 // weights in a job: fewer would not repay handing it to a worker
	t.team.Split(len(values), chunk, func(_, lo, hi int) {
		w, mean, square := values[lo:hi], t.Mean[lo:hi], t.Square[lo:hi]
		oldMean, oldSquare := t.before.Mean[lo:hi], t.before.Square[lo:hi]
		for i, g := range gradient[lo:hi] {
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
