package sample

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/form"
)

// A Vector is a field for each axis that belong together.
type Vector struct {
	Fields []int
	Flows  bool // an equation constrains its divergence, so its streamlines mean something
}

// vectorOf returns the fields whose divergence some equation has, or else those that are named like components, or nil.
func vectorOf(p *form.Problem) *Vector {
	if p.Dims == 1 || len(p.Unknowns) < p.Dims {
		return nil
	}
	var found *Vector
	for in, u := range p.Unknowns {
		to := form.Value
		if u.Order == form.Second {
			to = form.Along(0)
		}
		v := &Vector{Flows: to == form.Value}
		for axis := range p.Dims {
			i := slices.IndexFunc(p.Terms, func(t form.Term) bool {
				return t.In == in && t.To == to && t.From == form.Along(axis) &&
					!slices.Contains(v.Fields, t.Of) && (v.Flows || (t.Of == in) == (axis == 0))
			})
			if i >= 0 {
				v.Fields = append(v.Fields, p.Terms[i].Of)
			}
		}
		// A flux that has all of another field's gradient is a coupling of scalars.
		scalars := !v.Flows && len(v.Fields) > 1 &&
			slices.ContainsFunc(p.Terms, func(t form.Term) bool {
				return t.In == in && t.To == to && t.From == to && t.Of == v.Fields[1]
			})
		if len(v.Fields) == p.Dims && !scalars && (found == nil || v.Flows) {
			found = v
		}
	}
	return cmp.Or(found, vectorByNames(p))
}

// vectorByNames looks for names such as ux and uy.
func vectorByNames(p *form.Problem) *Vector {
	for _, first := range p.Unknowns {
		stem, ok := strings.CutSuffix(first.Name, "x")
		v := new(Vector)
		for _, axis := range AxisNames[:p.Dims] {
			v.Fields = append(v.Fields,
				slices.IndexFunc(p.Unknowns, func(u form.Unknown) bool { return u.Name == stem+axis }))
		}
		if ok && slices.Min(v.Fields) >= 0 {
			return v
		}
	}
	return nil
}
