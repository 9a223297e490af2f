package graph

import (
	"fmt"
	"hash"
	"hash/fnv"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

type node = gorgonia.Node

// A rule is the mathematics of an op. Two rules that print alike must do the
// same, because gorgonia merges nodes with equal ops and children.
type rule interface {
	// run computes out from in, and counts its floating-point operations.
	run(m *Machine, out *value, in []*value)
}

// reversible rules serve gorgonia's symbolic differentiation.
type reversible interface {
	// active is how many of the leading inputs the result is differentiable in.
	active() int
	// reverse returns their adjoints, given the adjoint of the result.
	reverse(in []*node, out, adjoint *node) []*node
}

// tangential rules serve the tangent pass.
type tangential interface {
	// tangent returns the jet of the result, given the jets of the inputs that vary in space.
	tangent(in []*node, directions int) *node
}

// op makes a rule into a gorgonia.SDOp.
type op struct {
	rule
	arity int

	machine *Machine // set when compiled
	out     value
	in      []*value
}

func apply(r rule, in ...*node) *node {
	return gorgonia.Must(gorgonia.ApplyOp(&op{rule: r, arity: len(in)}, in...))
}

// input declares an input. Its name is its identity within g.
func input(g *gorgonia.ExprGraph, name string) *node {
	return gorgonia.NewMatrix(g, tensor.Float64, gorgonia.WithShape(nominal...), gorgonia.WithName(name))
}

func (o *op) Arity() int            { return o.arity }
func (o *op) ReturnsPtr() bool      { return false }
func (o *op) CallsExtern() bool     { return false }
func (o *op) OverwritesInput() int  { return -1 }
func (o *op) String() string        { return fmt.Sprintf("%T%v", o.rule, o.rule) }
func (o *op) WriteHash(h hash.Hash) { _, _ = h.Write([]byte(o.String())) }

func (o *op) Hashcode() uint32 {
	h := fnv.New32a()
	o.WriteHash(h)
	return h.Sum32()
}

func (o *op) Type() hm.Type {
	types := make([]hm.Type, o.arity+1)
	for i := range types {
		types[i] = hm.TypeVariable('a')
	}
	return hm.NewFnType(types...)
}

func (o *op) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) { return nominal.Clone(), nil }

func (o *op) DiffWRT(inputs int) []bool {
	wrt := make([]bool, inputs)
	if r, ok := o.rule.(reversible); ok {
		for i := range r.active() {
			wrt[i] = true
		}
	}
	return wrt
}

func (o *op) SymDiff(in gorgonia.Nodes, out, adjoint *node) (gorgonia.Nodes, error) {
	r, ok := o.rule.(reversible)
	if !ok {
		return nil, fmt.Errorf("graph: %v has no reverse rule", o)
	}
	adjoints := make(gorgonia.Nodes, len(in))
	copy(adjoints, r.reverse(in, out, adjoint))
	return adjoints, nil
}

func (o *op) Do(in ...gorgonia.Value) (gorgonia.Value, error) {
	o.in = o.in[:0]
	for _, v := range in {
		o.in = append(o.in, v.(*value))
	}
	o.run(o.machine, &o.out, o.in)
	o.out.unread = o.out.readers
	for _, v := range o.in {
		o.machine.read(v)
	}
	return &o.out, nil
}
