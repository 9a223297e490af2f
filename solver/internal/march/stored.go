package march

import (
	"context"
	"errors"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/reading"
)

// A Checkpoint is what a march needs to go on, beside its best answer. Every later release must read its stored form. It does not change.
type Checkpoint struct {
	Tol  float64 `json:"tol"`
	Plan plan    `json:"plan"` // of the pass that is under way, or else of the next
	Pass *paused `json:"pass,omitempty"`
}

// paused is a pass between two steps.
type paused struct {
	Time   float64            `json:"time"`
	Wanted float64            `json:"step"`
	Gauge  gauge              `json:"gauge"`
	Record record             `json:"record"`
	Dated  map[int][2]float64 `json:"dated"`  // the value and the error of each that is finite
	Tracks [2]*cells.Stored   `json:"tracks"` // with a field for each component
	// Film is left out if it is that of the best answer.
	Film *cells.StoredFilm `json:"film,omitempty"`
}

// Checkpoint returns the march's, given its best answer, or nil if it has not got past the pilot.
func (m *March) Checkpoint(best *Answer, tol float64) *Checkpoint {
	if m.planned == nil {
		return nil
	}
	c, s := &Checkpoint{Tol: tol, Plan: *m.planned}, m.current
	if s == nil || s.Steps == 0 || s.coarse.now.time != s.fine.now.time || s.coarse.now.time == s.course.To || !finite(s.drift()) {
		return c
	}
	c.Pass = &paused{Time: s.coarse.now.time, Wanted: s.wanted, Gauge: s.gauge, Record: s.record, Dated: map[int][2]float64{}}
	c.Pass.Gauge.Extents, c.Pass.Record.Tallies = slices.Clone(s.Extents), slices.Clone(s.Tallies)
	for i, e := range s.Extents {
		c.Pass.Gauge.Extents[i].Extremes = slices.Clone(e.Extremes)
	}
	for i, n := range s.dated {
		if finite(n.Value + n.Error) {
			c.Pass.Dated[i] = [2]float64{n.Value, n.Error}
		}
	}
	for i, k := range []*track{s.coarse, s.fine} {
		var components []*cells.Function
		for component := range s.Extents {
			components = append(components, k.space.Function(k.now.values, component))
		}
		c.Pass.Tracks[i] = cells.Store(components)
	}
	if best == m.best || best.Film.End() != c.Pass.Time {
		c.Pass.Film = s.sofar().Store()
	}
	return c
}

var errCheckpoint = errors.New("the sizes of its checkpoint do not agree with those of its problem")

// Resume makes the march go on from its best answer and a checkpoint, of which either may be nil. For another tolerance
// it starts a new pass. The error is that of ctx, or says what does not fit.
func (m *March) Resume(ctx context.Context, best *Answer, c *Checkpoint, tol float64) error {
	n := len(m.problem.Unknowns)
	if m.best = best; c == nil {
		return nil
	}
	if len(c.Plan.Expected) != n || len(c.Plan.Lean) != n || !(c.Plan.Local > 0 && c.Tol > 0) {
		return errCheckpoint
	}
	m.planned = &plan{max(c.Plan.Local*tol/c.Tol, leastLocal), c.Plan.Expected, c.Plan.Lean}
	if c.Pass == nil || tol != c.Tol {
		return nil
	}
	s := m.newPass(*m.planned, tol)
	if err := s.restore(ctx, c.Pass); err != nil {
		return err
	}
	m.current = s
	return nil
}

func (s *pass) restore(ctx context.Context, p *paused) (err error) {
	switch {
	case len(p.Gauge.Extents) != len(s.Extents) || len(p.Record.Tallies) != len(s.Tallies) || slices.Contains(p.Tracks[:], nil):
		return errCheckpoint
	case p.Film != nil:
		s.film, err = p.Film.Restore(s.problem.Layout, len(s.Tallies))
	case s.best != nil:
		s.film = s.best.Film
	}
	if err != nil || s.film == nil || s.film.End() != p.Time {
		return errCheckpoint
	}
	for i, e := range p.Gauge.Extents {
		s.Extents[i] = e
		s.Extents[i].Extremes = slices.Clone(e.Extremes)
	}
	s.record, s.Volume, s.clock = p.Record, p.Gauge.Volume, newClock(s.problem, p.Time, p.Wanted)
	s.Tallies, s.dated = slices.Clone(p.Record.Tallies), reading.Dated{}
	for i, n := range p.Dated {
		s.dated[i] = reading.Number{Value: n[0], Error: n[1]}
	}
	for i, k := range []*track{s.coarse, s.fine} {
		components, err := p.Tracks[i].Restore(s.problem.Layout)
		if err != nil || len(components) != len(s.Extents) {
			return errCheckpoint
		}
		if k.space, err = k.solver.NewSpace(ctx, components[0].Tree, nil); err != nil {
			return err
		}
		k.now.time = p.Time
		if k.now.values, err = k.space.Adopt(ctx, components); err != nil {
			return err
		}
	}
	spreads, err := s.coarse.space.Spreads(ctx, s.coarse.now.values)
	if err == nil {
		s.enriched, s.sight = s.coarse.space, s.sightOf(p.Time, spreads)
		s.refresh(nil)
	}
	return err
}
