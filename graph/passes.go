package graph

import (
	"fmt"
	"slices"
)

const (
	spanPass = iota
	valuePass
)

// A pass is one way to evaluate the network, with the programs that go on from
// it to the gradient of the weights.
type pass struct {
	*program
	out       *value
	keepable  []*node // what it computes and the gradient reads
	stores    []*value
	gradients map[[2]bool]*gradient
}

type gradient struct {
	*program
	recalled []*value
	sinks    []sink
}

// A sink is a term of the gradient of one layer's weights.
type sink struct {
	*value
	layer int
}

func (n *Network) pass(which int) *pass {
	if p := n.passes[which]; p != nil {
		return p
	}
	building.Lock()
	defer building.Unlock()
	b := n.blueprint
	out := []*node{b.span, b.u}[which]
	p := &pass{program: n.machine.compile(newReplay(), n.inputs, out), gradients: map[[2]bool]*gradient{}}
	p.out = p.result(out)

	// The first layer has few inputs, so it is cheaper to compute than to fetch.
	walk := newReplay()
	walk.rewrite = func(c *node) *node {
		if c == b.first || p.result(c) == nil {
			return nil
		}
		p.keepable, p.stores = append(p.keepable, c), append(p.stores, p.result(c))
		return input(walk.g, "kept")
	}
	walk.copyAll(b.gradients)
	n.passes[which] = p
	return p
}

func (n *Network) evaluate(which int, w *Weights, t *Tile) *Matrix {
	n.bind(w, t)
	p := n.pass(which)
	t.source = which
	if !t.Keep {
		p.run()
		return &p.out.Matrix
	}
	// Lend the tile's buffers to the ops, which hold on to a result that has no readers.
	t.kept = slices.Grow(t.kept[:0], len(p.stores))[:len(p.stores)]
	var few [16]int
	readers := few[:0]
	for i, v := range p.stores {
		readers = append(readers, v.readers)
		v.Matrix, v.readers = t.kept[i], 0
	}
	p.run()
	n.result = p.out.Matrix
	for i, v := range p.stores {
		t.kept[i], v.Matrix, v.readers = v.Matrix, Matrix{}, readers[i]
	}
	return &n.result
}

// gradient returns the reverse sweep, which reads kept activations or computes them again.
func (p *pass) gradient(n *Network, kept, withOmega bool) *gradient {
	if g := p.gradients[[2]bool{kept, withOmega}]; g != nil {
		return g
	}
	building.Lock()
	defer building.Unlock()
	b, g, r := n.blueprint, new(gradient), newReplay()
	keptName := func(i int) string { return fmt.Sprint("kept", i) }
	for i := range p.keepable {
		if kept {
			g.recalled = append(g.recalled, n.input(keptName(i)))
		}
	}
	oneDirection := n.mode == Forward && n.dims > 1
	r.rewrite = func(c *node) *node {
		var jet *node
		switch i := slices.Index(p.keepable, c); {
		case kept && i >= 0:
			jet = input(r.g, keptName(i))
		case !oneDirection:
		case c == b.x, c == b.xi:
			jet = input(r.g, c.Name())
		case c == b.seed:
			return apply(alongSeed{}, input(r.g, "seed"))
		case c.Op() != nil && slices.Contains(children(c), b.seed):
			// The step back through the cut-off, which was made for all directions.
			return productRule(1).reverse([]*node{nil, r.copy(b.xi)}, nil, r.copy(b.seed))[0]
		}
		if jet != nil && oneDirection {
			return apply(along{}, jet, input(r.g, "seed"))
		}
		return jet
	}

	// Each term of a weight's gradient goes straight into the caller's sum.
	var terms []*node
	var collect func(c *node, layer int)
	collect = func(c *node, layer int) {
		if _, ok := ruleOf(c).(sum); !ok {
			terms, g.sinks = append(terms, c), append(g.sinks, sink{layer: layer})
			return
		}
		for _, term := range children(c) {
			collect(term, layer)
		}
	}
	for l, c := range b.gradients {
		if l < n.depth || withOmega {
			collect(c, l)
		}
	}
	g.program = n.machine.compile(r, n.inputs, terms...)
	for i, c := range terms {
		g.sinks[i].value = g.result(c)
	}
	p.gradients[[2]bool{kept, withOmega}] = g
	return g
}
