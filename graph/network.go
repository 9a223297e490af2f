package graph

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
)

// A Mode is a way to get the network's spatial derivatives.
type Mode int

const (
	Forward   Mode = iota // push tangents through the network
	Backward              // sweep in reverse, once for each output
	Ultraweak             // take none: jets hold only values
)

// blueprint is the network in one mode, with its derivatives, before it is compiled.
// All of its nodes are in one graph, whose inputs are
//
//	x     the jet of the network's inputs
//	xi    the jet of the cut-off ξ
//	w0…   the layers' weights, and last ω
//	seed  the adjoint of u
//	ones  a column of ones (backward mode)
type blueprint struct {
	x, xi, seed *node
	span        *node   // the jet of ξ·h; in backward mode h alone
	u           *node   // the jet of ω·(ξ h)
	first       *node   // the first layer
	gradients   []*node // of each w
}

// plainNetwork states the network, with no derivatives, in a graph of its own.
func plainNetwork(depth int) (x, xi *node, weights, layers []*node, y *node) {
	g := gorgonia.NewGraph()
	x, xi = input(g, "x"), input(g, "xi")
	h := x
	for l := range depth {
		weights = append(weights, input(g, weightName(l)))
		h = apply(layer{}, h, weights[l])
		layers = append(layers, h)
	}
	weights = append(weights, input(g, weightName(depth)))
	return x, xi, weights, layers, apply(linear{}, h, weights[depth])
}

func weightName(l int) string { return fmt.Sprint("w", l) }

func newBlueprint(depth, dims int, mode Mode) *blueprint {
	x, xi, weights, layers, y := plainNetwork(depth)
	span, u := apply(newCutOff(), layers[depth-1], xi), apply(newCutOff(), y, xi)
	r := newReplay()
	switch mode {
	case Forward:
		r = tangentPass(dims, x, xi)
	case Backward:
		dy := differentiate(y, input(y.Graph(), "ones"), x)[0]
		span, u = layers[depth-1], apply(productRule(dims), apply(chain{}, y, dy, x), xi)
	}
	b := &blueprint{
		x: r.copy(x), xi: r.copy(xi), span: r.copy(span), u: r.copy(u), first: r.copy(layers[0]),
		seed: input(r.g, "seed"),
	}
	b.gradients = differentiate(b.u, b.seed, r.copyAll(weights)...)
	return b
}

// A Network evaluates u = ω·(ξ h(x)) and its derivatives on one tile of points.
// The matrices that it returns are valid until its next use.
type Network struct {
	machine     *Machine
	depth, dims int
	mode        Mode
	blueprint   *blueprint

	inputs  map[string]*value
	x, xi   *value
	seed    *value
	ones    *value
	weights []*value

	passes  [2]*pass // for spanning functions, for u
	sweeper *sweeper
	result  Matrix
}

// NewNetwork returns the graphs of a tanh network with that many layers, on a
// domain with that many axes.
func NewNetwork(m *Machine, depth, dims int, mode Mode) *Network {
	building.Lock()
	defer building.Unlock()
	n := &Network{
		machine: m, depth: depth, dims: dims, mode: mode, blueprint: newBlueprint(depth, dims, mode),
		inputs: map[string]*value{},
	}
	n.x, n.xi, n.seed, n.ones = n.input("x"), n.input("xi"), n.input("seed"), n.input("ones")
	for l := range depth + 1 {
		n.weights = append(n.weights, n.input(weightName(l)))
	}
	return n
}

func (n *Network) input(name string) *value {
	if n.inputs[name] == nil {
		n.inputs[name] = new(value)
	}
	return n.inputs[name]
}

// A Tile is a batch of points as the network sees them.
type Tile struct {
	X  Matrix // the jet of the network's inputs
	Xi Matrix // the jet of the cut-off ξ, with one column
	// Keep makes an evaluation leave its activations in the tile, so that
	// [Network.Gradient] need not compute them again.
	Keep bool

	kept   []Matrix
	source int // the pass that filled kept
}

func (n *Network) bind(w *Weights, t *Tile) {
	if w.Depth() != n.depth || w.sizes[0] != t.X.Cols || t.Xi.Rows != t.X.Rows {
		panic(fmt.Sprintf("graph: weights of the sizes %v do not suit a network of depth %d, with %d inputs at %d points and a cut-off at %d",
			w.sizes, n.depth, t.X.Cols, t.X.Rows, t.Xi.Rows))
	}
	n.x.Matrix, n.xi.Matrix = t.X, t.Xi
	for l, v := range n.weights {
		w.bind(v, l)
	}
	if n.mode == Backward {
		n.ones.Matrix = Matrix{Data: n.machine.unit(t.X.Rows), Parts: 1, Rows: t.X.Rows, Cols: 1}
	}
}

// Span returns the jet of the spanning functions ξ·h, one to a column.
func (n *Network) Span(w *Weights, t *Tile) *Matrix {
	if n.mode == Backward {
		return n.sweep(w, t)
	}
	return n.evaluate(spanPass, w, t)
}

// Value returns the jet of u.
func (n *Network) Value(w *Weights, t *Tile) *Matrix { return n.evaluate(valuePass, w, t) }

// Gradient adds to sum the gradient of a loss with respect to the weights, given
// its gradient with respect to the jet of u. If the tile keeps activations, the
// hidden weights must be those of its last evaluation. ω counts as a constant,
// and its gradient is left alone, unless withOmega is set.
func (n *Network) Gradient(w *Weights, t *Tile, adjoint *Matrix, sum *Weights, withOmega bool) {
	n.bind(w, t)
	if !slices.Equal(sum.sizes, w.sizes) || adjoint.Rows != t.X.Rows {
		panic(fmt.Sprintf("graph: a sum of the sizes %v and an adjoint at %d points do not suit weights of the sizes %v at %d", sum.sizes, adjoint.Rows, w.sizes, t.X.Rows))
	}
	n.seed.Matrix = *adjoint
	g := n.pass(t.source).gradient(n, t.Keep, withOmega)
	for i, v := range g.recalled {
		v.Matrix = t.kept[i]
	}
	for _, s := range g.sinks {
		sum.bind(s.value, s.layer)
	}
	g.run()
}
