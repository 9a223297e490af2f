package saved

import (
	"errors"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/stored"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// storedCourse is a [outcome.Course], with its solution and what it takes to go on.
type storedCourse struct {
	Good       float64             `json:"good_until"`
	Steps      int                 `json:"steps"`
	Moments    []float64           `json:"moments,omitempty"`
	Series     [][]number          `json:"series,omitempty"`
	Dense      *stored.DenseOutput `json:"film,omitempty"` // unless no step was taken
	Checkpoint *march.Checkpoint   `json:"checkpoint,omitempty"`
}

// storeCourse returns nil for a steady run.
func storeCourse(r *outcome.Outcome) *storedCourse {
	c := r.Course
	if c == nil {
		return nil
	}
	s := &storedCourse{
		Good: c.Good, Steps: c.Steps, Moments: c.Moments, Series: slice.Map(c.Series, convert[number, float64]),
		Checkpoint: r.Model.Checkpoint,
	}
	if r.Model.Dense != nil {
		s.Dense = stored.StoreInTime(r.Model.Dense)
	}
	return s
}

// restoreCourse sets a result's course and its model.
func (s *storedModel) restoreCourse(r *outcome.Outcome, p *form.Problem) error {
	c := s.Course
	if c == nil || p.Transient == nil || c.Series != nil && len(c.Series) != len(p.Outputs) ||
		slices.ContainsFunc(c.Series, func(values []number) bool { return len(values) != len(c.Moments) }) {
		return errors.New("its course in time does not agree with its problem")
	}
	r.Course = &outcome.Course{
		Until: p.Transient.From, Good: c.Good, Steps: c.Steps, Moments: c.Moments,
		Series: slice.Map(c.Series, convert[float64, number]),
	}
	r.Model = model.Zero(p)
	if c.Dense != nil {
		dense, err := c.Dense.Restore(p.Layout, len(p.Unknowns))
		if err != nil {
			return err
		}
		r.Model, r.Course.Until = model.InTime(p, dense), dense.End()
	}
	r.Model.Checkpoint = c.Checkpoint
	return nil
}
