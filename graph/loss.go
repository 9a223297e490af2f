package graph

import (
	"fmt"

	"gorgonia.org/gorgonia"
)

// A Loss is the end of the graph: ‖b − l‖², where b[m] = b(u, vₘ) and
// l[m] = l(vₘ) for test functions that are orthonormal, which makes it rᵀG⁻¹r.
type Loss struct {
	program        *program
	action, load   *value
	value, adjoint *value
}

// NewLoss returns the graph of the loss and its derivative.
func NewLoss(m *Machine) *Loss {
	building.Lock()
	defer building.Unlock()
	g := gorgonia.NewGraph()
	action := input(g, "action")
	loss := apply(squaredDistance{}, action, input(g, "load"))
	adjoint := differentiate(loss, input(g, "one"), action)[0]

	l := &Loss{action: new(value), load: new(value)}
	one := &value{Matrix: Matrix{Data: []float64{1}, Parts: 1, Rows: 1, Cols: 1}}
	l.program = m.compile(newReplay(), map[string]*value{"action": l.action, "load": l.load, "one": one}, loss, adjoint)
	l.value, l.adjoint = l.program.result(loss), l.program.result(adjoint)
	return l
}

// Evaluate returns the loss and its gradient with respect to action, which is
// valid until the next call.
func (l *Loss) Evaluate(action, load []float64) (loss float64, adjoint []float64) {
	if len(action) != len(load) {
		panic(fmt.Sprintf("graph: the action has %d entries, and the load %d", len(action), len(load)))
	}
	l.action.Matrix.Data, l.load.Matrix.Data = action, load
	l.program.run()
	return l.value.all()[0], l.adjoint.all()
}

// squaredDistance(x, y) is ‖x − y‖².
type squaredDistance struct{}

func (squaredDistance) run(m *Machine, out *value, in []*value) {
	m.shape(out, 1, 1, 1)
	sum, y := 0.0, in[1].all()
	for i, x := range in[0].all() {
		sum += (x - y[i]) * (x - y[i])
	}
	out.all()[0] = sum
	m.count(3, len(y))
}

func (squaredDistance) active() int { return 1 }

func (squaredDistance) reverse(in []*node, _, adjoint *node) []*node {
	return []*node{apply(twiceDifference{}, in[0], in[1], adjoint)}
}

// twiceDifference(x, y, s) is 2·s·(x − y).
type twiceDifference struct{}

func (twiceDifference) run(m *Machine, out *value, in []*value) {
	y, scale := in[1].all(), 2*in[2].all()[0]
	m.shape(out, 1, len(y), 1)
	for i, x := range in[0].all() {
		out.all()[i] = scale * (x - y[i])
	}
	m.count(2, len(y))
}
