package estimate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/space"
)

// galerkin is the weak form on a mesh, in a basis that is orthonormal in the
// problem's inner product. Its matrix is never built.
type galerkin struct {
	*Estimator
	mesh    Mesh
	space   *space.Space
	nodes   []*quad.Nodes // of each axis: those inside the cells, in order, and then those of the faces
	x       [][]float64
	tables  [][2]table // of each axis's functions and their derivatives
	volumes []float64  // the grid's weights, but zero on faces

	coefficients, load graph.Matrix // times the weights
	lifting            graph.Matrix
	mean               []float64 // for a floating problem, the unit vector along ∫v

	jet            graph.Matrix
	onGrid, scaled []float64
}

// points is the size of the Gauss rule for a cell of that degree.
func points(degree int) int { return degree + 4 + degree/6 }

func (e *Estimator) discretise(mesh Mesh) *galerkin {
	g := &galerkin{Estimator: e, mesh: mesh, space: e.form.Space(mesh)}
	var weights, volumes [][]float64
	for axis, cells := range mesh {
		nodes := quad.New(cells.Edges, append(Segments(cells, points), e.form.Faces(axis, cells.Edges)...)).All(0)
		n, k := g.space.Axes[axis].Len(), nodes.Len()
		data := make([]float64, 2*n*k)
		g.space.Axes[axis].Table(data, nodes, []int{0, 1}, false, new(space.Scratch))
		g.nodes, g.x = append(g.nodes, nodes), append(g.x, nodes.X)
		g.tables = append(g.tables, [2]table{newTable(n, k, data[:n*k]), newTable(n, k, data[n*k:])})
		inside := make([]float64, k)
		for j, kind := range nodes.Kind {
			if kind == quad.Interior {
				inside[j] = nodes.W[j]
			}
		}
		weights, volumes = append(weights, nodes.W), append(volumes, inside)
	}
	g.volumes = outer(volumes)
	sampler := e.form.NewSampler()
	sampler.Fill(&g.coefficients, &g.load, g.nodes)
	g.lifting = sampler.Lifting
	all := outer(weights)
	for _, m := range []*graph.Matrix{&g.coefficients, &g.load} {
		for part := range m.Parts {
			floats.Mul(m.Part(part), all)
		}
	}
	if e.form.Floating {
		g.mean = make([]float64, g.space.Len())
		g.test(g.mean, 1, g.volumes, [3]int{})
		floats.Scale(1/floats.Norm(g.mean, 2), g.mean)
	}
	return g
}

// test adds to dst sign times the integrals of a weighted integrand against a derivative of the basis.
func (g *galerkin) test(dst []float64, sign float64, integrand []float64, orders [3]int) {
	tables := make([]table, len(g.tables))
	for axis := range tables {
		tables[axis] = g.tables[axis][orders[axis]]
	}
	g.scaled = g.apply(g.scaled, integrand, tables)
	for m, v := range g.scaled {
		dst[m] += sign * g.space.Scale[m] * v
	}
}

// expand sets g.jet to the polynomial with the coefficients c.
func (g *galerkin) expand(c []float64) {
	g.scaled = floats.MulTo(kernel.Resize(g.scaled, len(c)), c, g.space.Scale)
	g.jet.Resize(1+len(g.tables), len(g.volumes), 1)
	tables := make([]table, len(g.tables))
	for part := range g.jet.Parts {
		for axis := range tables {
			if tables[axis] = g.tables[axis][0].transpose(); part == 1+axis {
				tables[axis] = g.tables[axis][1].transpose()
			}
		}
		copy(g.jet.Part(part), g.apply(g.onGrid, g.scaled, tables))
	}
}

// operate adds sign·b(u, ·) to dst, given the jet of u.
func (g *galerkin) operate(dst []float64, sign float64, u *graph.Matrix) {
	next := 0
	for _, term := range g.form.Operator {
		clear(g.onGrid)
		for _, part := range term.Reads {
			values := u.Part(part)
			for k, c := range g.coefficients.Part(next) {
				g.onGrid[k] += c * values[k]
			}
			next++
		}
		g.test(dst, sign, g.onGrid, term.Orders)
	}
}

// residual returns l − b(w, ·), given the jet of w = u − g.
func (g *galerkin) residual(w *graph.Matrix) []float64 {
	r := make([]float64, g.space.Len())
	for i, term := range g.form.Load {
		g.test(r, 1, g.load.Part(i), term.Orders)
	}
	g.onGrid = kernel.Resize(g.onGrid, len(g.volumes))
	g.operate(r, -1, w)
	return r
}

// solve returns the coefficients of the polynomial e with b(e, ·) = r. For a
// floating problem the operator gains the term ∫e·∫v, which makes it regular.
func (g *galerkin) solve(ctx context.Context, r []float64, tol float64) (e []float64, ok bool) {
	// The basis diagonalises a constant reaction of either sign.
	_, reaction := g.form.Inner(false)
	inverse, c := make([]float64, len(r)), make([]float64, len(r))
	for m, mass := range g.space.Mass {
		if inverse[m] = 1; !g.form.Floating {
			d := 1 + (g.form.Reaction-reaction)*mass
			inverse[m] = 1 / math.Copysign(max(math.Abs(d), 0.01), d)
		}
	}
	g.onGrid = kernel.Resize(g.onGrid, len(g.volumes))
	e, ok = g.gmres(ctx, func(dst, x []float64) {
		g.expand(floats.MulTo(c, inverse, x))
		clear(dst)
		g.operate(dst, 1, &g.jet)
		if g.mean != nil {
			floats.AddScaled(dst, floats.Dot(g.mean, c), g.mean)
		}
	}, r, tol, min(max(int(g.memory/32)/len(r), 20), 2500))
	floats.Mul(e, inverse)
	return e, ok
}
