package sample

import (
	"math"
	"slices"
	"strconv"

	"github.com/vpinn/vpinn/solver"
)

const (
	// MostFrames is the number of moments that the slider and the series of meshes show.
	MostFrames = 25
	// mostFrameFields limits the fields that a frame has panels of, so that its picture fits on a screen.
	mostFrameFields = 4
	// CurvePoints is about the number of points in a curve, or of moments across a map.
	CurvePoints = 300
)

// Advanced reports whether a run in time has a solution beyond its first moment.
func Advanced(r *solver.Result) bool {
	return r.Internal().Parts() != nil && r.Course.Until != r.Problem.Time.Min
}

func frozen(r *solver.Result, t float64) *solver.Result { return r.Internal().Frozen(t) }

// FrameMoments returns those at which a run is shown.
func FrameMoments(r *solver.Result) []float64 {
	return shownMoments(r, r.Internal().Parts().Moments(MostFrames-2))
}

// shownMoments rounds some to few digits, and leaves out those just after the start, for which no error is promised.
func shownMoments(r *solver.Result, moments []float64) []float64 {
	const unpromised = 1e-3 // of the interval, as docs/time.md states
	in, shown := r.Problem.Time, moments[:1:1]
	for i := 1; i+1 < len(moments); i++ {
		unit := math.Pow(10, math.Floor(math.Log10(min(moments[i]-moments[i-1], moments[i+1]-moments[i])/2)))
		t, _ := strconv.ParseFloat(strconv.FormatFloat(unit*math.Round(moments[i]/unit), 'g', 15, 64), 64)
		if t >= in.Min+unpromised*(r.Course.Until-in.Min) && t > shown[len(shown)-1] && t < r.Course.Until {
			shown = append(shown, t)
		}
	}
	return append(shown, r.Course.Until)
}

// Frame samples a run at a moment, on the panels of another snapshot. Its mesh is lean.
func Frame(r *solver.Result, t float64, like *Snapshot) (*Snapshot, error) {
	r = frozen(r, t)
	f := &Snapshot{Result: r, Time: t, Body: r.Internal().Parts()}
	for _, model := range like.Views[:min(len(like.Views), mostFrameFields)] {
		v := &View{Snapshot: f, Number: model.Number}
		for _, panel := range model.Panels {
			s, err := sampleOn(r, v.Number, newGrid(r, panel.Grid.Box()).thinned())
			if err != nil {
				return nil, err
			}
			v.Panels, v.Whole = append(v.Panels, s), s
		}
		f.Views = append(f.Views, v)
	}
	f.Mesh = newMesh(f.Body, nil, true)
	return f, nil
}

// Ranges returns each field's least and greatest value in all frames.
func Ranges(frames []*Snapshot) (ranges [][]float64) {
	for of := range frames[0].Views {
		var e Extent
		for _, f := range frames {
			for _, s := range f.Views[of].Panels {
				e.add(f.Views[of].ClearOfPoles(s)...)
			}
		}
		ranges = append(ranges, []float64{e.Lo, e.Hi})
	}
	return ranges
}

// SpaceTime samples each field of a problem in 1D on a grid whose axes are t and x. It leaves out the gradients.
func SpaceTime(r *solver.Result) (fields []*Field, err error) {
	const intervals = 500 // about one for each pixel of the map's height
	moments := shownMoments(r, r.Internal().Parts().Moments(CurvePoints))
	g := Grid{moments, subdivide(r.Problem.Domain[0], r.Cells()[0], intervals, intervals/4)}
	coords := g.Coords()
	slices.Reverse(coords)
	for _, name := range r.Problem.Fields() {
		u, err := Values(r, name, coords)
		if err != nil {
			return nil, err
		}
		fields = append(fields, &Field{Name: name, Grid: g, U: u})
	}
	return fields, nil
}

// Curves are some named functions of time.
type Curves struct {
	Moments []float64
	Names   []string
	Values  [][]float64 // [curve][moment]
	Rates   [][]float64 // their derivatives, or nil
}

// Outputs returns those of a run in time, or nil if it has not recorded any.
func Outputs(r *solver.Result) *Curves {
	if r.Course.Series == nil {
		return nil
	}
	c := &Curves{Moments: r.Course.Moments, Values: r.Course.Series}
	for i := range c.Values {
		c.Names = append(c.Names, r.Problem.Outputs[i].Name)
	}
	return c
}

// Lumped returns the fields of a problem with no space.
func Lumped(r *solver.Result) (*Curves, error) {
	const moments = 5 * CurvePoints // These curves are all of the solution, and cost little.
	c := &Curves{Moments: r.Internal().Parts().Moments(moments), Names: r.Problem.Fields()}
	for _, name := range c.Names {
		u, rates, err := r.EvalField(name, c.Moments)
		if err != nil {
			return nil, err
		}
		c.Values, c.Rates = append(c.Values, u), append(c.Rates, rates[0])
	}
	return c, nil
}
