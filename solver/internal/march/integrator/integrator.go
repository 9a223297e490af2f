// Package integrator takes Runge-Kutta steps of a problem in time on given cells.
//
// In a stage of the method of package esdirk each rate is σ·(U − past), with the shift σ = 1/(γh) and with past the
// explicit part of the stage. That makes it a steady problem, which is solved by least squares on the cells. A
// nonlinear one is solved by the simplified Newton method, whose matrix serves for as many stages and steps as it can
// (Hairer and Wanner, Solving ODEs II, IV.8). A field with a second derivative in time has its rate as one more
// component of the state. A field with no rate is algebraic, and is made consistent whenever the steps start afresh.
package integrator

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/implicit"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/march/esdirk"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
	"github.com/vpinn/vpinn/solver/internal/march/vec"
)

// A State is the fields at a moment. It does not change.
type State struct {
	Time          float64
	Values, Rates unknowns.Vector // there are no rates at the start and after a switch
}

// A Step goes from one state to another.
type Step struct {
	Start, End State
	Error      unknowns.Vector // the difference from the embedded method
	Opening    bool            // it had to find the rates at its start
	Restrained bool            // the fields had to be held back from a pole
	given      unknowns.Vector // the values from which it made those at its start
}

// An Integrator takes steps in one space after another. It chooses neither.
type Integrator struct {
	Space *implicit.Space
	Now   State // its owner moves it on, by the steps that it accepts
	// Stepper is the matrix of the last step, or nil if there is none for the space.
	Stepper *implicit.Stepper

	// Late is set if the data are infinite at the start of an opening step. They are then taken a little later.
	Late bool

	solver *implicit.Solver
	scales *scale.Scales
	// stretch is the interval between two switches that it is in.
	stretch formula.Interval
	// entered is the moment at which it came to its space.
	entered float64
	newton
}

// New returns one at the start of the interval, in no space yet. Newton's method may leave that share of the units.
func New(solver *implicit.Solver, scales *scale.Scales, share float64) *Integrator {
	return &Integrator{
		Now: State{Time: solver.Transient.From}, solver: solver, scales: scales, newton: newton{share: share},
	}
}

// Restart makes it start afresh if it has come to another stretch between switches, and reports whether it has.
func (k *Integrator) Restart(stretch formula.Interval) bool {
	if stretch == k.stretch {
		return false
	}
	k.Now.Rates, k.stretch = nil, stretch
	return true
}

// Coupling returns that of the fields in the last matrix.
func (k *Integrator) Coupling() scale.Coupling {
	if k.Stepper == nil {
		return nil
	}
	return k.Stepper.Partners
}

// NearPole reports whether the fields have had to be held back from one.
func (k *Integrator) NearPole() bool { return k.wary }

// InNewSpace reports whether the next step is the first in its space.
func (k *Integrator) InNewSpace() bool { return k.entered == k.Now.Time }

// Stage returns the one that a state solves with the last matrix.
func (k *Integrator) Stage(s State) state.Stage { return k.stage(s, k.Stepper.Shift()) }

// Inside returns the moment at which the data are taken for a stage. That is never quite at a switch, where either
// branch might hold.
func (k *Integrator) Inside(t float64) float64 {
	const grains = 16 // units in the last place: more than a formula's rounding moves its switch
	hair := max(grains*0x1p-52*k.stretch.Largest(), math.SmallestNonzeroFloat64)
	if k.stretch.Lo == 0 { // where a root or a logarithm may begin, and float64 has room
		return min(max(t, hair*hair/k.stretch.Hi), k.stretch.Hi-hair)
	}
	return min(max(t, k.stretch.Lo+hair), k.stretch.Hi-hair)
}

// stage returns the one that a state solves, for a shift.
func (k *Integrator) stage(s State, shift float64) state.Stage {
	at := state.Stage{Time: k.Inside(s.Time), Values: slices.Clone(s.Values), Past: s.Values}
	if k.Late && s.Time == k.Now.Time && k.Now.Rates == nil {
		const delay = 0.25 // of a stage: early enough for the data to differ from those of the stages
		at.Time = k.Inside(s.Time + delay/shift)
	}
	if s.Rates != nil {
		at.Past = vec.Plus(s.Values, -1/shift, s.Rates)
	}
	return at
}

