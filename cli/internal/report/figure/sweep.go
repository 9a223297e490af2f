package figure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/sweep"
)

// Sweep has a row for each of the first outputs, and a panel for each of the parameters with the most values.
func Sweep(p *sweep.Plan, all []sweep.Point) (f chart.Figure) {
	const mostRows, mostPanels = 8, 3 // The table has the rest.
	var shown []int
	for axis := range p.Axes {
		shown = append(shown, axis)
	}
	slices.SortStableFunc(shown, func(a, b int) int { return len(p.Axes[b].Values) - len(p.Axes[a].Values) })
	for len(shown) > mostPanels || len(shown) > 1 && len(p.Axes[shown[len(shown)-1]].Values) == 1 {
		shown = shown[:len(shown)-1]
	}
	for output := range min(len(p.Outputs()), mostRows) {
		var panels []chart.Panel
		for _, axis := range shown {
			panels = append(panels, sweepPanel(p, all, output, axis))
		}
		f = append(f, panels)
	}
	var parameters []string
	for _, a := range p.Axes {
		parameters = append(parameters, a.Name)
	}
	return AliasesOf(p.Problem).with("parameter", parameters).Apply(f)
}

// sweepPanel shows an output against a parameter, with a line for some combinations of the others. It leaves out the
// points that are not solved.
func sweepPanel(p *sweep.Plan, all []sweep.Point, output, axis int) chart.Lines {
	const (
		mostLines = 5   // one in each colour
		mostMarks = 40  // More dots would run together.
		wide      = 100 // the ratio of its ends from which an axis may be logarithmic
	)
	own, name, stride := p.Axes[axis].Values, p.Outputs()[output], 1
	for _, later := range p.Axes[axis+1:] {
		stride *= len(later.Values)
	}
	order, sorted := make([]int, len(own)), slices.Clone(own)
	floats.Argsort(sorted, order)
	last := sorted[len(sorted)-1]
	isLog := sorted[0] > 0 && last >= wide*sorted[0] && sorted[len(sorted)/2] < last/4
	panel := chart.Lines{Title: name, X: chart.Axis{Label: p.Axes[axis].Name, Log: isLog}, Y: chart.Axis{Label: name}}
	lines, names := len(all)/len(own), make([]string, len(p.Axes))
	for i, a := range p.Axes {
		names[i] = a.Name
	}
	for k := range min(lines, mostLines) {
		line := k * (lines - 1) / max(1, min(lines, mostLines)-1)
		first := line/stride*stride*len(own) + line%stride
		s := chart.Series{Name: placeBeside(names, p.Values(first), axis), X: sorted, Color: chart.Color(k)}
		for _, i := range order {
			s.Y = append(s.Y, math.NaN())
			point := all[first+i*stride]
			if point.Solved() && output < len(point.Outputs) && point.Outputs[output][0] != nil {
				s.Y[len(s.Y)-1] = *point.Outputs[output][0]
			}
		}
		if len(own) <= mostMarks {
			s.Style = chart.Marked
		}
		panel.Series = append(panel.Series, s)
	}
	return panel
}
