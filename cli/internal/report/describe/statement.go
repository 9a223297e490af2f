package describe

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems"
)

func given(f problems.Field) bool { return f != problems.Field{} && f.String() != "0" }

func timed(p *problems.Problem) bool { return p.Time != problems.Interval{} }

// Equation writes the equation with only the terms that p has.
func Equation(p *problems.Problem) string {
	if len(p.Equations) > 0 && len(p.Domain) == 0 {
		return "S = 0 for each field"
	}
	if len(p.Equations) > 0 {
		return "−∇·F + S = 0 for each field, with F·n given by neumann"
	}
	text := "−Δu"
	if len(p.Diffusion) > 0 {
		text = "−∇·(a∇u)"
	}
	switch {
	case !timed(p):
	case p.Capacity != problems.Field{}:
		text = "m ∂u/∂t − " + strings.TrimPrefix(text, "−")
	default:
		text = "∂u/∂t − " + strings.TrimPrefix(text, "−")
	}
	if len(p.Domain) == 0 {
		text = strings.TrimSuffix(text, " − Δu")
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
		strength := fmt.Sprint(s.Strength)
		if given(s.Factor) {
			strength = strings.TrimPrefix(fmt.Sprintf("%s·(%v)", strength, s.Factor), "1·")
		}
		loads = append(loads, fmt.Sprintf("%s δ at (%s)", strength,
			strings.ReplaceAll(strings.Trim(fmt.Sprint(s.At), "[]"), " ", ", ")))
	}
	if loads == nil {
		return text + " = 0"
	}
	return strings.NewReplacer("− -", "+ ", "+ -", "− ", "= -",
		"= −").Replace(text + " = " + strings.Join(loads, " + "))
}

// Statement lists a problem's equations, data and boundary conditions.
func Statement(p *problems.Problem) []Entry {
	return slices.Concat(understood(p), data(p), conditions(p))
}

// data lists the domain and what the letters of the equation stand for.
func data(p *problems.Problem) []Entry {
	var sides []string
	for axis, side := range p.Domain {
		sides = append(sides, fmt.Sprintf("%.12g ≤ %s ≤ %.12g", side.Min, sample.AxisNames[axis], side.Max))
	}
	guess := "first guess of "
	if timed(p) {
		sides, guess = append(sides, fmt.Sprintf("%.12g ≤ t ≤ %.12g", p.Time.Min, p.Time.Max)), "initial "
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
			entries = append(entries, Entry{"periodic", "along " + sample.AxisNames[axis]})
		}
	}
	if p.Symmetry != "" {
		entries = append(entries, Entry{"symmetry", string(p.Symmetry) + ", with x as the radius"})
	}
	add("capacity m", p.Capacity)
	add("diffusion a", p.Diffusion...)
	add("advection b", p.Advection...)
	add("reaction c", p.Reaction)
	add("source f", p.Source)
	if p.Exact != (problems.Field{}) {
		entries = append(entries, Entry{"exact solution u*", p.Exact.String()})
	}
	for _, name := range p.Fields() {
		add("exact solution "+name+"*", p.ExactFields[name])
	}
	for _, name := range slices.Sorted(maps.Keys(p.Initial)) {
		entries = append(entries, Entry{guess + name, p.Initial[name].String()})
	}
	_, set, _ := p.Origin()
	for _, name := range slices.Sorted(maps.Keys(set)) {
		entries = append(entries, Entry{"set for this run", name + " = " + set[name]})
	}
	return entries
}

// conditions lists those of the boundary, with that of all the rest last.
func conditions(p *problems.Problem) (entries []Entry) {
	names := slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(p.Boundary)),
		maps.Keys(p.Conditions)))))
	for _, name := range slices.DeleteFunc(slices.Clone(names),
		func(name problems.Side) bool { return name == problems.All }) {
		text, piece := conditionsOn(p, name), p.Pieces[name]
		if piece.On != "" {
			text += ", on " + string(piece.On)
		}
		if given(piece.Where) {
			text += ", where " + piece.Where.String()
		}
		entries = append(entries, Entry{"on " + string(name), text})
	}
	switch {
	case !slices.Contains(names, problems.All):
		return entries
	case entries == nil:
		return []Entry{{"on all the boundary", conditionsOn(p, problems.All)}}
	}
	return append(entries, Entry{"on the rest", conditionsOn(p, problems.All)})
}

func conditionsOn(p *problems.Problem, side problems.Side) string {
	var texts []string
	add := func(name string, c problems.Condition) {
		flux := "∂u/∂n"
		if len(p.Equations) > 0 {
			flux = "F(" + name + ")·n"
		} else if len(p.Diffusion) > 0 {
			flux = "(a∇u)·n"
		}
		left := map[problems.ConditionKind]string{
			problems.KindDirichlet: name, problems.KindNeumann: flux,
			problems.KindRobin: fmt.Sprintf("%s + (%v) %s", flux, c.Robin, name),
		}
		texts = append(texts, fmt.Sprintf("%s = %v", left[c.Kind], c.Value))
	}
	for _, name := range p.Fields() {
		if c, found := p.Conditions[side][name]; found {
			add(name, c)
		}
	}
	if c, found := p.Boundary[side]; found && len(p.Fields()) == 1 {
		add(p.Fields()[0], c)
	} else if found {
		add("any field that diffuses", c)
	}
	return strings.Join(texts, ";  ")
}

// understood lists each equation as it was written, with the flux and the source that were made of it.
func understood(p *problems.Problem) (entries []Entry) {
	if len(p.Equations) == 0 {
		return nil
	}
	s, err := p.Internal().Form()
	if err != nil {
		return nil // It was solved, so it must have been changed since.
	}
	for i, e := range p.Equations {
		u := s.Unknowns[i]
		text := fmt.Sprintf("%s\nF = [%s]\nS = %s", e.Text, strings.Join(u.Understood[1:], ", "), u.Understood[0])
		if u.Order != form.Second {
			text = fmt.Sprintf("%s\nS = %s, with no flux", e.Text, u.Understood[0])
		}
		entries = append(entries, Entry{"equation of " + e.Field, text})
	}
	return entries
}