// Move takes it to the space of a tree.
func (k *Integrator) Move(ctx context.Context, t *mesh.Tree) error {
	space, err := k.solver.NewSpace(ctx, t, k.Space)
	if err != nil {
		return err
	}
	return k.Enter(ctx, space)
}

// Enter takes it to a space. Before its first step it starts there anew.
func (k *Integrator) Enter(ctx context.Context, space *implicit.Space) (err error) {
	moved := []unknowns.Vector{k.Now.Values, k.Now.Rates}
	switch {
	case k.Now.Time == k.solver.Transient.From:
		moved[0], err = space.Start(ctx)
	case k.Now.Rates == nil:
		moved, err = space.Transfer(ctx, k.Space.Space, k.Now.Values)
		moved = append(moved, nil)
	default:
		moved, err = space.Transfer(ctx, k.Space.Space, moved...)
	}
	if err == nil {
		err = space.Limit(ctx, k.Now.Time, moved[0])
	}
	if err == nil {
		k.Space, k.Stepper, k.entered, k.Now.Values, k.Now.Rates = space, nil, k.Now.Time, moved[0], moved[1]
	}
	return err
}

// Step takes one of length h, which ends at a moment that is as far on but for rounding. The error may be [ErrNewton].
func (k *Integrator) Step(ctx context.Context, from State, h, to float64) (s Step, err error) {
	rebuilt, err := k.prepare(ctx, from, h)
	s.Opening, s.given = from.Rates == nil, from.Values
	// A multiplier from another matrix would not fit.
	if err == nil && (s.Opening || rebuilt && k.solver.Multiplied()) {
		from, err = k.open(ctx, from)
	}
	if err == nil && (s.Opening || rebuilt && k.constrained()) {
		from, err = k.settle(ctx, from)
	}
	if err != nil {
		return s, err
	}
	shift := k.Stepper.Shift()
	h = 1 / (esdirk.Diagonal * shift)
	rates, at := []unknowns.Vector{from.Rates}, state.Stage{}
	for i := 1; i < esdirk.Stages; i++ {
		at = state.Stage{Time: k.Inside(from.Time + esdirk.Nodes[i]*(to-from.Time))}
		at.Past = vec.Combine(from.Values, h, esdirk.Weights[i], rates)
		at.Values = vec.Combine(at.Past, 1/shift, esdirk.Predictors[i], rates)
		if err := k.keepSide(ctx, from, at, shift); err != nil {
			return s, err
		}
		if err := k.solve(ctx, at, from.Values, i == 1); err != nil {
			return s, err
		}
		rates = append(rates, rateOf(at, shift))
	}
	s.Restrained = k.restrained
	s.Start, s.End = from, State{to, at.Values, rates[esdirk.Stages-1]}
	s.Error = vec.Plus(vec.Combine(from.Values, h, esdirk.Embedded[:], rates), -1, at.Values)
	return s, nil
}

// Lost returns the L² norms of what an opening step has removed of each field at its start, beyond rounding, and of
// what that would have made of the rate of a wave.
func (k *Integrator) Lost(s Step) (values, rates []float64) {
	fields, change := len(k.solver.Unknowns), vec.Plus(s.Start.Values, -1, s.given)
	norm := func(c int) float64 { return max(0, k.Space.Norm(change, c)-Rounding*k.Space.Norm(s.given, c)) }
	values, rates = make([]float64, fields), make([]float64, fields)
	for of, u := range k.solver.Unknowns {
		if u.Rates > 0 {
			values[of] = norm(of)
		}
		if u.Rates > 1 { // what is removed is at least as fast as a stage
			rates[of] = math.Hypot(norm(fields+of), values[of]*max(k.Stepper.Shift(), k.Stepper.Fastest))
		}
	}
	return values, rates
}

// Filtered returns what a stage leaves of a step's error (Hairer and Wanner, Solving ODEs II, IV.8). New cells
// set off fast modes that the method damps and the embedded one does not, and no shorter step would mend that.
func (k *Integrator) Filtered(ctx context.Context, s Step) (unknowns.Vector, error) {
	const leastLeft = 0.1 // so that a stiff problem still follows its data
	at := k.Stage(s.End)
	at.Past = vec.Plus(at.Past, 1, s.Error)
	err := k.Stepper.Improve(ctx, at, k.share)
	left := vec.Plus(at.Values, -1, s.End.Values)
	return vec.Combine(nil, 1, []float64{1 - leastLeft, leastLeft}, []unknowns.Vector{left, s.Error}), err
}

