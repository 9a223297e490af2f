package march

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

// A state is the fields at a moment. It does not change.
type state struct {
	time          float64
	values, rates cells.Vector // there are no rates at the start and after a switch
}

// A step goes from one state to another. Its error is the difference from the embedded method.
type step struct {
	start, end state
	error      cells.Vector
	opening    bool
}

// A track takes steps in one space after another.
type track struct {
	solver *cells.Solver
	space  *cells.Space
	now    state
	gauge  *gauge
	// stretch is the interval between two switches that it is in.
	stretch formula.Interval
	// entered is the moment at which it came to its space.
	entered float64
	newton
}

// inside returns the moment at which the data are taken for a stage: never quite at a switch, where either branch might hold.
func (k *track) inside(t float64) float64 {
	const grains = 16
	hair := max(grains*0x1p-52*k.stretch.Largest(), math.SmallestNonzeroFloat64)
	if k.stretch.Lo == 0 { // where a root or a logarithm may begin, and float64 has room
		return min(max(t, hair*hair/k.stretch.Hi), k.stretch.Hi-hair)
	}
	return min(max(t, k.stretch.Lo+hair), k.stretch.Hi-hair)
}

// stage returns the one that a state solves, for a pace.
func (k *track) stage(s state, pace float64) cells.Stage {
	at := cells.Stage{Time: k.inside(s.time), Values: slices.Clone(s.values), Past: s.values}
	if s.rates != nil {
		at.Past = plus(s.values, -1/pace, s.rates)
	}
	return at
}

// move takes the track to the space of a tree.
func (k *track) move(ctx context.Context, t *cells.Tree) error {
	space, err := k.solver.NewSpace(ctx, t, k.space)
	if err != nil {
		return err
	}
	return k.enter(ctx, space)
}

// enter takes the track to a space. Before its first step it starts there anew.
func (k *track) enter(ctx context.Context, space *cells.Space) (err error) {
	moved := []cells.Vector{k.now.values, k.now.rates}
	switch {
	case k.now.time == k.solver.Transient.From:
		moved[0], err = space.Start(ctx)
	case k.now.rates == nil:
		moved, err = space.Transfer(ctx, k.space, k.now.values)
		moved = append(moved, nil)
	default:
		moved, err = space.Transfer(ctx, k.space, moved...)
	}
	if err == nil {
		k.space, k.stepper, k.entered, k.now.values, k.now.rates = space, nil, k.now.time, moved[0], moved[1]
	}
	return err
}

// step takes one of length h, which ends at a moment that is as far on but for rounding. The error may be errNewton.
func (k *track) step(ctx context.Context, from state, h, to float64) (s step, err error) {
	rebuilt, err := k.prepare(ctx, from, h)
	if s.opening = from.rates == nil; err == nil && (s.opening || rebuilt && k.solver.Multiplied()) { // a multiplier from another matrix would not fit
		from, err = k.open(ctx, from)
	}
	if err == nil && (s.opening || rebuilt && k.constrained()) {
		from, err = k.settle(ctx, from)
	}
	if err != nil {
		return s, err
	}
	pace := k.stepper.Pace()
	h = 1 / (diagonal * pace)
	rates, at := []cells.Vector{from.rates}, cells.Stage{}
	for i := 1; i < stages; i++ {
		at = cells.Stage{Time: k.inside(from.time + nodes[i]*(to-from.time)), Past: combine(from.values, h, weights[i], rates)}
		at.Values = combine(at.Past, 1/pace, guesses[i], rates)
		if err := k.solve(ctx, at, from.values, i == 1); err != nil {
			return s, err
		}
		rates = append(rates, rateOf(at, pace))
	}
	s.start, s.end = from, state{to, at.Values, rates[stages-1]}
	s.error = plus(combine(from.values, h, embedded[:], rates), -1, at.Values)
	return s, nil
}

