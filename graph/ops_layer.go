package graph

import "github.com/vpinn/vpinn/graph/kernel"

// layer(x, W) is h = tanh(xW + b). On a jet, each tangent t becomes (1 − h²)·(tW).
type layer struct{ jet bool }

func (l layer) run(m *Machine, out *value, in []*value) {
	x, w := in[0], in[1]
	parts := 1
	if l.jet {
		parts = x.Parts
	}
	m.shape(out, parts, x.Rows, w.Cols)
	h := out.Part(0)
	m.gemm(x.Rows, w.Cols, w.Rows, out.view(0), kernel.Rows(w.bias, 0), x.view(0), w.view(0))
	kernel.Active().Tanh(h, h)
	m.count(tanhFLOPs, len(h))
	if parts > 1 { // in one product, which copies the weights into panels once
		m.gemm((parts-1)*x.Rows, w.Cols, w.Rows, out.view(1), kernel.View{}, x.view(1), w.view(0))
	}
	for i := 1; i < parts; i++ {
		kernel.Active().Slope(out.Part(i), h, out.Part(i))
		m.count(3, len(h))
	}
}

func (layer) tangent(in []*node, _ int) *node { return apply(layer{jet: true}, in...) }
func (layer) active() int                     { return 2 }

func (l layer) reverse(in []*node, out, adjoint *node) []*node {
	var through rule = slope{}
	if l.jet {
		through = pull{}
	}
	dz := apply(through, out, adjoint)
	return []*node{apply(linear{transposed: true}, dz, in[1]), apply(outer{bias: true}, in[0], dz)}
}

// linear(x, W) is xW or xWᵀ, for every part.
type linear struct{ transposed bool }

func (l linear) run(m *Machine, out *value, in []*value) {
	x, w := in[0], in[1]
	right, cols := w.view(0), w.Cols
	if l.transposed {
		right, cols = kernel.Rows(w.transposed, w.Rows), w.Rows
	}
	m.shape(out, x.Parts, x.Rows, cols)
	m.gemm(x.Parts*x.Rows, cols, x.Cols, out.view(0), kernel.View{}, x.view(0), right)
}

func (l linear) tangent(in []*node, _ int) *node { return apply(l, in...) }
func (linear) active() int                       { return 2 }

func (l linear) reverse(in []*node, _, adjoint *node) []*node {
	left, right := in[0], adjoint
	if l.transposed {
		left, right = right, left
	}
	return []*node{apply(linear{!l.transposed}, adjoint, in[1]), apply(outer{}, left, right)}
}

// outer(x, dz) adds xᵀdz to a gradient of weights that the caller has placed.
// With bias, it also adds the column sums of part 0 of dz to that of the bias.
type outer struct{ bias bool }

func (o outer) run(m *Machine, out *value, in []*value) {
	x, dz := in[0], in[1]
	points := dz.Parts * dz.Rows
	if dz.Cols == 1 { // one row is faster than one column
		sum := kernel.Rows(out.all(), 0)
		m.gemm(1, x.Cols, points, sum, sum, kernel.Rows(dz.all(), 0), x.view(0))
	} else {
		m.gemm(x.Cols, dz.Cols, points, out.view(0), out.view(0), x.view(0).T(), dz.view(0))
	}
	if o.bias {
		sum := kernel.Rows(out.bias, 0)
		m.gemm(1, dz.Cols, dz.Rows, sum, sum, kernel.Rows(m.unit(dz.Rows), 0), dz.view(0))
	}
}

// slope(h, g) is (1 − h²)·g, the reverse sweep through h = tanh z.
type slope struct{}

func (slope) run(m *Machine, out *value, in []*value) {
	g := m.overwrite(out, in[1])
	kernel.Active().Slope(out.all(), in[0].all(), g.Data)
	m.count(3, len(g.Data))
}

func (slope) active() int { return 2 }

func (slope) reverse(in []*node, _, adjoint *node) []*node {
	return []*node{apply(curve{}, in[0], in[1], adjoint), apply(slope{}, in[0], adjoint)}
}

// curve(h, g, adjoint) is −2·h·g·adjoint, the reverse sweep through slope to h.
type curve struct{}

func (curve) run(m *Machine, out *value, in []*value) {
	adjoint := m.overwrite(out, in[2])
	kernel.Active().Curve(out.all(), in[0].all(), in[1].all(), adjoint.Data)
	m.count(3, len(adjoint.Data))
}

// pull(jet, adjoint) is the reverse sweep through tanh and one tangent.
// One is enough: see [along].
type pull struct{}

func (pull) run(m *Machine, out *value, in []*value) {
	jet := in[0]
	if jet.Parts != 2 {
		panic("graph: a reverse sweep takes jets with one direction")
	}
	adjoint := m.overwrite(out, in[1])
	kernel.Active().Pull(out.Part(0), out.Part(1), jet.Part(0), jet.Part(1), adjoint.Part(0), adjoint.Part(1))
	m.count(8, jet.Rows*jet.Cols)
}

// sum(x, y) is x + y.
type sum struct{}

func (sum) run(m *Machine, out *value, in []*value) {
	x := m.overwrite(out, in[0])
	kernel.Active().Add(out.all(), x.Data, in[1].all())
	m.count(1, len(x.Data))
}
