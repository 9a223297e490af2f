package graph

import "github.com/vpinn/vpinn/graph/kernel"

// A product is one term of a [mix]: part to of the result gains part from of
// the input, scaled point by point with part by of the coefficients.
type product struct{ to, by, from int }

// mix(x, c) is a map between parts that is linear at each point.
type mix struct {
	inputs, outputs int // numbers of parts
	products        []product
}

func (r mix) run(m *Machine, out *value, in []*value) {
	x, c := in[0], in[1]
	m.shape(out, r.outputs, x.Rows, x.Cols)
	for to := range r.outputs {
		sum := rowSum{dst: out.Part(to), rows: x.Rows, cols: x.Cols}
		for _, p := range r.products {
			if p.to == to {
				sum.add(m, c.Part(p.by), x.Part(p.from))
			}
		}
		sum.flush(m)
	}
}

// A rowSum sets dst to a sum of matrices, each with a scale for every row.
type rowSum struct {
	dst             []float64
	rows, cols, n   int
	scales, sources [4][]float64 // as many as the kernel takes
}

func (s *rowSum) add(m *Machine, scale, source []float64) {
	if s.n == len(s.scales) { // carry their sum as one term
		s.flush(m)
		s.scales[0], s.sources[0], s.n = m.unit(s.rows), s.dst, 1
	}
	s.scales[s.n], s.sources[s.n] = scale, source
	s.n++
}

func (s *rowSum) flush(m *Machine) {
	if s.n == 0 {
		clear(s.dst)
		return
	}
	kernel.Active().Mix(s.rows, s.cols, s.dst, s.scales[:s.n], s.sources[:s.n], s.cols)
	m.count(2*s.n-1, s.rows*s.cols)
}

func (mix) active() int { return 1 }

func (r mix) reverse(in []*node, _, adjoint *node) []*node {
	transposed := mix{inputs: r.outputs, outputs: r.inputs}
	for _, p := range r.products {
		transposed.products = append(transposed.products, product{p.from, p.by, p.to})
	}
	return []*node{apply(transposed, adjoint, in[1])}
}

// cutOff(h, ξ) is ξ·h.
type cutOff struct{ mix }

func newCutOff() cutOff { return cutOff{productRule(0)} }

func (cutOff) tangent(in []*node, directions int) *node {
	return apply(productRule(directions), in...)
}

// productRule multiplies two jets.
func productRule(directions int) mix {
	r := mix{inputs: 1 + directions, outputs: 1 + directions, products: []product{{0, 0, 0}}}
	for i := 1; i <= directions; i++ {
		r.products = append(r.products, product{i, i, 0}, product{i, 0, i})
	}
	return r
}

// along(jet, c) turns a jet with d directions into a jet with one: its tangent
// is Σᵢ cᵢ·tangentᵢ, where c is a jet with one column.
//
// A loss reaches the network through c₀·u + Σᵢ cᵢ·∂ᵢu at each point, c being
// the adjoint of u's jet. That is c₀·u plus one directional derivative, so the
// reverse sweep costs the same in every dimension.
type along struct{}

func (along) run(m *Machine, out *value, in []*value) {
	jet, c := in[0], in[1]
	m.shape(out, 2, jet.Rows, jet.Cols)
	copy(out.Part(0), jet.Part(0))
	m.combine(out.Part(1), &jet.Matrix, &c.Matrix)
}

// combine sets dst to Σᵢ cᵢ·tangentᵢ.
func (m *Machine) combine(dst []float64, jet, c *Matrix) {
	sum := rowSum{dst: dst, rows: jet.Rows, cols: jet.Cols}
	for i := 1; i < jet.Parts; i++ {
		sum.add(m, c.Part(i), jet.Part(i))
	}
	sum.flush(m)
}

// alongSeed(c) is (c₀, 1): the adjoint c as it applies to jets made by [along].
type alongSeed struct{}

func (alongSeed) run(m *Machine, out *value, in []*value) {
	c := in[0]
	m.shape(out, 2, c.Rows, 1)
	copy(out.Part(0), c.Part(0))
	copy(out.Part(1), m.unit(c.Rows))
}

// chain(y, dy, x) is the jet of the single column y, from its gradient dy with
// respect to the network's inputs and from the jet x of those inputs.
type chain struct{}

func (chain) run(m *Machine, out *value, in []*value) {
	y, dy, x := in[0], in[1], in[2]
	m.shape(out, x.Parts, x.Rows, 1)
	copy(out.Part(0), y.all())
	m.chainRule(&out.Matrix, 0, &dy.Matrix, &x.Matrix)
}

// chainRule fills the tangents of one column of jet.
func (m *Machine) chainRule(jet *Matrix, column int, dy, x *Matrix) {
	for i := 1; i < x.Parts; i++ {
		dst, dx := jet.Part(i), x.Part(i)
		for k := range x.Rows {
			sum := 0.0
			for j := k * x.Cols; j < (k+1)*x.Cols; j++ {
				sum += dy.Data[j] * dx[j]
			}
			dst[k*jet.Cols+column] = sum
		}
		m.count(2, len(dx))
	}
}

func (chain) active() int { return 2 }

func (chain) reverse(in []*node, _, adjoint *node) []*node {
	return []*node{apply(unchain{}, in[2], adjoint), apply(unchain{gradient: true}, in[2], adjoint)}
}

// unchain(x, adjoint) is the reverse sweep through [chain], to y or to its gradient.
type unchain struct{ gradient bool }

func (u unchain) run(m *Machine, out *value, in []*value) {
	x, adjoint := in[0], in[1]
	if u.gradient {
		m.shape(out, 1, x.Rows, x.Cols)
		m.combine(out.all(), &x.Matrix, &adjoint.Matrix)
		return
	}
	m.shape(out, 1, x.Rows, 1)
	copy(out.all(), adjoint.Part(0))
}
