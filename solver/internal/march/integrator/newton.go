package integrator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/march/esdirk"
	"github.com/vpinn/vpinn/solver/internal/march/vec"
)

// ErrNewton says that a stage could not be solved.
var ErrNewton = errors.New("a stage has no solution that Newton's method finds")

// These are kinds of [ErrNewton].
var (
	ErrNotFinite = fmt.Errorf("%w: a formula is not finite", ErrNewton)
	ErrPole      = fmt.Errorf("%w: it is beyond a pole", ErrNewton)
)

// newton is how Newton's method fares with an integrator's matrix.
type newton struct {
	// share is what the method may leave of a stage, relative to the fields' units.
	share float64

	built       float64   // the moment of the matrix
	units       []float64 // by which it weighs the fields
	contraction float64   // of the last iterations
	waste       int       // iterations that a fresh matrix would have saved
	renewals    int       // in this step, or in this stage if that is blind
	// wary is set once the fields have been held back from a pole. A matrix from near there is far too stiff for
	// other places, and makes small corrections however wrong the values are.
	// restrained is set if that has happened in this step.
	wary, restrained bool
	blind            bool // the stages start from mere guesses, as those of an opening step do
}

const (
	// Iterations that shrink by less than slowContraction would take longer than a fresh matrix does.
	slowContraction = 0.3
	// A step gets mostRenewals of its matrix, after which a shorter one is the better remedy. That does not bring a
	// mere guess nearer, so each stage that starts from one gets blindRenewals.
	mostRenewals, blindRenewals = 2, 20
	// leastContraction is the least that is believed, since iterations that end in rounding show none.
	leastContraction = 1e-6
	// mostIterations limits those with one matrix. Hairer and Wanner advise 7 to 10.
	mostIterations = 8
	// noisyShares is the multiple of the share up to which iterations that stop shrinking are taken as rounding.
	// What they leave is then still within the local error.
	noisyShares = 30
	// Rounding is the share of a field by which two solves of one stage may differ: some units in the last place.
	Rounding = 4e-15
	// A nonlinear equation gets a fresh matrix at least that many times in the interval, since only a matrix shows
	// whether small changes would grow.
	leastMatrices = 8
	// unitSlack is the factor by which the fields' units may drift apart before they are weighed anew. It trades
	// matrices against the balance of the fields in the least squares.
	unitSlack = 10
)

// matrixCost is about how many iterations take as long as a new matrix, by the number of axes.
var matrixCost = [...]int{1: 8, 2: 25, 3: 60}

// prepare makes sure that the matrix suits a step, and reports whether it is a new one.
func (k *Integrator) prepare(ctx context.Context, from State, h float64) (rebuilt bool, err error) {
	course := k.solver.Transient
	k.restrained = false
	k.renewals, k.blind = 0, from.Rates == nil || k.wary
	if k.Stepper != nil {
		sameLength := math.Abs(h-1/(esdirk.Diagonal*k.Stepper.Shift())) <= 0x1p-50*max(math.Abs(from.Time), h)
		old := from.Time-k.built > course.Length()/leastMatrices
		stale := k.solver.Nonlinear && (from.Rates == nil || k.waste > matrixCost[k.solver.Dims] || old)
		if sameLength && !stale && !k.lopsided(k.scales.Units) {
			return false, nil
		}
	}
	shift := 1 / (esdirk.Diagonal * h)
	at := k.stage(from, shift)
	if from.Rates != nil { // the middle of the step serves all of it best
		at.Time = k.Inside(from.Time + h/2)
		at.Values, at.Past = vec.Plus(at.Values, h/2, from.Rates), vec.Plus(at.Past, h/2, from.Rates)
	} else {
		at.Time = k.Inside(from.Time + 1/shift)
	}
	if err := k.keepSide(ctx, from, at, shift); err != nil {
		return true, err
	}
	if err := k.build(ctx, at, shift, k.scales.Units); err != nil || from.Rates != nil {
		return true, err
	}
	// A field that starts from nothing has no unit until a matrix has shown what the others would give it.
	k.scales.Refresh(k.Coupling())
	if k.lopsided(k.scales.Units) {
		err = k.build(ctx, at, shift, k.scales.Units)
	}
	return true, err
}

// keepSide takes the guess of a stage back to the side of each pole on which an earlier state is.
// It returns [ErrPole] if that fails, as it does where a pole moves past the fields.
func (k *Integrator) keepSide(ctx context.Context, earlier State, at state.Stage, shift float64) error {
	const mostTries = 3 // since an operand need not be linear in the fields
	from := state.Stage{Time: k.Inside(earlier.Time), Values: earlier.Values, Past: earlier.Values}
	for range mostTries {
		changed, err := k.Space.Restrain(ctx, from, at, shift)
		if err != nil || !changed {
			return err
		}
		k.wary, k.restrained = true, true
	}
	return ErrPole
}

