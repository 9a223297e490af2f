package march

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells/implicit"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/march/control"
	"github.com/vpinn/vpinn/solver/internal/march/dense"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
)

// The fineSolution follows the coarse one with half the steps and richer networks. It is the answer.
type fineSolution struct {
	*integrator.Integrator
	refiner  *hp.Refiner
	fields   int
	schedule control.Schedule
	// travels says for each field whether its rate is compared too. It is nil if none is.
	travels  []bool
	enriched *implicit.Space // the coarse space that its own was made from
}

// A comparison is a step of the coarse solution as the fine one has taken it.
type comparison struct {
	start, end integrator.State
	piece      dense.Piece
	spreads    []unknowns.Spread // at the end
	// distances has each field's from the coarse solution, and between what its piece may miss between the knots.
	distances, between []float64
	// errs has for each field what the step adds to its [scale.Errors], but for the distance and the slack.
	errs []scale.Errors
}

// topMode is the factor from a piece's highest mode to what it may miss. It is about 1.5 where the rates are at fault.
const topMode = 2

// follow takes a trial's step, which was made in some space, in two halves. It may return [integrator.ErrNewton].
func (s *fineSolution) follow(ctx context.Context, coarse *implicit.Space, t trial) (c comparison, err error) {
	if err := s.enrich(ctx, coarse, t.indicators); err != nil {
		return c, err
	}
	first, err := s.Step(ctx, s.Now, t.length/2, s.Now.Time+t.length/2)
	if err != nil {
		return c, err
	}
	c.errs = make([]scale.Errors, s.fields)
	if t.loses {
		values, rates := s.Lost(first)
		for of := range c.errs {
			c.errs[of].Lost, c.errs[of].LostRate = values[of], rates[of]
		}
	}
	second, err := s.Step(ctx, first.End, t.length/2, t.End.Time)
	if err != nil {
		return c, err
	}
	c.start, c.end = first.Start, second.End
	c.piece = dense.Quintic(dense.Knot(c.start), dense.Knot(first.End), dense.Knot(c.end))
	c.between = make([]float64, s.fields)
	if !s.schedule.InLayer(t.Start.Time, t.End.Time) { // there only the end can count, where the piece misses nothing
		for of := range c.between {
			c.between[of] = topMode * s.Space.Norm(c.piece.Top(), of)
		}
	}
	c.spreads, err = s.Space.Spreads(ctx, c.end.Values)
	if err != nil {
		return c, err
	}
	c.distances, err = s.distances(ctx, coarse, t, c)
	return c, err
}

// enrich moves to a space that is richer than a coarse one, unless it is there.
func (s *fineSolution) enrich(ctx context.Context, coarse *implicit.Space, indicators []indicator.Indicator) error {
	if s.enriched == coarse {
		return nil
	}
	tree := coarse.Tree
	if !s.schedule.Lumped {
		tree, _ = s.refiner.Enrich(coarse.Mesh, indicators)
	}
	if err := s.Move(ctx, tree); err != nil {
		return err
	}
	s.enriched = coarse
	return nil
}

// distances returns each field's at the end of a step, or at its start if that opened a stretch and is larger.
// Where errors travel, it also sets the gaps in c.errs.
func (s *fineSolution) distances(ctx context.Context, space *implicit.Space, t trial, c comparison) ([]float64, error) {
	coarse, fine, fields := []unknowns.Vector{t.End.Values}, []unknowns.Vector{c.end.Values}, s.fields
	if t.Opening {
		coarse, fine = append(coarse, t.Start.Values), append(fine, c.start.Values)
	}
	values := len(fine) * fields // of the gaps, before those of the rates
	if s.travels != nil {
		coarse, fine = append(coarse, t.End.Rates), append(fine, c.end.Rates)
	}
	gaps, err := s.Space.Gaps(ctx, fine, space.Space, coarse, fields)
	if err != nil {
		return nil, err
	}
	sums, peaks, distances := make([]float64, len(gaps[0])), make([]float64, len(gaps[0])), make([]float64, fields)
	for cell, own := range gaps {
		floats.Add(sums, own)
		for i, square := range own {
			peaks[i] = max(peaks[i], square/s.Space.Elements[cell].Mass)
		}
	}
	for i, sum := range sums[:values] {
		distances[i%fields] = max(distances[i%fields], math.Sqrt(sum))
	}
	for of, travels := range s.travels {
		if !travels {
			continue
		}
		errs := &c.errs[of]
		errs.Gap, errs.RateGap, errs.Rate = distances[of], math.Sqrt(sums[values+of]), s.Space.Norm(c.end.Rates, of)
		errs.Peak, errs.RatePeak = math.Sqrt(peaks[of]), math.Sqrt(peaks[values+of])
	}
	return distances, nil
}
