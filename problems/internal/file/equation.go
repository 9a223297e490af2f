package file

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// names reads those of the fields and the definitions, so that the formulas from here on can use them.
func (r *reader) names(p *statement.Statement, equations, definitions *value) {
	coefficients := tableKeys["equation"]
	for _, v := range equations.entries() {
		_, _, noEquation := calculus.Sides(v.text)
		if slices.Contains(coefficients, v.name) && (v.name != "capacity" || noEquation != nil) {
			// a field may have that name
			continue
		}
		// A short name with a formula is more likely a field whose "=" is missing than a misspelt key.
		if noEquation != nil && (v.kind != unstable.String || !hasOperator.MatchString(v.text)) {
			r.checkKeys(&value{key: equations.key, items: []*value{v}}, "key", coefficients...)
		}
		p.Equations = append(p.Equations, statement.Equation{Field: r.declare(v, "field"), Text: v.text})
	}
	if err := statement.TooManyNames(len(p.Equations), len(definitions.entries())); err != nil {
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
	r.calculus = p.Reader(r.scope)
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

// byField reads a table with a formula of the coordinates for some of the names.
func (r *reader) byField(table *value, names []string) (fields map[string]field.Field) {
	for _, v := range table.entries() {
		if fields == nil {
			fields = map[string]field.Field{}
		}
		fields[r.nameAmong(names, v)] = r.datum(v)
	}
	return fields
}

// fieldName returns the key of an entry, which must be a field.
func (r *reader) fieldName(p *statement.Statement, v *value) string {
	return r.nameAmong(p.Fields(), v)
}

func (r *reader) nameAmong(names []string, v *value) string {
	name, _ := formula.Name(v.name)
	if !slices.Contains(names, name) {
		r.checkHome(v, v)
		r.fail(v, "%s", statement.Unknown("field", v.name, names))
	}
	return name
}

// equation reads the [equation] table. It returns the source if that is yet to be derived.
func (r *reader) equation(p *statement.Statement, table *value) (derived *value) {
	p.Diffusion = r.diffusion(table.get("diffusion"))
	p.Advection, p.Reaction = r.fields(table.get("advection")), r.field(table.get("reaction"))
	p.Capacity = r.field(table.get("capacity"))
	if source := table.get("source"); source != nil && strings.TrimSpace(source.text) == statement.Manufactured {
		derived = source
	} else {
		p.Source = r.field(source)
	}
	for _, v := range asList(table.get("point_sources")) {
		r.pointSource(p, v)
	}
	return derived
}

func (r *reader) pointSource(p *statement.Statement, v *value) {
	if v.kind == unstable.Table {
		r.checkKeys(v, "key", "at", "strength", "field")
	}
	at, strength := r.numbers(v.get("at")), v.get("strength")
	if len(at) != r.scope.Axes || strength == nil {
		r.fail(v, "expected a point and a strength, as in { at = [0.5%s], strength = 1 }",
			strings.Repeat(", 0.5", max(0, r.scope.Axes-1)))
		return
	}
	s := statement.Source{At: at, Strength: 1}
	if p.Timed() && form.Timed(r.node(strength, r.scope)) {
		s.Factor = r.field(strength)
	} else {
		s.Strength = r.number(strength)
	}
	if v.get("field") != nil {
		s.Field, _ = formula.Name(v.get("field").text)
	} else if len(at) == 1 && s.Factor == (field.Field{}) {
		p.PointSources = append(p.PointSources, statement.PointSource{At: at[0], Strength: s.Strength})
		return
	}
	p.Sources = append(p.Sources, s)
}