func (k *Integrator) build(ctx context.Context, at state.Stage, shift float64, units []float64) (err error) {
	k.built, k.units, k.contraction, k.waste, k.Stepper = at.Time, slices.Clone(units), 1, 0, nil
	k.Stepper, err = k.Space.Stepper(ctx, at, shift, k.units)
	return err
}

// renew makes a matrix at a stage's values, in a step from start.
// A field that only a product of others feeds gets its first unit here.
func (k *Integrator) renew(ctx context.Context, at state.Stage, start unknowns.Vector) error {
	shift, changes := k.Stepper.Shift(), k.norms(vec.Plus(at.Values, -1, start))
	k.renewals++
	if err := k.build(ctx, at, shift, k.scales.Units); err != nil {
		return err
	}
	if units := k.scales.UnitsWith(k.Coupling(), changes); k.lopsided(units) {
		return k.build(ctx, at, shift, units)
	}
	return nil
}

// lopsided reports whether the matrix weighs the fields by units that are far from some others.
func (k *Integrator) lopsided(units []float64) bool {
	changes := floats.DivTo(make([]float64, len(k.units)), units, k.units)
	return floats.Max(changes) > unitSlack*floats.Min(changes)
}

// solve sets a stage's values, from the guess in them. start is the step's. Unless told to
// measure how fast its iterations shrink, it goes by the last stage, and may stop after one.
func (k *Integrator) solve(ctx context.Context, at state.Stage, start unknowns.Vector, measure bool) error {
	if k.blind {
		k.renewals = 0
	}
	for {
		err := k.iterate(ctx, at, start, measure)
		switch {
		case !errors.Is(err, ErrNewton):
			return err
		case k.renewals >= blindRenewals, k.renewals >= mostRenewals && !k.blind, !k.solver.Nonlinear:
			k.Stepper = nil
			return err
		}
		if err := k.renew(ctx, at, start); err != nil {
			return err
		}
	}
}

// iterate is solve with one matrix. If it fails, the values are the best that it had.
func (k *Integrator) iterate(ctx context.Context, at state.Stage, start unknowns.Vector, measure bool) error {
	const mostLeft = 1e-8 // by the linear solver, of a stage's change
	const noise = 1e-10   // of the values: what the least squares may leave on many cells
	var units []float64
	last := math.Inf(1)
	for i := range mostIterations {
		before := slices.Clone(at.Values)
		if err := k.Stepper.Improve(ctx, at, min(mostLeft, k.share)); err != nil {
			return err
		}
		if !vec.Finite(floats.Sum(at.Values)) {
			copy(at.Values, before)
			return ErrNotFinite
		}
		if !k.solver.Nonlinear {
			return nil
		}
		restrained, err := k.Space.Restrain(ctx, state.Stage{Time: at.Time, Values: before, Past: at.Past}, at,
			k.Stepper.Shift())
		if err != nil || restrained { // the matrix is of no use this near to a pole
			k.wary, k.restrained = true, true
			return cmp.Or(err, ErrPole)
		}
		if i == 0 {
			units = k.scales.UnitsWith(k.Coupling(), k.norms(vec.Plus(at.Values, -1, start)))
		}
		change := vec.Plus(at.Values, -1, before)
		size := k.relative(change, at.Values, units)
		if i > 0 {
			k.contraction, k.waste = size/last, k.waste+min(i-1, 1)
		}
		contraction := k.contraction
		if i == 0 { // that of another stage, which may have been far nearer to the matrix's own
			contraction = math.Pow(max(contraction, leastContraction), 0.7)
		}
		trusted := (i > 0 || !measure && !k.wary) && contraction < slowContraction
		// Near a pole a small correction means a small error only if it is mere noise.
		believed := !k.wary || size <= 0 || k.renewals > 0 && k.relative(change, at.Values, k.norms(at.Values)) <= noise
		switch {
		case size <= k.share && believed, trusted && size*contraction/(1-contraction) <= k.share:
			return nil
		case i == 0 || trusted:
			last = size
		case size <= noisyShares*k.share && believed:
			return nil
		default:
			if size > last {
				copy(at.Values, before)
			}
			return ErrNewton
		}
	}
	return ErrNewton
}

// norms returns about the L² norm of each field of a vector.
func (k *Integrator) norms(v unknowns.Vector) []float64 {
	norms := make([]float64, len(k.solver.Unknowns))
	for of := range norms {
		norms[of] = k.Space.Norm(v, of)
	}
	return norms
}

// relative returns the largest norm of a change of some values, beyond their rounding and over its field's unit.
func (k *Integrator) relative(change, values unknowns.Vector, units []float64) (most float64) {
	for of, unit := range units {
		most = max(most, (k.Space.Norm(change, of)-Rounding*k.Space.Norm(values, of))/unit)
	}
	return most
}
