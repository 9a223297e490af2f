package model

import (
	"maps"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

func (m *Model) inTime() bool { return m.Form.Transient != nil && !m.frozen }

// momentOf returns t, or the nearer end of the solution's interval if t is beyond that by mere rounding. It reports
// false for a t further out.
func (m *Model) momentOf(t float64) (float64, bool) {
	in := m.Form.Transient
	slack := outsideShare * in.Length()
	if m.Until < in.To { // where the solution may be changing fast
		slack = 0
	}
	return min(max(t, in.From), m.Until), m.Dense != nil && t >= in.From-outsideShare*in.Length() && t <= m.Until+slack
}

// axes counts the coordinates of a point in space.
func (m *Model) axes() int {
	if m.Form.Transient != nil && m.Form.Transient.Lumped {
		return 0
	}
	return m.dims
}

func (m *Model) containsInTime(x []float64) bool {
	axes := m.axes()
	if len(x) != axes+1 {
		return false
	}
	_, within := m.momentOf(x[axes])
	return within && (axes == 0 || m.containsInSpace(x[:axes]))
}

// evalInTime is Eval for a run in time.
func (m *Model) evalInTime(of int, coords [][]float64) (u []float64, grad [][]float64, err error) {
	axes := m.axes()
	if len(coords) != axes+1 {
		return nil, nil, errs.BadInput("a point of this problem has %d coordinates with t last, not %d", axes+1,
			len(coords))
	}
	times, byMoment := coords[axes], map[float64][]int{}
	for k, t := range times {
		moment, within := m.momentOf(t)
		if !within {
			return nil, nil, errs.BadInput("t = %v is outside the solution, which runs from %v to %v", t,
				m.Form.Transient.From, m.Until)
		}
		byMoment[moment] = append(byMoment[moment], k)
	}
	if axis := slices.IndexFunc(coords, func(list []float64) bool { return len(list) != len(times) }); axis >= 0 {
		return nil, nil, errs.BadInput("there are %d values of %c and %d of t", len(coords[axis]), "xyz"[axis],
			len(times))
	}
	columns := make([][]float64, 2+axes) // u, its gradient and its rate
	for i := range columns {
		columns[i] = make([]float64, len(times))
	}
	e, jet := piecewise.NewEvaluator(m.dims), new(graph.Matrix)
	for _, moment := range slices.Sorted(maps.Keys(byMoment)) {
		list, points := byMoment[moment], [][]float64{slices.Repeat([]float64{0.5}, len(byMoment[moment]))}
		if axes > 0 {
			points, err = m.inside(picked(coords[:axes], list))
			if err != nil {
				return nil, nil, err
			}
		}
		e.Points(jet, m.Dense.At(moment, of, 0), points)
		if err := m.checkInside(jet, points); err != nil {
			return nil, nil, err
		}
		for part := range 1 + axes {
			slice.Scatter(columns[part], list, jet.Part(part))
		}
		e.Points(jet, m.Dense.At(moment, of, 1), points)
		slice.Scatter(columns[1+axes], list, jet.Part(0))
	}
	return columns[0], columns[1:], nil
}

func picked(columns [][]float64, rows []int) [][]float64 {
	return slice.Map(columns, func(column []float64) []float64 {
		return slice.Map(rows, func(k int) float64 { return column[k] })
	})
}
