package problems

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/formula"
)

// names reads those of the fields and the definitions, so that the formulas from here on can use them.
func (r *reader) names(p *Problem, equations, definitions *value) {
	coefficients := tableKeys["equation"]
	for _, v := range equations.entries() {
		if slices.Contains(coefficients, v.name) {
			continue
		}
		// A short name with a formula is more likely a field whose "=" is missing than a misspelt key.
		if _, _, err := calculus.Sides(v.text); err != nil && (v.kind != unstable.String || !hasOperator.MatchString(v.text)) {
			r.checkKeys(&value{key: equations.key, items: []*value{v}}, "key", coefficients...)
		}
		p.Equations = append(p.Equations, Equation{r.declare(v, "field"), v.text})
	}
	if err := tooManyNames(len(p.Equations), len(definitions.entries())); err != nil {
		r.fail(cmp.Or(definitions, equations), "%v", err)
		return
	}
	for _, v := range definitions.entries() {
		if p.Definitions == nil {
			p.Definitions = map[string]string{}
		}
		if v.kind == unstable.Array || v.kind == unstable.Table {
			r.fail(v, `expected a formula in quotes; a vector is written "[a, b]"`)
		}
		p.Definitions[r.declare(v, "definition")] = v.text
	}
	r.calculus = p.reader(r.scope)
	r.scope = r.calculus.Scope
	for _, name := range slices.Sorted(maps.Keys(p.Definitions)) {
		_, err := r.scope.Name(name)
		if bad, ok := errors.AsType[*calculus.DefinitionError](err); ok {
			r.fail(r.declared[bad.Name], "%v", bad.Err)
			return
		}
	}
}

var hasOperator = regexp.MustCompile(`\b(d[xyzt]|lap|div|grad)\s*\(`)

// byField reads a table with a formula of the coordinates for some of the fields.
func (r *reader) byField(p *Problem, table *value) (fields map[string]Field) {
	for _, v := range table.entries() {
		if fields == nil {
			fields = map[string]Field{}
		}
		fields[r.fieldName(p, v)] = r.datum(v)
	}
	return fields
}

// fieldName returns the key of an entry, which must be a field.
func (r *reader) fieldName(p *Problem, v *value) string {
	name, _ := formula.Name(v.name)
	if !slices.Contains(p.Fields(), name) {
		r.checkHome(v, v)
		r.fail(v, "%s", unknown("field", v.name, p.Fields()))
	}
	return name
}

// equation reads the [equation] table. It returns the source if that is yet to be derived.
func (r *reader) equation(p *Problem, table *value) (derived *value) {
	p.Diffusion, p.Advection, p.Reaction = r.diffusion(table.get("diffusion")), r.fields(table.get("advection")), r.field(table.get("reaction"))
	if source := table.get("source"); source != nil && strings.TrimSpace(source.text) == manufactured {
		derived = source
	} else {
		p.Source = r.field(source)
	}
	for _, v := range asList(table.get("point_sources")) {
		r.pointSource(p, v)
	}
	return derived
}

func (r *reader) pointSource(p *Problem, v *value) {
	if v.kind == unstable.Table {
		r.checkKeys(v, "key", "at", "strength", "field")
	}
	switch at, strength := r.numbers(v.get("at")), v.get("strength"); {
	case len(at) != r.scope.Axes || strength == nil:
		r.fail(v, "expected a point and a strength, as in { at = [0.5%s], strength = 1 }", strings.Repeat(", 0.5", r.scope.Axes-1))
	case v.get("field") != nil:
		name, _ := formula.Name(v.get("field").text)
		p.Sources = append(p.Sources, Source{At: at, Strength: r.number(strength), Field: name})
	case len(at) == 1:
		p.PointSources = append(p.PointSources, PointSource{At: at[0], Strength: r.number(strength)})
	default:
		p.Sources = append(p.Sources, Source{At: at, Strength: r.number(strength)})
	}
}
