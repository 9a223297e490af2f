package calculus

import (
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

type call = func([]formula.Argument) (*formula.Node, error)

// operators returns dx, dy, dz, dt, grad, div, lap and dot.
func (r *Reader) operators(dims int) map[string]call {
	calls := map[string]call{
		"grad": unary("grad", false, func(n *formula.Node) (*formula.Node, error) { return r.grad(n, dims) }),
		"div":  unary("div", true, func(n *formula.Node) (*formula.Node, error) { return r.div(n, dims) }),
		"lap":  unary("lap", false, func(n *formula.Node) (*formula.Node, error) { return r.lap(n, dims) }),
		"dot":  dot,
		"dt":   unary("dt", false, r.Rate),
	}
	for axis, name := range formula.AxisNames {
		along := unary("d"+name, false, func(n *formula.Node) (*formula.Node, error) {
			if axis >= dims {
				return nil, formula.Misusef(
					"%s is not a coordinate of this %dD problem; add %[1]s to [domain] or remove the term",
					name, dims)
			}
			return r.along(axis, n, false)
		})
		calls["d"+name] = func(args []formula.Argument) (*formula.Node, error) {
			d, err := along(args)
			if err != nil || !r.holding {
				return d, err
			}
			return r.hold(axis, args[0], d)
		}
	}
	return calls
}

// unary returns an operator of one argument, which is a vector or else a number.
func unary(name string, ofVector bool, apply func(*formula.Node) (*formula.Node, error)) call {
	return func(args []formula.Argument) (*formula.Node, error) {
		if len(args) != 1 {
			return nil, formula.Misusef("%s takes one argument, as in dx(u), dx(dx(u)), lap(u) or div([a, b])", name)
		}
		n, err := args[0].Any()
		switch {
		case err != nil:
			return nil, err
		case ofVector && !n.IsVector():
			return nil, formula.Misusef(
				"div takes a vector, and this is a number; write div(grad(u)) or " +
					"div([a, b]), or dx(...) along one axis")
		case !ofVector && n.IsVector():
			return nil, formula.Misusef(
				"%s takes a number, and this is a vector; write div(...), or one equation for each component", name)
		}
		return apply(n)
	}
}

func dot(args []formula.Argument) (*formula.Node, error) {
	var vectors [][]*formula.Node
	for _, arg := range args {
		n, err := arg.Any()
		if err != nil {
			return nil, err
		}
		if n.IsVector() {
			vectors = append(vectors, n.Args)
		}
	}
	if len(args) != 2 || len(vectors) != 2 || len(vectors[0]) != len(vectors[1]) {
		return nil, formula.Misusef("dot takes two vectors of one length, as in dot([a, b], grad(u))")
	}
	sum := formula.Const(0)
	for i, a := range vectors[0] {
		sum = formula.Add(sum, formula.Mul(a, vectors[1][i]))
	}
	return sum, nil
}

// along returns a derivative. It is left undone if it is a second one, is part of a divergence, or would miss a jump.
func (r *Reader) along(axis int, n *formula.Node, divergence bool) (*formula.Node, error) {
	var nested []outer
	for _, input := range outersOf(n) {
		nested = append(nested, r.outers[input-form.Inputs])
	}
	n = r.expand(n, func(outer) bool { return true })
	switch err := checkSize(n); {
	case err != nil:
		return nil, err
	case r.firstOuter(n) >= 0:
		return nil, formula.Misusef(`a third or fourth derivative must be split in two: ` +
			`give the inner one a field of its own, ` +
			`so that lap(lap(w)) = f becomes m = "lap(m) = f" and w = "lap(w) = m", with a condition for each`)
	case UsesNormal(n):
		return nil, formula.Misusef("the normal cannot be differentiated")
	}
	second := UsesGradient(n)
	if !second && !divergence && (!Jumps(n) || !Uses(n)) {
		return derivative(n, axis), nil
	}
	r.nested[form.Inputs+len(r.outers)] = nested
	r.outers = append(r.outers, outer{
		axis: axis, operand: n, divergence: divergence, radial: divergence && r.solid.Axes.Has(axis), second: second,
	})
	return formula.Input(form.Inputs + len(r.outers) - 1), nil
}

func (r *Reader) grad(n *formula.Node, dims int) (_ *formula.Node, err error) {
	if dims == 0 {
		return nil, formula.Misusef("this problem has no space; add x to [domain] or remove the term")
	}
	components := make([]*formula.Node, dims)
	for axis := 0; axis < dims && err == nil; axis++ {
		components[axis], err = r.along(axis, n, false)
	}
	return formula.Vector(components...), err
}

func (r *Reader) div(vector *formula.Node, dims int) (*formula.Node, error) {
	if len(vector.Args) != dims {
		return nil, formula.Misusef("div takes a vector with a component for each axis, which is %d here and not %d",
			dims, len(vector.Args))
	}
	sum := formula.Const(0)
	for axis, component := range vector.Args {
		d, err := r.along(axis, component, true)
		if err != nil {
			return nil, err
		}
		sum = formula.Add(sum, d)
	}
	return sum, nil
}

// lap of a formula without fields is a datum like any other, and no part of the flux.
func (r *Reader) lap(n *formula.Node, dims int) (*formula.Node, error) {
	gradient, err := r.grad(n, dims)
	if err != nil {
		return nil, err
	}
	sum, err := r.div(gradient, dims)
	if err != nil || Uses(n) {
		return sum, err
	}
	return r.Flat(sum)
}