func rateOf(at state.Stage, shift float64) unknowns.Vector {
	rate := vec.Plus(at.Values, -1, at.Past)
	floats.Scale(shift, rate)
	return rate
}

// open finds the rates of a state, and the components that follow from the others. See [esdirk.OpeningValue].
func (k *Integrator) open(ctx context.Context, s State) (State, error) {
	var values, rates []unknowns.Vector
	shift, past := k.Stepper.Shift(), s.Values
	for i := range esdirk.OpeningValue {
		at := state.Stage{Time: k.Inside(s.Time + float64(i+1)/shift), Values: slices.Clone(past), Past: past}
		if i > 1 {
			at.Values = vec.Plus(past, 1/shift, rates[i-1])
		}
		if err := k.keepSide(ctx, State{Time: s.Time + float64(i)/shift, Values: past}, at, shift); err != nil {
			return s, err
		}
		if err := k.solve(ctx, at, s.Values, true); err != nil {
			return s, err
		}
		values, rates, past = append(values, at.Values), append(rates, rateOf(at, shift)), at.Values
	}
	out := State{s.Time, vec.Combine(nil, 1, esdirk.OpeningValue, values),
		vec.Combine(nil, shift, esdirk.OpeningSlope, values)}
	own, fields := vec.Combine(nil, 1, esdirk.OpeningValue, rates), len(k.solver.Unknowns)
	// Euler's multipliers and rates lag by half a step behind a constraint that moves. The curve's slope
	// does not, though it lags where the flow is free. A stage at the start mends that, and another the multipliers.
	for start, i := out, 0; i < 2 && k.solver.Multiplied(); i++ {
		at := k.stage(start, shift)
		if err := k.solve(ctx, at, s.Values, true); err != nil {
			return s, err
		}
		out.Values, own = at.Values, rateOf(at, shift)
		start.Rates = own
	}
	for c := range k.solver.Components() {
		switch left := k.solver.Unknowns[c%fields].Rates - c/fields; left {
		case 2:
			copy(k.Space.Component(out.Rates, c), k.Space.Component(s.Values, c+fields))
			copy(k.Space.Component(out.Values, c), k.Space.Component(s.Values, c))
		case 1:
			copy(k.Space.Component(out.Rates, c), k.Space.Component(own, c))
			copy(k.Space.Component(out.Values, c), k.Space.Component(s.Values, c))
		}
	}
	return out, nil
}

// constrained reports whether some field is a multiplier, as a pressure is, or has a rate and an equation without that.
func (k *Integrator) constrained() bool {
	for of, u := range k.solver.Unknowns {
		if k.solver.Multiplier(of) || u.Rates > 0 && !k.solver.Relaxes(of) {
			return true
		}
	}
	return false
}

// settle solves the stage of a state again. Each matrix holds the constraints in a slightly
// different way, and a pressure would answer that with a spike as large as the shift.
func (k *Integrator) settle(ctx context.Context, s State) (State, error) {
	at := k.Stage(s)
	err := k.solve(ctx, at, s.Values, true)
	s.Values = slices.Clone(s.Values)
	for of, u := range k.solver.Unknowns {
		if u.Rates > 0 || k.solver.FollowsRate(of) {
			copy(k.Space.Component(s.Values, of), k.Space.Component(at.Values, of))
		}
	}
	return s, err
}

// Solution returns a state that the last matrix has solved, with its flows, and with the fields' rates after them.
func (k *Integrator) Solution(ctx context.Context, s State) (*cells.Solution, error) {
	out, err := k.Stepper.Solution(ctx, k.Stage(s))
	if err != nil {
		return nil, err
	}
	fields := len(out.Fields)
	out.Fields = nil
	for c := range fields {
		out.Fields = append(out.Fields, k.Space.Function(s.Values, c))
	}
	for c := range form.MostRates * fields {
		out.Fields = append(out.Fields, k.Space.Function(s.Rates, c%k.solver.Components()))
	}
	out.Function = out.Fields[0]
	return out, nil
}

// Adopt puts it at a moment, with a function for each component.
func (k *Integrator) Adopt(ctx context.Context, t float64, components []*piecewise.Function) error {
	space, err := k.solver.NewSpace(ctx, components[0].Tree, nil)
	if err != nil {
		return err
	}
	k.Space, k.Now.Time = space, t
	k.Now.Values, err = space.Adopt(ctx, components)
	return err
}
