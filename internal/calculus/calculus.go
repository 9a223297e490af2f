// Package calculus reads formulas of fields and their derivatives, and brings equations to the form −∇·F + S = 0.
//
// A derivative that may belong to the divergence is not carried out when it is read. It stands
// in the formula as an input of its own, until the equation as a whole shows what multiplies it.
package calculus

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// Limits on what formulas expand to.
const (
	MostDefinitions = 1000
	MostOperations  = 20_000 // of one formula, with its definitions and derivatives
)

// A Reader has the names of one problem. It belongs to one goroutine.
type Reader struct {
	// Scope has the fields, the definitions and the operators too.
	Scope formula.Scope

	fields      []string
	definitions map[string]string
	inner       formula.Scope // of the definitions
	solid       *formula.Node
	defined     map[string]*formula.Node
	resolving   []string
	outers      []outer
	timed       bool
	// nested holds, by the input of a second derivative, the first ones that stood under it.
	nested map[int][]outer
	// holding is set while dx(e) is left undone too: see [Reader.Drifts].
	holding bool
}

// An outer is a derivative that has not been carried out.
type outer struct {
	axis       int
	operand    *formula.Node
	divergence bool // it is a term of one
	radial     bool // it is ∂(solid·operand)/solid, as in a divergence
	second     bool // the operand has derivatives of fields
	rate       bool // it stands under a derivative in time
	loose      bool // it is left undone only because the reader is holding
}

// NewReader extends a scope, whose own names come first. The definitions may also use the names
// that wider adds to a scope. solid is the measure of a symmetry, or 1.
func NewReader(s formula.Scope, fields []string, definitions map[string]string, solid *formula.Node,
	wider func(formula.Scope) formula.Scope) *Reader {
	r := &Reader{fields: fields, definitions: definitions, solid: solid, defined: map[string]*formula.Node{}}
	r.nested = map[int][]outer{}
	if time, _ := s.Name("t"); time != nil { // An error is that of a name which is not there.
		r.timed = true
	}
	own, calls := s.Name, r.operators(s.Axes)
	maps.Copy(calls, s.Calls)
	s.Names, s.Calls = slices.Concat(s.Names, fields, slices.Sorted(maps.Keys(definitions))), calls
	s.Name = func(name string) (*formula.Node, error) {
		if n, err := own(name); n != nil || err != nil {
			return n, err
		}
		return r.name(name)
	}
	r.Scope, r.inner = s, wider(s)
	return r
}

// A DefinitionError is one in the definition of that name.
type DefinitionError struct {
	Name string
	Err  error
}

func (e *DefinitionError) Error() string {
	return "in the definition of " + e.Name + ": " + e.Err.Error()
}

func (r *Reader) name(name string) (*formula.Node, error) {
	if i := slices.Index(r.fields, name); i >= 0 {
		return formula.Input(form.Jet(i, form.Value)), nil
	}
	text, found := r.definitions[name]
	switch start := slices.Index(r.resolving, name); {
	case !found && name == "u":
		return nil, fmt.Errorf("there is no field u; the fields are %s", strings.Join(r.fields, ", "))
	case !found || r.defined[name] != nil:
		return r.defined[name], nil
	case start >= 0:
		return nil, fmt.Errorf("definitions go in a circle: %s -> %s", strings.Join(r.resolving[start:], " -> "), name)
	}
	r.resolving = append(r.resolving, name)
	n, err := formula.ParseAny(text, r.inner)
	r.resolving = r.resolving[:len(r.resolving)-1]
	if err == nil {
		err = checkSize(n)
	}
	if _, inner := errors.AsType[*DefinitionError](err); err != nil && !inner {
		return nil, &DefinitionError{name, fmt.Errorf("in %q: %s", formula.Shorten(text), err.Error())}
	}
	if err == nil {
		r.defined[name] = n
	}
	return n, err
}

func checkSize(n *formula.Node) error {
	if len(n.Nodes()) > MostOperations {
		return fmt.Errorf(
			"with its definitions and derivatives written out it has more than %d operations, which is the limit",
			MostOperations)
	}
	return nil
}

// Flat carries out the derivatives in a formula that is no equation, and refuses second ones of a field.
func (r *Reader) Flat(n *formula.Node) (*formula.Node, error) {
	n = r.expand(n, func(outer) bool { return true })
	if i := r.firstOuter(n); i >= 0 {
		return nil, errors.New(
			"only an equation can have second derivatives of a field; give the " +
				"quantity a field and an equation of its own")
	}
	return n, checkSize(n)
}

// firstOuter returns the number of one that a formula has, or −1.
func (r *Reader) firstOuter(n *formula.Node) int {
	for _, input := range n.Reads() {
		if input >= form.Inputs {
			return input - form.Inputs
		}
	}
	return -1
}

// expand carries out those first derivatives that pass a test.
func (r *Reader) expand(n *formula.Node, wanted func(outer) bool) *formula.Node {
	return n.Substitute(func(input int) *formula.Node {
		if input < form.Inputs {
			return nil
		}
		o := r.outers[input-form.Inputs]
		if o.second || !wanted(o) {
			return nil
		}
		d := derivative(o.operand, o.axis)
		if o.radial {
			d = formula.Add(d, formula.Div(formula.Mul(r.solid.Derivative(o.axis), o.operand), r.solid))
		}
		return d
	})
}

// derivative returns that of a formula of the coordinates and the fields' values.
func derivative(n *formula.Node, axis int) *formula.Node {
	return n.TotalDerivative(axis, func(input int) *formula.Node {
		if input == form.Time {
			return formula.Const(0)
		}
		return formula.Input(input + 1 + axis)
	})
}

// Uses reports whether a formula, which may be nil, has the value or a derivative of a field.
func Uses(n *formula.Node) bool {
	return slices.ContainsFunc(n.Reads(), func(input int) bool { return input >= form.Solution })
}

// UsesGradient reports whether it has a derivative of one.
func UsesGradient(n *formula.Node) bool {
	return slices.ContainsFunc(n.Reads(), func(input int) bool {
		_, part := form.OfJet(input)
		return input >= form.Inputs || input >= form.Solution && part != form.Value
	})
}

// UsesNormal reports whether it has the outward normal.
func UsesNormal(n *formula.Node) bool {
	return slices.ContainsFunc(n.Reads(), func(input int) bool { return input < form.Time })
}

// Format writes a formula with the names of the fields, and of the nodes that the caller knows.
func (r *Reader) Format(n *formula.Node, known map[*formula.Node]string) string {
	return n.Format(func(m *formula.Node) string {
		if m.Op != formula.OpInput {
			return known[m]
		}
		field, part := form.OfJet(int(m.Value))
		if field < 0 {
			return "t"
		}
		rate := form.RateOf(int(m.Value))
		name := strings.Repeat("dt(", rate) + r.fields[field] + strings.Repeat(")", rate)
		if part == form.Value {
			return name
		}
		return "d" + formula.AxisNames[part-1] + "(" + name + ")"
	})
}
