package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/problems"
)

// An entry is a row of a table on the page.
type entry struct{ Name, Value string }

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
	if loads == nil {
		return text + " = 0"
	}
	return strings.NewReplacer("− -", "+ ", "+ -", "− ", "= -", "= −").Replace(text + " = " + strings.Join(loads, " + "))
}

// data lists the domain and what the letters of the equation stand for.
func data(p *problems.Problem) []entry {
	var sides []string
	for axis, side := range p.Domain {
		sides = append(sides, fmt.Sprintf("%.12g ≤ %s ≤ %.12g", side.Min, axisNames[axis], side.Max))
	}
	entries := []entry{{"domain", strings.Join(sides, ",  ")}}
	add := func(name string, fields ...problems.Field) {
		var texts []string
		for _, f := range fields {
			texts = append(texts, f.String())
		}
		switch {
		case !slices.ContainsFunc(fields, given):
		case len(texts) == 1:
			entries = append(entries, entry{name, texts[0]})
		default:
			entries = append(entries, entry{name, "(" + strings.Join(texts, ",  ") + ")"})
		}
	}
	add("diffusion a", p.Diffusion...)
	add("advection b", p.Advection...)
	add("reaction c", p.Reaction)
	add("source f", p.Source)
	if p.Exact != (problems.Field{}) {
		entries = append(entries, entry{"exact solution u*", p.Exact.String()})
	}
	_, set, _ := p.Origin()
	for _, name := range slices.Sorted(maps.Keys(set)) {
		entries = append(entries, entry{"set for this run", name + " = " + set[name]})
	}
	return entries
}

// conditions lists the condition on each side, or the one that all sides have.
func conditions(p *problems.Problem) (entries []entry) {
	flux := "∂u/∂n"
	if len(p.Diffusion) > 0 {
		flux = "a " + flux
	}
	for axis, side := range p.Domain {
		for i, at := range []float64{side.Min, side.Max} {
			c, left := p.Condition(axis, i == 1), "u"
			switch c.Kind {
			case problems.KindNeumann:
				left = flux
			case problems.KindRobin:
				left = fmt.Sprintf("%s + (%v) u", flux, c.Robin)
			}
			entries = append(entries, entry{fmt.Sprintf("at %s = %.12g", axisNames[axis], at), fmt.Sprintf("%s = %v", left, c.Value)})
		}
	}
	if !slices.ContainsFunc(entries, func(e entry) bool { return e.Value != entries[0].Value }) {
		return []entry{{"on every side", entries[0].Value}}
	}
	return entries
}
