package graph

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/vpinn/vpinn/graph/kernel"
)

// A Term is one integrand of a weak form, as one axis sees it.
type Term struct {
	// Reads lists the parts of the input that make up the integrand, each with
	// a coefficient of its own at every point. If it is nil in every term, the
	// input's parts are the integrands themselves, in order.
	Reads []int
	Order int // the derivative of the test functions that it meets
	Part  int // the part of the result that it is added to
}

// A Form integrates against the test functions of one axis. Applied to each
// axis in turn, it gives the weak form without ever tabulating a test function
// at every point of a grid.
type Form struct {
	forward, reverse         *program
	in, coefficients, tables *value
	seed, out, adjoint       *value
}

// NewForm returns the graphs for these terms on an input with that many parts.
func NewForm(m *Machine, parts int, terms []Term) *Form {
	building.Lock()
	defer building.Unlock()
	g := gorgonia.NewGraph()
	in := input(g, "in")
	integrands := in
	pointwise := mix{inputs: parts, outputs: len(terms)}
	var test contract
	for i, t := range terms {
		for _, from := range t.Reads {
			pointwise.products = append(pointwise.products, product{i, len(pointwise.products), from})
		}
		test.orders, test.parts = append(test.orders, t.Order), append(test.parts, t.Part)
	}
	if pointwise.products != nil {
		integrands = apply(pointwise, in, input(g, "coefficients"))
	}
	out := apply(test, integrands, input(g, "tables"))
	adjoint := differentiate(out, input(g, "seed"), in)[0]

	f := &Form{in: new(value), coefficients: new(value), tables: new(value), seed: new(value)}
	inputs := map[string]*value{"in": f.in, "coefficients": f.coefficients, "tables": f.tables, "seed": f.seed}
	f.forward, f.reverse = m.compile(newReplay(), inputs, out), m.compile(newReplay(), inputs, adjoint)
	f.out, f.adjoint = f.forward.result(out), f.reverse.result(adjoint)
	f.out.placed, f.adjoint.placed = true, true
	return f
}

// Apply sets dst to the integrals, or adds them to it.
//
// tables has a part for each order of derivative, a row for each of the M test
// functions and a column for each of the axis's K points, and includes the
// quadrature weights. The rows of in are lines of K points; those of dst are as
// many lines of M integrals. coefficients has one column, and a part for each
// entry of the terms' Reads.
func (f *Form) Apply(dst, in, coefficients, tables Matrix, accumulate bool) {
	f.in.Matrix, f.coefficients.Matrix, f.tables.Matrix = in, coefficients, tables
	f.out.Matrix, f.out.accumulate = dst, accumulate
	f.forward.run()
}

// Adjoint sets dst to the adjoint of Apply's input, given that of its result.
func (f *Form) Adjoint(dst, seed, coefficients, tables Matrix) {
	f.seed.Matrix, f.coefficients.Matrix, f.tables.Matrix = seed, coefficients, tables
	f.adjoint.Matrix = dst
	f.reverse.run()
}

// contract(x, tables) multiplies each line of part i of x by table orders[i],
// and adds it into part parts[i] of a result that the caller has placed.
type contract struct{ orders, parts []int }

func (c contract) run(m *Machine, out *value, in []*value) {
	x, tables := in[0], in[1]
	tests, points := tables.Rows, tables.Cols
	for i, part := range c.parts {
		accumulate := out.accumulate || slices.Contains(c.parts[:i], part)
		for line := range x.Rows / points {
			dst, start := out.view(part).From(line*tests, 0), kernel.View{}
			if accumulate {
				start = dst
			}
			m.gemm(tests, x.Cols, points, dst, start, tables.view(c.orders[i]), x.view(i).From(line*points, 0))
		}
	}
}

func (contract) active() int { return 1 }

func (c contract) reverse(in []*node, _, adjoint *node) []*node {
	return []*node{apply(expand(c), adjoint, in[1])}
}

// expand(seed, tables) is the transpose of [contract].
type expand contract

func (e expand) run(m *Machine, out *value, in []*value) {
	seed, tables := in[0], in[1]
	tests, points := tables.Rows, tables.Cols
	lines := seed.Rows / tests
	m.shape(out, len(e.parts), lines*points, seed.Cols)
	for i, part := range e.parts {
		dst, src, table := out.view(i), seed.view(part), tables.view(e.orders[i])
		if seed.Cols == 1 && src.Row == 1 && dst.Row == 1 { // all lines in one product
			m.gemm(lines, points, tests, kernel.Rows(dst.Data, points), kernel.View{}, kernel.Rows(src.Data, tests),
				table)
			continue
		}
		for line := range lines {
			m.gemm(points, seed.Cols, tests, dst.From(line*points, 0), kernel.View{}, table.T(),
				src.From(line*tests, 0))
		}
	}
}
