package lower

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// maxOutputs keeps a damaged file from asking for more integrals than a run could take.
const maxOutputs = 1000

type call = func([]formula.Argument) (*formula.Node, error)

// readOutputs adds the outputs to the form, with the integrands and the boundaries that they need.
func (s *lowering) readOutputs() error {
	if len(s.problem.Outputs) > maxOutputs {
		return s.problem.Errorf("outputs", "there are %d outputs, and the limit is %d",
			len(s.problem.Outputs), maxOutputs)
	}
	known := map[string]*formula.Node{}
	scope := statement.With(s.numbers(), func(name string) (*formula.Node, error) { return known[name], nil })
	for name, kind := range map[string]form.Kind{"integral": form.Integral, "mean": form.Mean, "maximum": form.Maximum,
		"minimum": form.Minimum} {
		scope.Calls[name] = func(args []formula.Argument) (*formula.Node, error) { return s.over(name, kind, args) }
	}
	scope.Calls["at"], scope.Calls["flux"] = s.at, s.flux
	scope.Calls["inside"] = func([]formula.Argument) (*formula.Node, error) {
		return nil, errors.New("inside is the second argument of integral, mean, maximum or minimum, " +
			"as in mean(u, inside(core))")
	}
	if s.Transient != nil {
		scope.Calls["dt"] = s.rate
	}
	maps.Copy(scope.Calls, s.problem.Scope().Calls)
	for _, o := range s.problem.Outputs {
		s.key = "outputs." + o.Name
		n, err := formula.Parse(o.Formula, scope)
		switch {
		case err != nil:
			return s.problem.Errorf(s.key, "in %q: %v", formula.Shorten(o.Formula), err)
		case known[o.Name] != nil || o.Name == "":
			return s.problem.Errorf(s.key, "every output needs a name of its own")
		}
		known[o.Name], s.Outputs = n, append(s.Outputs, form.Output{Name: o.Name, Formula: n})
	}
	return nil
}

// numbers returns the scope of a formula that stands for one number.
func (s *lowering) numbers() formula.Scope {
	scope := s.reader.Scope
	scope.Axes, scope.Names, scope.Calls = 0, nil, map[string]call{}
	scope.Name = func(name string) (*formula.Node, error) {
		n, _ := s.reader.Scope.Name(name) // An error is that of a name which is not there.
		if n != nil && n.Axes == 0 {
			return n, nil
		}
		if n != nil && n.Op == formula.OpInput && n.Value == form.Time {
			return s.add(form.Quantity{Kind: form.Now, Boundary: -1}), nil
		}
		if n != nil && s.problem.Lumped() {
			return s.atEnd(n), nil
		}
		if n != nil {
			return nil, fmt.Errorf(
				"%s varies over the domain, and an output is one number; write at(%[1]s, "+
					"...), mean(%[1]s), maximum(%[1]s) or integral(%[1]s)", name)
		}
		return nil, nil
	}
	return scope
}

// atEnd returns the number that a formula of the solution is where there is no space.
func (s *lowering) atEnd(n *formula.Node) *formula.Node {
	s.Data = append(s.Data, field.Formula(n, s.key))
	return s.add(form.Quantity{Kind: form.At, Boundary: -1, Datum: len(s.Data) - 1})
}

// rate is dt where it stands for one number.
func (s *lowering) rate(args []formula.Argument) (*formula.Node, error) {
	if !s.problem.Lumped() || len(args) != 1 {
		return nil, errors.New(
			"dt takes one formula of the solution, and where there is space it goes" +
				" inside, as in at(dt(u), ...) or mean(dt(u))")
	}
	n, err := args[0].In(statement.WithoutNormal(s.reader.Scope))
	if err == nil {
		n, err = s.reader.Rate(n)
	}
	if err != nil {
		return nil, err
	}
	return s.atEnd(n), nil
}

// integrand reads a formula of the solution, and returns its place among the data.
func (s *lowering) integrand(arg formula.Argument, onBoundary bool) (int, error) {
	scope := statement.WithoutNormal(s.reader.Scope)
	if onBoundary {
		scope = statement.WithNormal(s.reader.Scope)
	}
	n, err := arg.In(scope)
	if err == nil {
		n, err = s.reader.Flat(n)
	}
	if err == nil && !onBoundary && calculus.UsesNormal(n) {
		err = errors.New("this has the outward normal, so it needs a boundary's name")
	}
	if err != nil {
		return 0, err
	}
	s.Data = append(s.Data, field.Formula(n, s.key))
	return len(s.Data) - 1, nil
}

