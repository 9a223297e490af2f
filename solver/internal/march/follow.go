package march

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/reading"
)

const (
	// topMode is the factor from a step's highest mode in time to what its polynomial may miss. It is about 1.5 where the rates are at fault.
	topMode = 2
	// apart is the relative error beyond which the tracks tell nothing more, unless the tolerance is near that.
	apart = 0.03
)

// follow takes a trial's step in two halves on the fine track, records it, and measures the distance. It may return errNewton or errRetry, with the step not taken.
func (s *pass) follow(ctx context.Context, t trial) (err error) {
	k := s.fine
	if s.enriched != s.coarse.space {
		tree := s.coarse.space.Tree
		if !s.course.Lumped {
			tree, _ = s.refiner.Enrich(s.coarse.space.Mesh, t.verdicts)
		}
		if err := k.move(ctx, tree); err != nil {
			return err
		}
		s.enriched = s.coarse.space
	}
	first, err := k.step(ctx, k.now, t.length/2, k.now.time+t.length/2)
	if err != nil {
		return err
	}
	second, err := k.step(ctx, first.end, t.length/2, t.end.time)
	if err != nil {
		return err
	}
	if s.Steps == 0 {
		if err := s.open(ctx, t.start, first.start); err != nil {
			return err
		}
	}
	piece := pieceThrough(first.start, first.end, second.end)
	spreads, err := k.space.Spreads(ctx, second.end.values)
	if err != nil {
		return err
	}
	distances, err := s.distances(ctx, t, first.start, second.end)
	if err != nil {
		return err
	}
	between := make([]float64, len(distances))
	for of := 0; of < len(between) && !s.inGrace(t.start.time, t.end.time); of++ { // in a grace only its end can count, where the polynomial misses nothing
		between[of] = topMode * k.space.Norm(piece.modes[order], of)
	}
	if length := s.retryLength(t, distances, between, spreads); length > 0 {
		s.refuse(length)
		return errRetry
	}
	s.gauge.add(k.stepper, spreads, t.length)
	slack := floats.ScaleTo(make([]float64, len(s.units)), slackShare*s.Tol, s.units)
	for of := range s.Tallies {
		if tally := &s.Tallies[of]; t.counts == 1 {
			tally.Distance, tally.Slack = max(tally.Distance, math.Hypot(distances[of], between[of])), max(tally.Slack, 2*slack[of])
		}
	}
	if estimate := s.estimate(); estimate <= s.Tol {
		s.Good, s.GoodError = t.end.time, estimate
	} else if s.Good == t.start.time {
		s.cut()
	}
	s.recorder.add(k.space, piece, slack)
	k.now, s.sight = second.end, t.sight
	return s.verdict(t)
}

// retryLength puts a trial's errors before the vigil, and returns what that says.
func (s *pass) retryLength(t trial, distances, between []float64, spreads []cells.Spread) float64 {
	if s.pilot || t.counts < 1 || !s.refiner.Multiplied() {
		return 0
	}
	var m miss
	for of, unit := range s.unitsWith(s.fine.stepper, s.departures(spreads)) {
		if allowed := s.Tol * unit; s.refiner.Multiplier(of) {
			m.distance, m.between = max(m.distance, distances[of]/allowed), max(m.between, between[of]/allowed)
		} else {
			m.others = max(m.others, distances[of]/allowed)
		}
	}
	return s.retryAfter(t, m)
}

// open records the first values as they were given, and the fields that follow from them.
func (s *pass) open(ctx context.Context, coarse, fine state) error {
	k := s.fine
	given := slices.Clone(k.now.values)
	for of, u := range s.refiner.Unknowns {
		if u.Rates == 0 {
			copy(k.space.Component(given, of), k.space.Component(fine.values, of))
		}
	}
	s.film = cells.Film{k.space.Scene(fine.time, fine.time, []cells.Vector{given}, s.units)}
	for of, u := range s.refiner.Unknowns {
		if u.Rates == 0 { // what it has seen was only a guess
			s.Extents[of] = extent{}
		}
	}
	fine.values = given
	return s.read(ctx, coarse, fine)
}

// distances returns each field's between the tracks at the end of a step, or at its start if that opened a stretch and is larger.
func (s *pass) distances(ctx context.Context, t trial, start, end state) ([]float64, error) {
	coarse, fine, fields := []cells.Vector{t.end.values}, []cells.Vector{end.values}, len(s.Tallies)
	if t.opening {
		coarse, fine = append(coarse, t.start.values), append(fine, start.values)
	}
	gaps, err := s.fine.space.Gaps(ctx, fine, s.coarse.space, coarse, fields)
	if err != nil {
		return nil, err
	}
	sums, distances := make([]float64, len(gaps[0])), make([]float64, fields)
	for _, own := range gaps {
		floats.Add(sums, own)
	}
	for c, sum := range sums {
		distances[c%fields] = max(distances[c%fields], math.Sqrt(sum))
	}
	return distances, nil
}

// estimate returns the worst field's relative error so far.
func (s *pass) estimate() (worst float64) {
	for of, t := range s.Tallies {
		relative, _ := s.judge(of, t)
		worst = max(worst, relative)
	}
	return worst
}

// drift returns the largest distance between the tracks so far, relative to the units by which they are steered.
func (s *pass) drift() (most float64) {
	for of, t := range s.Tallies {
		most = max(most, t.Distance/s.units[of])
	}
	return most
}

// verdict returns the reason to end the pass after a step, or nil.
func (s *pass) verdict(t trial) error {
	const agreement = 0.01
	coarse, fine := s.coarse.stepper.Imbalance, s.fine.stepper.Imbalance
	s.expected = s.foresee((t.end.time-s.course.From)/s.course.Length(), s.drift()/s.Tol)
	switch {
	case s.pilot:
	case s.expected > 0:
		return foreseen
	case t.counts == 1 && fine > max(s.Tol, 1e-10) && math.Abs(coarse-fine) < agreement*fine:
		return Unbalanced
	case !(s.drift() <= max(apart, 10*s.Tol)):
		return Apart
	}
	return nil
}

// read takes the outputs that are due at the moment of two states, one of each track. At the end it keeps the pair.
func (s *pass) read(ctx context.Context, coarse, fine state) error {
	var due []float64
	for _, q := range s.problem.Quantities {
		if q.Dated && s.together(q.Moment, fine.time) {
			due = append(due, q.Moment)
		}
	}
	if s.pilot || due == nil && fine.time < s.course.To {
		return nil
	}
	other, err := s.coarse.solution(ctx, coarse)
	if err != nil {
		return err
	}
	on, err := s.fine.solution(ctx, fine)
	if err != nil {
		return err
	}
	pair := reading.Pair{On: on, Read: reading.OnCells(on, on), Other: reading.OnCells(other, on), Time: s.fine.inside(fine.time)}
	for _, moment := range slices.Compact(slices.Sorted(slices.Values(due))) {
		s.dated.Add(ctx, s.team, s.problem, pair, moment)
	}
	if fine.time == s.course.To {
		s.end = &pair
	}
	return ctx.Err()
}
