package solver

import (
	"maps"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

// momentOf returns t, or the nearer end of the solution's interval if t is beyond that by mere rounding. It reports false for a t further out.
func (r *Result) momentOf(t float64) (float64, bool) {
	in := r.model.stated.Transient
	slack := outsideShare * in.Length()
	if r.Course.Until < in.To { // where the solution may be changing fast
		slack = 0
	}
	return min(max(t, in.From), r.Course.Until), r.model.film != nil && t >= in.From-outsideShare*in.Length() && t <= r.Course.Until+slack
}

// axes counts the coordinates of a point in space.
func (m *model) axes() int {
	if m.stated.Transient != nil && m.stated.Transient.Lumped {
		return 0
	}
	return m.dims
}

func (r *Result) containsInTime(x []float64) bool {
	axes := r.model.axes()
	if len(x) != axes+1 {
		return false
	}
	_, within := r.momentOf(x[axes])
	return within && (axes == 0 || r.containsInSpace(x[:axes]))
}

// evalInTime is EvalField for a run in time.
func (r *Result) evalInTime(of int, coords [][]float64) (u []float64, grad [][]float64, err error) {
	m, axes := r.model, r.model.axes()
	if len(coords) != axes+1 {
		return nil, nil, badInput("a point of this problem has %d coordinates with t last, not %d", axes+1, len(coords))
	}
	times, byMoment := coords[axes], map[float64][]int{}
	for k, t := range times {
		moment, within := r.momentOf(t)
		if !within {
			return nil, nil, badInput("t = %v is outside the solution, which runs from %v to %v", t, m.stated.Transient.From, r.Course.Until)
		}
		byMoment[moment] = append(byMoment[moment], k)
	}
	if axis := slices.IndexFunc(coords, func(list []float64) bool { return len(list) != len(times) }); axis >= 0 {
		return nil, nil, badInput("there are %d values of %c and %d of t", len(coords[axis]), "xyz"[axis], len(times))
	}
	columns := make([][]float64, 2+axes) // u, its gradient and its rate
	for i := range columns {
		columns[i] = make([]float64, len(times))
	}
	e, jet := cells.NewEvaluator(m.dims), new(graph.Matrix)
	for _, moment := range slices.Sorted(maps.Keys(byMoment)) {
		list, points := byMoment[moment], [][]float64{slices.Repeat([]float64{0.5}, len(byMoment[moment]))}
		if axes > 0 {
			if points, err = r.inside(picked(coords[:axes], list)); err != nil {
				return nil, nil, err
			}
		}
		e.Points(jet, m.film.At(moment, of, 0), points)
		if err := r.checkInside(jet, points); err != nil {
			return nil, nil, err
		}
		for part := range 1 + axes {
			scatter(columns[part], list, jet.Part(part))
		}
		e.Points(jet, m.film.At(moment, of, 1), points)
		scatter(columns[1+axes], list, jet.Part(0))
	}
	return columns[0], columns[1:], nil
}

func picked(columns [][]float64, rows []int) [][]float64 {
	return mapped(columns, func(column []float64) []float64 { return mapped(rows, func(k int) float64 { return column[k] }) })
}

func scatter(dst []float64, places []int, values []float64) {
	for i, k := range places {
		dst[k] = values[i]
	}
}

// frozen returns a run in time at one moment, as if it were a steady one. Only at the end does it have the outputs and the fields.
func (r *Result) frozen(t float64) *Result {
	out, problem := *r, *r.Problem
	out.Problem, out.Course, out.model = &problem, nil, cellsModel(r.model.stated, r.model.film.Fields(t))
	out.model.film, out.model.moment = r.model.film, t
	problem.Exact, problem.ExactFields = problems.Field{}, map[string]problems.Field{}
	for _, u := range r.model.stated.Unknowns {
		if u.Exact.Given() && (!u.NullSpace || t == r.Course.Until) { // since only the last offset is kept
			problem.ExactFields[u.Name] = problems.Field(form.FieldAt(u.Exact, t))
		}
	}
	if t != r.Course.Until {
		out.Outputs, out.Fields = nil, nil
	}
	return &out
}
