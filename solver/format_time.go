package solver

import (
	"errors"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/march"
)

// savedCourse is a [Course], with its solution and what it takes to go on.
type savedCourse struct {
	Good       float64           `json:"good_until"`
	Steps      int               `json:"steps"`
	Moments    []float64         `json:"moments,omitempty"`
	Series     [][]number        `json:"series,omitempty"`
	Film       *cells.StoredFilm `json:"film,omitempty"` // unless no step was taken
	Checkpoint *march.Checkpoint `json:"checkpoint,omitempty"`
}

// savedCourse returns nil for a steady run.
func (r *Result) savedCourse() *savedCourse {
	c := r.Course
	if c == nil {
		return nil
	}
	s := &savedCourse{Good: c.Good, Steps: c.Steps, Moments: c.Moments, Series: mapped(c.Series, convert[number, float64]), Checkpoint: r.model.checkpoint}
	if r.model.film != nil {
		s.Film = r.model.film.Store()
	}
	return s
}

// restoreCourse sets a result's course and its model.
func (s *savedModel) restoreCourse(r *Result, p *form.Problem) error {
	c := s.Course
	if c == nil || p.Transient == nil || c.Series != nil && len(c.Series) != len(p.Outputs) || slices.ContainsFunc(c.Series, func(values []number) bool { return len(values) != len(c.Moments) }) {
		return errors.New("its course in time does not agree with its problem")
	}
	r.Course = &Course{Until: p.Transient.From, Good: c.Good, Steps: c.Steps, Moments: c.Moments, Series: mapped(c.Series, convert[float64, number])}
	if r.model = zeroModel(p); c.Film != nil {
		film, err := c.Film.Restore(p.Layout, len(p.Unknowns))
		if err != nil {
			return err
		}
		r.model, r.Course.Until = filmModel(p, film), film.End()
	}
	r.model.checkpoint = c.Checkpoint
	return nil
}
