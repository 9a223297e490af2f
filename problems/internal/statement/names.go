package statement

import (
	"fmt"
	"maps"
	"slices"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// Formula reads a field with the names of the problem, and with the normal.
func (p *Statement) Formula(text string) (field.Field, error) {
	reader := p.Reader(p.Scope())
	n, err := formula.Parse(text, WithNormal(reader.Scope))
	if err == nil {
		n, err = reader.Flat(n)
	}
	if err != nil {
		return field.Field{}, &Error{Message: fmt.Sprintf("in %q: %v", formula.Shorten(text), err)}
	}
	return (field.Formula(n, text)), nil
}

// Reader adds the fields, the definitions and the operators to a scope.
func (p *Statement) Reader(s formula.Scope) *calculus.Reader {
	if p.Timed() {
		s = withTime(s)
	}
	return calculus.NewReader(s, p.Fields(), p.Definitions, p.Solid(), WithNormal)
}

// Scope returns the names of a formula in the domain.
func (p *Statement) Scope() formula.Scope {
	s := formula.Scope{
		Axes: len(p.Domain), Parameters: slices.Sorted(maps.Keys(p.Parameters)),
		Value: func(name string) (float64, error) { return p.Parameters[name], nil },
		Name:  p.ShapeFormula, Names: slices.Sorted(maps.Keys(p.Shapes)),
		Calls: map[string]func([]formula.Argument) (*formula.Node, error){},
	}
	for name, t := range p.Tables {
		s.Calls[name] = t.Call(name)
	}
	return s
}

var normalNames = []string{"nx", "ny", "nz"}

// With returns a scope with more names, which those that it has hide.
func With(s formula.Scope, name func(string) (*formula.Node, error)) formula.Scope {
	own := s.Name
	s.Name = func(text string) (*formula.Node, error) {
		if n, err := own(text); n != nil || err != nil {
			return n, err
		}
		return name(text)
	}
	return s
}

// WithNormal returns the scope of a formula on the boundary.
func WithNormal(s formula.Scope) formula.Scope {
	return With(s, func(name string) (*formula.Node, error) {
		if axis := slices.Index(normalNames[:min(s.Axes, len(normalNames))], name); axis >= 0 {
			return formula.Input(form.Normal + axis), nil
		}
		return nil, nil
	})
}

// WithoutNormal returns the scope of one that is not.
func WithoutNormal(s formula.Scope) formula.Scope {
	return With(s, func(name string) (*formula.Node, error) {
		if slices.Contains(normalNames, name) {
			return nil, fmt.Errorf("%s is the outward normal, which only a formula on the boundary has", name)
		}
		return nil, nil
	})
}

// withTime returns the scope of a formula that may use t.
func withTime(s formula.Scope) formula.Scope {
	return With(s, func(name string) (*formula.Node, error) {
		if name == "t" {
			return formula.Input(form.Time), nil
		}
		return nil, nil
	})
}
