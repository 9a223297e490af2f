package graph

import "fmt"

// sweeper gets the derivatives of all spanning functions in backward mode: one
// forward pass, and then one reverse sweep for each function. The seed is an
// input, so one compiled sweep serves them all.
type sweeper struct {
	reverse, cutOff *program
	activations     []*value
	seed, jet       *value
	dx, out         *value
}

func (n *Network) newSweeper() *sweeper {
	building.Lock()
	defer building.Unlock()
	s := &sweeper{seed: n.input("unit"), jet: n.input("jet")}
	x, xi, _, layers, _ := plainNetwork(n.depth)
	g := x.Graph()
	dx := differentiate(layers[n.depth-1], input(g, "unit"), x)[0]
	r := newReplay()
	for l, h := range layers {
		name := fmt.Sprint("h", l)
		r.copies[h] = input(r.g, name)
		s.activations = append(s.activations, n.input(name))
	}
	s.reverse = n.machine.compile(r, n.inputs, dx)
	out := apply(productRule(n.dims), input(g, "jet"), xi)
	s.cutOff = n.machine.compile(newReplay(), n.inputs, out)
	s.dx, s.out = s.reverse.result(dx), s.cutOff.result(out)
	return s
}

func (n *Network) sweep(w *Weights, t *Tile) *Matrix {
	if n.sweeper == nil {
		n.sweeper = n.newSweeper()
	}
	s, p := n.sweeper, n.pass(spanPass)
	// The sweeps read every layer, so none may give up its buffer.
	var layers []*value
	for c := n.blueprint.span; c.Op() != nil; c = children(c)[0] {
		layers = append(layers, p.result(c))
		p.result(c).readers = 0
	}
	h := n.evaluate(spanPass, w, t)
	for i, v := range layers {
		s.activations[n.depth-1-i].Matrix = v.Matrix
		for j, store := range p.stores {
			if t.Keep && store == v {
				s.activations[n.depth-1-i].Matrix = t.kept[j]
			}
		}
	}

	s.jet.Resize(1+n.dims, h.Rows, h.Cols)
	copy(s.jet.Part(0), h.Data)
	s.seed.Resize(1, h.Rows, h.Cols)
	unit := s.seed.all()
	clear(unit)
	for column := range h.Cols {
		for k := column; k < len(unit); k += h.Cols {
			unit[k] = 1
		}
		s.reverse.run()
		n.machine.chainRule(&s.jet.Matrix, column, &s.dx.Matrix, &t.X)
		for k := column; k < len(unit); k += h.Cols {
			unit[k] = 0
		}
	}
	s.cutOff.run()
	return &s.out.Matrix
}
