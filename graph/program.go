package graph

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"unsafe"

	"gorgonia.org/gorgonia"
)

// building serialises the making of graphs, for which gorgonia keeps global state.
var building sync.Mutex

// A replay copies nodes, with all that they depend on, into a fresh graph.
//
// Everything goes through it, for three reasons. A gorgonia graph can be
// differentiated only once: nodes cache their first derivative, and a second
// sweep silently reuses it. The tape machine runs every node of a graph, needed
// or not. And the sums that gorgonia inserts have to become our own op.
type replay struct {
	g      *gorgonia.ExprGraph
	copies map[*node]*node
	// rewrite, if set, may return a stand-in for n, or nil to have it copied.
	rewrite func(n *node) *node
}

func newReplay() *replay { return &replay{g: gorgonia.NewGraph(), copies: map[*node]*node{}} }

func (r *replay) copy(n *node) *node {
	c := r.copies[n]
	if c == nil && r.rewrite != nil {
		c = r.rewrite(n)
	}
	if c == nil && n.Op() == nil {
		c = input(r.g, n.Name())
	}
	if c == nil {
		c = apply(ruleOf(n), r.copyAll(children(n))...)
	}
	r.copies[n] = c
	return c
}

func (r *replay) copyAll(nodes []*node) []*node {
	copies := make([]*node, len(nodes))
	for i, n := range nodes {
		copies[i] = r.copy(n)
	}
	return copies
}

func children(n *node) []*node {
	var list []*node
	for it := n.Graph().From(n.ID()); it.Next(); {
		list = append(list, it.Node().(*node))
	}
	return list
}

func ruleOf(n *node) rule {
	if o, ok := n.Op().(*op); ok {
		return o.rule
	}
	if name := n.Op().String(); name[0] != '+' {
		panic("graph: no rule for gorgonia's op " + name)
	}
	return sum{}
}

// differentiate is the one reverse sweep that the graph of out may undergo. It
// returns the adjoints of wrt, given seed as the adjoint of out.
func differentiate(out, seed *node, wrt ...*node) []*node {
	adjoints, err := gorgonia.Backpropagate(gorgonia.Nodes{out}, gorgonia.Nodes{seed}, wrt)
	if err != nil {
		panic(err)
	}
	return adjoints
}

// A program is a graph compiled for gorgonia's tape machine.
type program struct {
	*replay
	execute func() error
}

// compile builds what outputs need. Inputs take their values from the map, by
// name, and those that are missing are added to it.
func (m *Machine) compile(r *replay, inputs map[string]*value, outputs ...*node) *program {
	roots := r.copyAll(outputs)
	hashes := map[uint32]bool{}
	for _, n := range r.g.AllNodes() {
		if hashes[n.Hashcode()] { // gorgonia's compiler would take the two for one
			panic(fmt.Sprintf("graph: the hash of %v is not unique", n))
		}
		hashes[n.Hashcode()] = true
		if o, ok := n.Op().(*op); ok {
			o.machine = m
			for _, child := range children(n) {
				if c, ok := child.Op().(*op); ok && !slices.Contains(roots, child) {
					c.out.readers++
				}
			}
			continue
		}
		if inputs[n.Name()] == nil {
			inputs[n.Name()] = new(value)
		}
		if err := gorgonia.Let(n, inputs[n.Name()]); err != nil {
			panic(err)
		}
	}
	vm := gorgonia.NewTapeMachine(r.g)
	// Its finalizer does nothing without CUDA, and would keep alive for ever all that our ops point to.
	runtime.SetFinalizer(vm, nil)
	p := &program{replay: r, execute: direct(vm.Run, vm.Prog())}
	if p.execute == nil {
		p.execute = func() error { vm.Reset(); return vm.RunAll() }
	}
	return p
}

// direct returns a function that runs a whole tape on the calling goroutine, or
// nil if this version of gorgonia is laid out otherwise. RunAll hands every run
// to a new goroutine and locks a thread, which costs more than a small tile
// does; Run does neither, but its argument is not exported.
func direct[Tape any](run func(Tape) error, compiled any) func() error {
	field := reflect.ValueOf(compiled).Elem().FieldByName("instructions")
	if !field.IsValid() || field.Type() != reflect.TypeFor[Tape]() {
		return nil
	}
	tape := *(*Tape)(unsafe.Pointer(field.UnsafeAddr()))
	return func() error { return run(tape) }
}

func (p *program) run() {
	if err := p.execute(); err != nil {
		panic(err)
	}
}

// result returns the value that p computes for n, or nil if it computes none.
func (p *program) result(n *node) *value {
	if c := p.copies[n]; c != nil && c.Op() != nil {
		return &c.Op().(*op).out
	}
	return nil
}
