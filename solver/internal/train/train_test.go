package train

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A curve is the misfit of two tanh neurons to a function that two others make, at some points.
type curve struct{ *graph.Weights }

const curvePoints = 20

func abscissa(row int) float64 { return 4*float64(row)/curvePoints - 2 }

func target(x float64) float64 { return 2*math.Tanh(1.5*x+0.5) - math.Tanh(x-1) }

func (c curve) neuron(j, row int) float64 {
	return math.Tanh(c.Values[j]*abscissa(row) + c.Values[2+j])
}

func (c curve) misfit() (r []float64) {
	for row := range curvePoints {
		r = append(r, c.Omega()[0]*c.neuron(0, row)+c.Omega()[1]*c.neuron(1, row)-target(abscissa(row)))
	}
	return r
}

func (curve) Rows() int                  { return curvePoints }
func (curve) Limit(context.Context)      {}
func (curve) Draw(uint64)                {}
func (curve) FLOPs() float64             { return 0 }
func (c curve) Loss() float64            { return floats.Dot(c.misfit(), c.misfit()) }
func (c curve) LossAfterSystem() float64 { return c.Loss() }

func (c curve) System(s *lsq.System) {
	for row := range curvePoints {
		s.Column(0)[row], s.Column(1)[row], s.RHS()[row] = c.neuron(0, row), c.neuron(1, row), target(abscissa(row))
	}
}

func (c curve) Gradient(sum *graph.Weights, withOmega bool) {
	c.Pull(sum, floats.ScaleTo(make([]float64, curvePoints), 2, c.misfit()), withOmega)
}

func (c curve) Pull(sum *graph.Weights, seed []float64, _ bool) {
	clear(sum.Values)
	for row, s := range seed {
		for j, omega := range c.Omega() {
			h := c.neuron(j, row)
			sum.Values[j] += s * omega * (1 - h*h) * abscissa(row)
			sum.Values[2+j] += s * omega * (1 - h*h)
			sum.Omega()[j] += s * h
		}
	}
}

func begin(t *testing.T, o Optimizer) (*Trainer, curve) {
	c := curve{graph.NewWeights(1, 2)}
	copy(c.Values, []float64{1, 0.7, 0.2, -0.6, 0.1, 0.1})
	return New(t.Context(), team.New(1), c, c.Weights, Config{Optimizer: o, LR: 0.01}), c
}

func TestLeastSquaresBeatsAdamAndGaussNewtonBeatsBoth(t *testing.T) {
	var losses []float64
	for _, o := range []Optimizer{Adam, LSAdam, LSGN} {
		trainer, _ := begin(t, o)
		for i := range 60 {
			trainer.Step(i, trainer.Fit(i))
		}
		losses = append(losses, trainer.Fit(60))
	}
	if !(losses[1] < losses[0]/100 && losses[2] < 1e-20) {
		t.Errorf("the losses are %v", losses)
	}
}

// Adam's first step is the learning rate, against the sign of the gradient.
func TestFirstStepOfAdam(t *testing.T) {
	trainer, c := begin(t, Adam)
	before, gradient := slices.Clone(c.Values), graph.NewWeights(1, 2)
	c.Gradient(gradient, true)
	trainer.Step(0, trainer.Fit(0))
	for i, g := range gradient.Values {
		if moved := c.Values[i] - before[i]; math.Abs(moved+math.Copysign(0.01, g)) < 1e-6 {
			continue
		}
		t.Errorf("weight %d went from %v to %v, with the gradient %v", i, before[i], c.Values[i], g)
	}
}

func TestUndoRestoresTheWeightsAndTheState(t *testing.T) {
	for _, o := range []Optimizer{Adam, LSAdam, LSGN} {
		trainer, c := begin(t, o)
		trainer.Step(0, trainer.Fit(0))
		loss := trainer.Fit(1)
		weights, state := slices.Clone(c.Values), trainer.Clone()
		trainer.Step(1, loss)
		trainer.Fit(2)
		trainer.Undo()
		if !slices.Equal(c.Values, weights) || !slices.Equal(trainer.Square, state.Square) ||
			trainer.Damping != state.Damping {
			t.Errorf("optimizer %d does not undo its step", o)
		}
	}
}
