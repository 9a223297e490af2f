package sample

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/solved"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A Snapshot is the samples of a steady result, or of one moment of a run in time.
type Snapshot struct {
	Result *solver.Result // a steady one, also for a moment
	Time   float64        // NaN for a steady run
	Body   *solved.Parts  // nil for a model without parts, as is Mesh
	Mesh   *Mesh
	Views  []*View
	Vector *Vector // nil if no fields form one
}

// A View is the samples of one field.
type View struct {
	*Snapshot
	Number int // among the fields
	Whole  *Field
	// Panels are the whole in 1D and 2D, and a slice across each axis in 3D.
	Panels []*Field
	// Details are the same around a thin layer, if there is one.
	Details []*Field
}

// Take samples a steady result, or the last moment of a run in time.
func Take(r *solver.Result) (*Snapshot, error) {
	t := math.NaN()
	if r.Course != nil {
		t = r.Course.Until
		r = frozen(r, t)
	}
	s := &Snapshot{Result: r, Time: t, Body: r.Internal().Parts()}
	for of := range r.Problem.Fields() {
		v, err := s.view(of)
		if err != nil {
			return nil, err
		}
		s.Views = append(s.Views, v)
	}
	if s.Body != nil {
		s.Vector = vectorOf(s.Body.Problem)
		s.Mesh = newMesh(s.Body, r.Options.Tests, false)
	}
	return s, nil
}

func (s *Snapshot) view(of int) (_ *View, err error) {
	v := &View{Snapshot: s, Number: of}
	v.Whole, err = NewField(s.Result, of, s.Result.Problem.Domain)
	if err != nil {
		return nil, err
	}
	v.Panels, err = v.panelsOf(v.Whole)
	if err != nil {
		return nil, err
	}
	if box, ok := v.Whole.layer(); ok {
		detail, err := NewField(s.Result, of, box)
		if err != nil {
			return nil, err
		}
		v.Details, err = v.panelsOf(detail)
		if err != nil {
			return nil, err
		}
	}
	return v, nil
}

// Extremes returns where the field's minimum and maximum are, or nil for what is not known.
func (v *View) Extremes() [2][]float64 {
	if v.Number >= len(v.Result.Fields) {
		return [2][]float64{}
	}
	return [2][]float64{v.Result.Fields[v.Number].Minimum.At, v.Result.Fields[v.Number].Maximum.At}
}

func (v *View) panelsOf(s *Field) ([]*Field, error) {
	if len(s.Grid) < 3 {
		return []*Field{s}, nil
	}
	var panels []*Field
	for axis := 2; axis >= 0; axis-- {
		box, at := s.Grid.Box(), s.tellingPlane(axis)
		if top := v.Extremes()[1]; s.shows(axis, top) {
			at = RoundedIn(box[axis], top[axis])
		}
		box[axis] = problems.Interval{Min: at, Max: at}
		slice, err := NewField(v.Result, v.Number, box)
		if err != nil {
			return nil, err
		}
		panels = append(panels, slice)
	}
	return panels, nil
}

// ClearOfPoles returns u without its values next to point sources, or a pressure's next to jumps,
// which would take up all the colours.
func (v *View) ClearOfPoles(s *Field) []float64 {
	const clearance = 0.02 // of the sample's diagonal
	if v.Body == nil {
		return s.U
	}
	diagonal := 0.0
	for _, side := range s.Grid.Box() {
		diagonal = math.Hypot(diagonal, side.Max-side.Min)
	}
	var poles []geometry.Box
	for _, source := range v.Body.Poles() {
		poles = append(poles, geometry.Box{Lo: source.At, Hi: source.At})
	}
	for _, jump := range v.Body.Jumps {
		if v.Body.Unknowns[v.Number].Order == form.None {
			poles = append(poles, jump.Bounds)
		}
	}
	u := slices.Clone(s.U)
	for _, pole := range poles {
		for k := range u {
			if pole.Distance(geometry.Points{Coords: s.Coords}.At(k)) < clearance*diagonal {
				u[k] = math.NaN()
			}
		}
	}
	return u
}

// IsOn reports whether a point is on a grid, to less than a pixel.
func (v *View) IsOn(g Grid, x []float64) bool {
	const nearness = 1e-3 // of the domain
	for axis, side := range g.Box() {
		slack, whole := 0.0, v.Result.Problem.Domain[axis]
		if side.Min == side.Max {
			slack = nearness * (whole.Max - whole.Min)
		}
		if x[axis] < side.Min-slack || x[axis] > side.Max+slack {
			return false
		}
	}
	return true
}
