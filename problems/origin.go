package problems

import (
	"maps"
	"reflect"
	"slices"

	"github.com/vpinn/vpinn/problems/internal/statement"
)

// origin records what a problem was parsed from.
type origin struct {
	file   string // its name in messages
	text   string
	set    map[string]string
	files  map[string]string // the text of each that its tables name
	lines  map[string]int    // by dotted key
	parsed Problem           // a copy, to tell whether the problem was changed since
}

// Origin returns the text, as UTF-8, and the parameter overrides from which
// [Parse] gives this problem again, given the files of its tables. It reports false if the problem was built
// in Go, or if anything but its Name, Exact, ExactFields and Solver has been changed.
func (p *Problem) Origin() (text string, set map[string]string, ok bool) {
	if !p.asParsed() {
		return "", nil, false
	}
	return p.origin.text, maps.Clone(p.origin.set), true
}

func (p *Problem) asParsed() bool {
	if p.origin == nil {
		return false
	}
	q := &p.origin.parsed
	return slices.Equal(p.Domain, q.Domain) &&
		slices.Equal(p.Diffusion, q.Diffusion) && slices.Equal(p.Advection, q.Advection) &&
		p.Time == q.Time && p.Capacity == q.Capacity && p.Reaction == q.Reaction && p.Source == q.Source &&
		slices.Equal(p.PointSources, q.PointSources) &&
		maps.Equal(p.Boundary, q.Boundary) && len(slices.Concat(p.Interfaces...)) == 0 &&
		p.Inside == q.Inside && p.Periodic == q.Periodic && p.Symmetry == q.Symmetry &&
		maps.Equal(p.Pieces, q.Pieces) &&
		slices.Equal(p.Equations, q.Equations) && maps.Equal(p.Definitions, q.Definitions) &&
		maps.Equal(p.Initial, q.Initial) &&
		maps.EqualFunc(p.Conditions, q.Conditions, maps.Equal) && slices.Equal(p.Outputs, q.Outputs) &&
		reflect.DeepEqual([]any{p.Shapes, p.Tables, p.Sources}, []any{q.Shapes, q.Tables, q.Sources})
}

// snapshot returns a copy of a parsed problem that changes to p do not reach.
func (p *Problem) snapshot() Problem {
	q := *p
	q.Domain, q.PointSources = slices.Clone(p.Domain), slices.Clone(p.PointSources)
	q.Diffusion, q.Advection = slices.Clone(p.Diffusion), slices.Clone(p.Advection)
	q.Boundary, q.Pieces, q.Outputs = maps.Clone(p.Boundary), maps.Clone(p.Pieces), slices.Clone(p.Outputs)
	q.Shapes, q.Tables, q.Sources = maps.Clone(p.Shapes), maps.Clone(p.Tables), slices.Clone(p.Sources)
	q.Equations, q.Definitions = slices.Clone(p.Equations), maps.Clone(p.Definitions)
	q.Initial, q.Conditions = maps.Clone(p.Initial), maps.Clone(p.Conditions)
	for name, conditions := range q.Conditions {
		q.Conditions[name] = maps.Clone(conditions)
	}
	return q
}

// locate is [statement.Statement.Locate], as long as the file describes the problem.
func (p *Problem) locate(key string) (file string, line int) {
	if !p.asParsed() || key == "exact.u" && p.Exact != p.origin.parsed.Exact {
		return "", 0
	}
	return p.origin.file, p.origin.lines[key]
}

// derived is [statement.Statement.Derived].
func (p *Problem) derived() bool {
	return p.Source.String() == statement.Manufactured && p.asParsed() && p.Exact == p.origin.parsed.Exact
}