func (s *lowering) add(q form.Quantity) *formula.Node {
	q.Output = len(s.Outputs)
	s.Quantities = append(s.Quantities, q)
	return formula.Input(len(s.Quantities) - 1)
}

func (s *lowering) at(args []formula.Argument) (_ *formula.Node, err error) {
	dims := len(s.problem.Domain)
	q := form.Quantity{Kind: form.At, Boundary: -1, Dated: s.Transient != nil && len(args) == 2+dims}
	if len(args) != 1+dims && !q.Dated {
		usage := fmt.Sprintf("at takes a formula and %d coordinates, as in at(u%s)", dims,
			strings.Repeat(", 0.5", dims))
		if s.Transient != nil {
			usage += ", and then a moment if that is not the end"
		}
		return nil, errors.New(usage)
	}
	for axis, arg := range args[1:] {
		n, err := arg.In(s.numbers())
		switch {
		case err != nil:
			return nil, err
		case n.Axes != 0:
			return nil, errors.New("the point and the moment of at must be constants")
		case axis < dims:
			q.Point[axis] = n.Value
		case !(s.Transient.From <= n.Value && n.Value <= s.Transient.To):
			return nil, fmt.Errorf("t = %v is outside the interval, which runs from %v to %v",
				n.Value, s.Transient.From, s.Transient.To)
		default:
			q.Moment = n.Value
		}
	}
	q.Datum, err = s.integrand(args[0], false)
	return s.add(q), err
}

func (s *lowering) over(name string, kind form.Kind, args []formula.Argument) (_ *formula.Node, err error) {
	if s.problem.Lumped() {
		return nil, fmt.Errorf(
			"%s is over space, which this problem does not have; write the formula itself, "+
				"whose series goes to outputs.csv, or at(formula, moment)", name)
	}
	q := form.Quantity{Kind: kind, Boundary: -1}
	switch {
	case len(args) == 1:
	case len(args) == 2 && args[1].Name != "":
		q.Boundary, err = s.boundaryNamed(args[1].Name)
	case len(args) == 2 && args[1].Callee() == "inside":
		q.Region, err = s.region(args[1])
	default:
		err = fmt.Errorf("%s takes a formula, and then a boundary's name or inside(region) if it is not over "+
			"the domain, as in %[1]s(u), %[1]s(u, xmax) or %[1]s(u, inside(x < 0.5))", name)
	}
	if err != nil {
		return nil, err
	}
	q.Datum, err = s.integrand(args[0], q.Boundary >= 0)
	return s.add(q), err
}

// region reads inside(e), and returns the place among the data of the formula that is 1 where e is true.
// So the cells follow its outline, as they do a material's.
func (s *lowering) region(arg formula.Argument) (int, error) {
	own, _ := s.reader.Scope.Name("inside") // An error is that of a name which is not there.
	if own != nil || s.reader.Scope.Calls["inside"] != nil || slices.Contains(s.reader.Scope.Parameters, "inside") {
		return 0, errors.New("this problem has its own inside, which hides inside(region); rename it")
	}
	args := arg.Arguments()
	if len(args) != 1 {
		return 0, errors.New("inside takes one shape or formula, as in inside(core) or inside(x < 0.5 && u > 0)")
	}
	place, err := s.integrand(args[0], false)
	if err == nil {
		s.Data[place] = field.Formula(formula.New(formula.OpOr, s.Data[place].Node(), formula.Const(0)), s.key)
	}
	return place, err
}

func (s *lowering) flux(args []formula.Argument) (*formula.Node, error) {
	names := s.problem.Fields()
	if len(args) != 2 || !slices.Contains(names, args[0].Name) {
		return nil, fmt.Errorf("flux takes a field and a boundary's name, as in flux(%s, xmax)", names[0])
	}
	of := slices.Index(names, args[0].Name)
	if s.Unknowns[of].Order != form.Second {
		return nil, fmt.Errorf(
			"%s has no second derivative, and so no flux; for what a velocity "+
				"carries in, write -integral(u*nx + v*ny, xmax)", names[of])
	}
	boundary, err := s.boundaryNamed(args[1].Name)
	return s.add(form.Quantity{Kind: form.Flux, Boundary: boundary, Field: of}), err
}
