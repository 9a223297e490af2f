package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/problems"
)

func given(f problems.Field) bool { return f != problems.Field{} && f.String() != "0" }

// equation writes the equation with only the terms that p has.
func equation(p *problems.Problem) string {
	text := "−Δu"
	if len(p.Diffusion) > 0 {
		text = "−∇·(a∇u)"
	}
	if slices.ContainsFunc(p.Advection, given) {
		text += " + b·∇u"
	}
	if given(p.Reaction) {
		text += " + c u"
	}
	var loads []string
	if given(p.Source) {
		loads = append(loads, "f")
	}
	for _, s := range p.PointSources {
		loads = append(loads, fmt.Sprintf("%g δ(x − %g)", s.Strength, s.At))
	}
	for _, s := range p.Sources {
		loads = append(loads, fmt.Sprintf("%g δ at (%s)", s.Strength, strings.ReplaceAll(strings.Trim(fmt.Sprint(s.At), "[]"), " ", ", ")))
	}
	if loads == nil {
		return text + " = 0"
	}
	return strings.NewReplacer("− -", "+ ", "+ -", "− ", "= -", "= −").Replace(text + " = " + strings.Join(loads, " + "))
}

// data lists the domain and what the letters of the equation stand for.
func data(p *problems.Problem) []Entry {
	var sides []string
	for axis, side := range p.Domain {
		sides = append(sides, fmt.Sprintf("%.12g ≤ %s ≤ %.12g", side.Min, axisNames[axis], side.Max))
	}
	entries := []Entry{{"domain", strings.Join(sides, ",  ")}}
	add := func(name string, fields ...problems.Field) {
		var texts []string
		for _, f := range fields {
			texts = append(texts, f.String())
		}
		switch {
		case !slices.ContainsFunc(fields, given):
		case len(texts) == 1:
			entries = append(entries, Entry{name, texts[0]})
		default:
			entries = append(entries, Entry{name, "(" + strings.Join(texts, ",  ") + ")"})
		}
	}
	add("inside", p.Inside)
	for axis, periodic := range p.Periodic {
		if periodic {
			entries = append(entries, Entry{"periodic", "along " + axisNames[axis]})
		}
	}
	if p.Symmetry != "" {
		entries = append(entries, Entry{"symmetry", string(p.Symmetry) + ", with x as the radius"})
	}
	add("diffusion a", p.Diffusion...)
	add("advection b", p.Advection...)
	add("reaction c", p.Reaction)
	add("source f", p.Source)
	if p.Exact != (problems.Field{}) {
		entries = append(entries, Entry{"exact solution u*", p.Exact.String()})
	}
	_, set, _ := p.Origin()
	for _, name := range slices.Sorted(maps.Keys(set)) {
		entries = append(entries, Entry{"set for this run", name + " = " + set[name]})
	}
	return entries
}

// conditions lists those of the boundary, with that of all the rest last.
func conditions(p *problems.Problem) (entries []Entry) {
	flux := "∂u/∂n"
	if len(p.Diffusion) > 0 {
		flux = "(a∇u)·n"
	}
	add := func(where string, c problems.Condition) {
		left := "u"
		switch c.Kind {
		case problems.KindNeumann:
			left = flux
		case problems.KindRobin:
			left = fmt.Sprintf("%s + (%v) u", flux, c.Robin)
		}
		entries = append(entries, Entry{where, fmt.Sprintf("%s = %v", left, c.Value)})
	}
	for _, name := range slices.Sorted(maps.Keys(p.Boundary)) {
		if name == problems.All {
			continue
		}
		add("on "+string(name), p.Boundary[name])
		piece, last := p.Pieces[name], &entries[len(entries)-1]
		if piece.On != "" {
			last.Value += ", on " + string(piece.On)
		}
		if given(piece.Where) {
			last.Value += ", where " + piece.Where.String()
		}
	}
	if c, found := p.Boundary[problems.All]; found && entries == nil {
		add("on all the boundary", c)
	} else if found {
		add("on the rest", c)
	}
	return entries
}
