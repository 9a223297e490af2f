package march

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells"
)

// errNewton says that a stage could not be solved.
var errNewton = errors.New("a stage has no solution that Newton's method finds")

// newton is a track's matrix, and how Newton's method fares with it. The matrix serves for as many steps as it can.
type newton struct {
	stepper *cells.Stepper // nil if there is none for the space
	// share is what the method may leave of a stage, relative to the fields' units.
	share float64

	built       float64   // the moment of the matrix
	units       []float64 // by which it weighs the fields
	contraction float64   // of the last iterations
	waste       int       // iterations that a fresh matrix would have saved
	renewals    int       // in this step, or in this stage if that is blind
	blind       bool      // the step opens a stretch, so its stages start from mere guesses
}

const (
	// Iterations that shrink by less than slowContraction get a fresh matrix, up to mostRenewals in a step, or blindRenewals from a guess.
	slowContraction             = 0.3
	mostRenewals, blindRenewals = 2, 20
	// leastContraction is the least that is believed, since iterations that end in rounding show none.
	leastContraction = 1e-6
	mostIterations   = 8 // with one matrix
	// noisyShares is the multiple of the share up to which iterations that stop shrinking are taken as rounding.
	noisyShares = 30
	// rounding is the share of a field by which two solves of one stage may differ.
	rounding = 4e-15
	// A nonlinear equation gets a fresh matrix at least that many times in the interval, to see whether small changes would grow.
	leastMatrices = 8
	// unitSlack is the factor by which the fields' units may drift apart before they are weighed anew.
	unitSlack = 10
)

// matrixCost is about how many iterations take as long as a new matrix, by the number of axes.
var matrixCost = [...]int{1: 8, 2: 25, 3: 60}

// prepare makes sure that the matrix suits a step, and reports whether it is a new one.
func (k *track) prepare(ctx context.Context, from state, h float64) (rebuilt bool, err error) {
	course := k.solver.Transient
	k.renewals, k.blind = 0, from.rates == nil
	if k.stepper != nil {
		sameLength := math.Abs(h-1/(diagonal*k.stepper.Pace())) <= 0x1p-50*max(math.Abs(from.time), h)
		stale := k.solver.Nonlinear && (from.rates == nil || k.waste > matrixCost[k.solver.Dims] || from.time-k.built > course.Length()/leastMatrices)
		if sameLength && !stale && !k.lopsided(k.gauge.units) {
			return false, nil
		}
	}
	pace := 1 / (diagonal * h)
	at := k.stage(from, pace)
	if from.rates != nil { // the middle of the step serves all of it best
		at.Time, at.Values, at.Past = k.inside(from.time+h/2), plus(at.Values, h/2, from.rates), plus(at.Past, h/2, from.rates)
	} else {
		at.Time = k.inside(from.time + 1/pace)
	}
	if err := k.build(ctx, at, pace, k.gauge.units); err != nil || from.rates != nil {
		return true, err
	}
	// A field that starts from nothing has no unit until a matrix has shown what the others would give it.
	if k.gauge.refresh(k.stepper); k.lopsided(k.gauge.units) {
		err = k.build(ctx, at, pace, k.gauge.units)
	}
	return true, err
}

func (k *track) build(ctx context.Context, at cells.Stage, pace float64, units []float64) (err error) {
	k.built, k.units, k.contraction, k.waste, k.stepper = at.Time, slices.Clone(units), 1, 0, nil
	k.stepper, err = k.space.Stepper(ctx, at, pace, k.units)
	return err
}

// renew makes a matrix at a stage's values, in a step from start. A field that only a product of others feeds gets its first unit here.
func (k *track) renew(ctx context.Context, at cells.Stage, start cells.Vector) error {
	pace, changes := k.stepper.Pace(), k.norms(plus(at.Values, -1, start))
	k.renewals++
	if err := k.build(ctx, at, pace, k.gauge.units); err != nil {
		return err
	}
	if units := k.gauge.unitsWith(k.stepper, changes); k.lopsided(units) {
		return k.build(ctx, at, pace, units)
	}
	return nil
}

// lopsided reports whether the matrix weighs the fields by units that are far from some others.
func (k *track) lopsided(units []float64) bool {
	changes := floats.DivTo(make([]float64, len(k.units)), units, k.units)
	return floats.Max(changes) > unitSlack*floats.Min(changes)
}

// solve sets a stage's values, from the guess in them. start is the step's. Unless told to
// measure how fast its iterations shrink, it goes by the last stage, and may stop after one.
func (k *track) solve(ctx context.Context, at cells.Stage, start cells.Vector, measure bool) error {
	if k.blind {
		k.renewals = 0
	}
	for {
		switch err := k.iterate(ctx, at, start, measure); {
		case !errors.Is(err, errNewton):
			return err
		case k.renewals >= blindRenewals, k.renewals >= mostRenewals && !k.blind, !k.solver.Nonlinear:
			k.stepper = nil
			return err
		}
		if err := k.renew(ctx, at, start); err != nil {
			return err
		}
	}
}

// iterate is solve with one matrix. If it fails, the values are the best that it had.
func (k *track) iterate(ctx context.Context, at cells.Stage, start cells.Vector, measure bool) error {
	const mostLeft = 1e-8 // by the linear solver, of a stage's change
	var units []float64
	last := math.Inf(1)
	for i := range mostIterations {
		before := slices.Clone(at.Values)
		if err := k.stepper.Improve(ctx, at, min(mostLeft, k.share)); err != nil {
			return err
		}
		if !finite(floats.Sum(at.Values)) {
			copy(at.Values, before)
			return errNewton
		}
		if !k.solver.Nonlinear {
			return nil
		}
		if i == 0 {
			units = k.gauge.unitsWith(k.stepper, k.norms(plus(at.Values, -1, start)))
		}
		size := k.relative(plus(at.Values, -1, before), at.Values, units)
		if i > 0 {
			k.contraction, k.waste = size/last, k.waste+min(i-1, 1)
		}
		contraction := k.contraction
		if i == 0 { // that of another stage, which may have been far nearer to the matrix's own (Hairer and Wanner, Solving ODEs II, IV.8)
			contraction = math.Pow(max(contraction, leastContraction), 0.7)
		}
		switch trusted := (i > 0 || !measure) && contraction < slowContraction; {
		case size <= k.share, trusted && size*contraction/(1-contraction) <= k.share:
			return nil
		case i == 0 || trusted:
			last = size
		case size <= noisyShares*k.share:
			return nil
		default:
			if size > last {
				copy(at.Values, before)
			}
			return errNewton
		}
	}
	return errNewton
}

// norms returns about the L² norm of each field of a vector.
func (k *track) norms(v cells.Vector) []float64 {
	norms := make([]float64, len(k.solver.Unknowns))
	for of := range norms {
		norms[of] = k.space.Norm(v, of)
	}
	return norms
}

// relative returns the largest norm of a change of some values, beyond their rounding and over its field's unit.
func (k *track) relative(change, values cells.Vector, units []float64) (most float64) {
	for of, unit := range units {
		most = max(most, (k.space.Norm(change, of)-rounding*k.space.Norm(values, of))/unit)
	}
	return most
}

func finite(v float64) bool { return v-v == 0 }
