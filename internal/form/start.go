package form

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// WithStart returns the problem on its coarsest body, with what that shows: the jumps
// of the Dirichlet data, and the fields' null spaces. Every wall must have its conditions.
func (p *Problem) WithStart(start *geometry.Start) *Problem {
	q := *p
	q.Start, q.Jumps, q.Unknowns = start, nil, slices.Clone(p.Unknowns)
	for of := range q.Unknowns {
		q.Jumps = append(q.Jumps, start.Jumps(of)...)
		q.Unknowns[of].NullSpace = q.hasNullSpace(of)
	}
	return &q
}

// hasNullSpace reports whether a constant can be added to a field: whether its value
// enters only fluxes that have no divergence, and that cross no boundary on which they are given.
func (p *Problem) hasNullSpace(of int) bool {
	if p.Unknowns[of].Rates > 0 || p.Transient != nil && p.Transient.Lumped {
		return false
	}
	var ofValue []Term
	for _, t := range p.Terms {
		if t.Of == of && t.From == Value {
			ofValue = append(ofValue, t)
		}
	}
	if slices.ContainsFunc(p.Start.Walls, func(w geometry.Link) bool { return p.fixesLevel(w.Surface, of, ofValue) }) {
		return false
	}
	for in := range p.Unknowns {
		if !p.cancel(slices.DeleteFunc(slices.Clone(ofValue), func(t Term) bool { return t.In != in })) {
			return false
		}
	}
	return true
}

// fixesLevel reports whether a wall fixes the level of a field, given the terms that have its value.
func (p *Problem) fixesLevel(w *geometry.Surface, of int, terms []Term) bool {
	const across = 1e-9 // the share of a flux that crosses a wall by more than rounding
	for in, c := range w.Wall.Conditions {
		if in == of && c.Dirichlet ||
			!vanishes(c.Film(of), func() geometry.Points { return w.Rule(p.SampleOrder(), p.Box) }) {
			return true
		}
		for _, t := range terms {
			if t.In != in || t.To == Value || c.Dirichlet || c.Free || p.OnAxis(w.Wall) {
				continue
			}
			flux := p.Data[t.Datum]
			if flux.Node().Reads() != nil {
				return true
			}
			points := w.Rule(2, p.Box)
			for k, v := range points.Sample(flux) {
				if v != 0 && math.Abs(points.Normals[t.To-1][k]) > across {
					return true
				}
			}
		}
	}
	return false
}

// vanishes reports whether a datum is zero. A formula must be the constant, since
// samples may miss a narrow feature. Of a Go function, samples are all that there is.
func vanishes(f field.Field, points func() geometry.Points) bool {
	if n := f.Node(); n != nil {
		return n.Is(0)
	}
	return floats.Norm(points().Sample(f), 1) == 0
}

// cancel reports whether −∇·F + S is zero for a constant field, given the terms of one equation that have its value.
func (p *Problem) cancel(terms []Term) bool {
	var summands []field.Field
	reacts := false
	for _, t := range terms {
		f := p.Data[t.Datum]
		switch n := f.Node(); {
		case n.Reads() != nil:
			return false
		case t.To == Value:
			summands, reacts = append(summands, f), n != nil
		case len(n.Steps()) > 0:
			return false
		default:
			summands = append(summands, field.Formula(formula.Neg(n.Derivative(int(t.To)-1)), ""))
		}
	}
	// A sum is rounding if it is below the first share of its terms at that point, or the second of those anywhere.
	const here, anywhere = 1e-6, 1e-9
	worst, largest := 0.0, 0.0
	for i := 0; i < len(p.Start.Parts) && summands != nil; i++ {
		part := p.Start.Parts[i]
		points := part.Rule(p.SampleOrder(), part.Tile.Box)
		sums, sizes := make([]float64, len(points.Weights)), make([]float64, len(points.Weights))
		for _, f := range summands {
			for k, v := range points.Sample(f) {
				sums[k], sizes[k] = sums[k]+v, sizes[k]+math.Abs(v)
			}
		}
		for k, sum := range sums {
			if sizes[k] < math.Inf(1) {
				largest = max(largest, sizes[k])
			}
			if math.Abs(sum) > here*sizes[k] {
				worst = max(worst, math.Abs(sum))
			}
		}
	}
	// A reaction that no sample has seen is too narrow for them, and fixes the level all the same.
	return worst <= anywhere*largest && (!reacts || largest > 0)
}