// damped returns what a stage leaves of a step's error (Hairer and Wanner, Solving ODEs II, IV.8). New cells
// set off fast modes that the method damps and the embedded one does not, and no shorter step would mend that.
func (k *track) damped(ctx context.Context, s step) (cells.Vector, error) {
	const leastLeft = 0.1 // so that a stiff problem still follows its data
	at := k.stage(s.end, k.stepper.Pace())
	at.Past = plus(at.Past, 1, s.error)
	err := k.stepper.Improve(ctx, at, k.share)
	return combine(nil, 1, []float64{1 - leastLeft, leastLeft}, []cells.Vector{plus(at.Values, -1, s.end.values), s.error}), err
}

func rateOf(at cells.Stage, pace float64) cells.Vector {
	rate := plus(at.Values, -1, at.Past)
	floats.Scale(pace, rate)
	return rate
}

// open finds the rates of a state, and the components that follow from the others. See [openingValue].
func (k *track) open(ctx context.Context, s state) (state, error) {
	var values, rates []cells.Vector
	pace, past := k.stepper.Pace(), s.values
	for i := range openingValue {
		at := cells.Stage{Time: k.inside(s.time + float64(i+1)/pace), Values: slices.Clone(past), Past: past}
		if i > 1 {
			at.Values = plus(past, 1/pace, rates[i-1])
		}
		if err := k.solve(ctx, at, s.values, true); err != nil {
			return s, err
		}
		values, rates, past = append(values, at.Values), append(rates, rateOf(at, pace)), at.Values
	}
	out := state{s.time, combine(nil, 1, openingValue, values), combine(nil, pace, openingSlope, values)}
	own, fields := combine(nil, 1, openingValue, rates), len(k.solver.Unknowns)
	// Euler's multipliers and rates lag by half a step behind a constraint that moves. The curve's slope
	// does not, though it lags where the flow is free. A stage at the start mends that, and another the multipliers.
	for start, i := out, 0; i < 2 && k.solver.Multiplied(); i++ {
		at := k.stage(start, pace)
		if err := k.solve(ctx, at, s.values, true); err != nil {
			return s, err
		}
		out.values, own = at.Values, rateOf(at, pace)
		start.rates = own
	}
	for c := range k.solver.Components() {
		switch left := k.solver.Unknowns[c%fields].Rates - c/fields; left {
		case 2:
			copy(k.space.Component(out.rates, c), k.space.Component(s.values, c+fields))
			copy(k.space.Component(out.values, c), k.space.Component(s.values, c))
		case 1:
			copy(k.space.Component(out.rates, c), k.space.Component(own, c))
			copy(k.space.Component(out.values, c), k.space.Component(s.values, c))
		}
	}
	return out, nil
}

// constrained reports whether some field is a multiplier, as a pressure is, or has a rate and an equation without that.
func (k *track) constrained() bool {
	for of, u := range k.solver.Unknowns {
		if k.solver.Multiplier(of) || u.Rates > 0 && !k.solver.Relaxes(of) {
			return true
		}
	}
	return false
}

// settle solves the stage of a state again. Each matrix holds the constraints in a slightly
// different way, and a pressure would answer that with a spike as large as the pace.
func (k *track) settle(ctx context.Context, s state) (state, error) {
	at := k.stage(s, k.stepper.Pace())
	err := k.solve(ctx, at, s.values, true)
	s.values = slices.Clone(s.values)
	for of, u := range k.solver.Unknowns {
		if u.Rates > 0 || k.solver.FollowsRate(of) {
			copy(k.space.Component(s.values, of), k.space.Component(at.Values, of))
		}
	}
	return s, err
}

// solution returns a state that the last matrix has solved, with its flows, and with the fields' rates after them.
func (k *track) solution(ctx context.Context, s state) (*cells.Solution, error) {
	out, err := k.stepper.Solution(ctx, k.stage(s, k.stepper.Pace()))
	if err != nil {
		return nil, err
	}
	fields := len(out.Fields)
	out.Fields = nil
	for c := range fields {
		out.Fields = append(out.Fields, k.space.Function(s.values, c))
	}
	for c := range form.MostRates * fields {
		out.Fields = append(out.Fields, k.space.Function(s.rates, c%k.solver.Components()))
	}
	out.Function = out.Fields[0]
	return out, nil
}
