package problems

import (
	"fmt"
	"maps"
	"slices"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// Formula reads a field in the language of problem files. It may use the coordinates of the problem's Domain, and its Shapes,
// Tables, Definitions and fields as they are now. In a boundary's data it may use the normal.
func (p *Problem) Formula(text string) (Field, error) {
	reader := p.reader(p.scope())
	n, err := formula.Parse(text, withNormal(reader.Scope))
	if err == nil {
		n, err = reader.Flat(n)
	}
	if err != nil {
		return Field{}, &Error{message: fmt.Sprintf("in %q: %v", formula.Shorten(text), err)}
	}
	return Field(field.Formula(n, text)), nil
}

// reader adds the fields, the definitions and the operators to a scope.
func (p *Problem) reader(s formula.Scope) *calculus.Reader {
	if p.timed() {
		s = withTime(s)
	}
	return calculus.NewReader(s, p.Fields(), p.Definitions, p.solid(), withNormal)
}

// scope returns the names of a formula in the domain.
func (p *Problem) scope() formula.Scope {
	s := formula.Scope{
		Axes: len(p.Domain), Parameters: slices.Sorted(maps.Keys(p.parameters)), Value: func(name string) (float64, error) { return p.parameters[name], nil },
		Name: p.shape, Names: slices.Sorted(maps.Keys(p.Shapes)), Calls: map[string]func([]formula.Argument) (*formula.Node, error){},
	}
	for name, t := range p.Tables {
		s.Calls[name] = t.call(name)
	}
	return s
}

var normalNames = []string{"nx", "ny", "nz"}

// with returns a scope with more names, which those that it has hide.
func with(s formula.Scope, name func(string) (*formula.Node, error)) formula.Scope {
	own := s.Name
	s.Name = func(text string) (*formula.Node, error) {
		if n, err := own(text); n != nil || err != nil {
			return n, err
		}
		return name(text)
	}
	return s
}

// withNormal returns the scope of a formula on the boundary.
func withNormal(s formula.Scope) formula.Scope {
	return with(s, func(name string) (*formula.Node, error) {
		if axis := slices.Index(normalNames[:min(s.Axes, len(normalNames))], name); axis >= 0 {
			return formula.Input(form.Normal + axis), nil
		}
		return nil, nil
	})
}

// withoutNormal returns the scope of one that is not.
func withoutNormal(s formula.Scope) formula.Scope {
	return with(s, func(name string) (*formula.Node, error) {
		if slices.Contains(normalNames, name) {
			return nil, fmt.Errorf("%s is the outward normal, which only a formula on the boundary has", name)
		}
		return nil, nil
	})
}

// withTime returns the scope of a formula that may use t.
func withTime(s formula.Scope) formula.Scope {
	return with(s, func(name string) (*formula.Node, error) {
		if name == "t" {
			return formula.Input(form.Time), nil
		}
		return nil, nil
	})
}
