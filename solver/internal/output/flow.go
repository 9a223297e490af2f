package output

import (
	"maps"
	"math"
	"slices"
)

// flow returns that in through a boundary. It is unbounded where that ends at a jump of the value, toward which the
// flux grows as 1/r.
func (r *reader) flow(boundary, field int) Number {
	for _, j := range r.Jumps {
		if j.Field == field && r.Covers(boundary, j.Walls[0]) != r.Covers(boundary, j.Walls[1]) {
			n := r.unboundedAt(j.Bounds.Centre(), math.NaN())
			n.Name = r.Boundaries[boundary].Name
			return n
		}
	}
	n := Number{Name: r.Boundaries[boundary].Name}
	own := r.flowsOf(r.Read, boundary, field)
	var other map[int]float64
	if r.Other != nil {
		other = r.flowsOf(r.Other, boundary, field)
	}
	var difference, scattered, size float64
	for _, cell := range slices.Sorted(maps.Keys(own)) {
		n.Value, size = n.Value+own[cell], size+math.Abs(own[cell])
		scattered += math.Abs(own[cell] - other[cell])
	}
	for _, cell := range slices.Sorted(maps.Keys(other)) {
		difference -= other[cell]
	}
	n.Error = r.errorOfSum(difference+n.Value, scattered, size)
	return n
}

// flowsOf returns a solution's flow through a boundary, by the cell of the coarser mesh.
func (r *reader) flowsOf(f *Function, boundary, field int) map[int]float64 {
	flows, coarser := map[int]float64{}, r.On
	if r.Other != nil {
		coarser = r.Other.Solved
	}
	if f.Solved == nil {
		for _, s := range r.sample(subject{datum: flux, boundary: boundary, field: field}).sites {
			flows[s.cell] += s.integral[read]
		}
		return flows
	}
	for _, flow := range f.Solved.Flows[field] {
		if r.Covers(boundary, flow.Wall) {
			flows[coarser.Parent(f.Solved.Cells[flow.Cell])] += flow.Value
		}
	}
	return flows
}

// balance sets the flows through the boundaries that have conditions, and what they should balance.
func (r *reader) balance(n *Field, field int) {
	for i, b := range r.Boundaries {
		if b.Rank == 0 || b.Name == "" {
			continue
		}
		flows := r.flowsOf(r.Read, i, field)
		if len(flows) > 0 {
			n.Flows = append(n.Flows, r.flow(i, field))
		}
		for _, cell := range slices.Sorted(maps.Keys(flows)) {
			n.Inflow += flows[cell]
		}
	}
	if r.Read.Solved != nil {
		n.Source = r.Read.Solved.Sources[field]
	} else {
		n.Source = r.integral(subject{datum: source, boundary: -1, field: field}).Value
	}
	for _, s := range r.Sources {
		if s.Field == field {
			n.Source += s.Strength
		}
	}
}
