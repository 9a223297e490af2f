package form

import (
	"maps"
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
		q.Unknowns[of].FreePieces, q.Unknowns[of].NullSpace = q.freePieces(of)
	}
	return &q
}

// freePieces returns [Unknown.FreePieces], and whether those are all. A constant can be added to a field
// where its value enters only fluxes that have no divergence, and that cross no boundary on which they are given.
func (p *Problem) freePieces(of int) (free []geometry.Point, all bool) {
	if p.Unknowns[of].Rates > 0 || p.Transient != nil && p.Transient.Lumped {
		return nil, false
	}
	var ofValue []Term
	for _, t := range p.Terms {
		if t.Of == of && t.From == Value {
			ofValue = append(ofValue, t)
		}
	}
	pieces, fixed := p.Start.Pieces(p.Start.Faces), map[int]bool{}
	for _, w := range p.Start.Walls {
		piece := pieces[w.Ends[0]]
		fixed[piece] = fixed[piece] || p.fixesLevel(w.Surface, of, ofValue)
	}
	all = true
	for _, part := range p.largestParts(pieces) {
		if fixed[pieces[part]] {
			all = false
		} else {
			free = append(free, p.Start.Parts[part].Witness)
		}
	}
	for in := 0; in < len(p.Unknowns) && free != nil; in++ {
		if !p.cancel(slices.DeleteFunc(slices.Clone(ofValue), func(t Term) bool { return t.In != in })) {
			return nil, false
		}
	}
	return free, all
}

// largestParts returns the largest part of each connected piece, given the piece of each part.
// It leaves out those that are artefacts of rounding.
func (p *Problem) largestParts(pieces []int) (parts []int) {
	const crumb = 1e-12 // of the domain
	largest, total := map[int]int{}, 0.0
	for i, part := range p.Start.Parts {
		if other, known := largest[pieces[i]]; !known || part.Volume > p.Start.Parts[other].Volume {
			largest[pieces[i]] = i
		}
		total += part.Volume
	}
	return slices.DeleteFunc(slices.Sorted(maps.Values(largest)), func(i int) bool {
		return p.Start.Parts[i].Volume < crumb*total
	})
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
