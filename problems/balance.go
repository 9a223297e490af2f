package problems

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/vpinn/vpinn/internal/field"
)

// checkBalance refuses a problem in which nothing fixes the level of u, and
// whose source and boundary fluxes do not sum to zero. It does so only when
// three quadratures agree on the sum far better than it differs from zero.
func (s *survey) checkBalance() error {
	if !s.floats() {
		return nil
	}
	var finest budget
	doubt := 0.0
	for i, order := range []int{8, 6, 5} {
		b, ok := s.integrate(order)
		if !ok {
			return nil
		}
		if i == 0 {
			finest = b
		}
		doubt = max(doubt, 100*math.Abs(b.net()-finest.net()))
	}
	doubt += 1e-9*finest.gross + s.roundingInflow()
	for _, d := range s.data {
		if d.key != sourceKey && d.face == interior {
			continue
		}
		lo, hi := s.bounds(d.face)
		if len(d.Ridges(lo, hi)) > 0 || !d.Searched(lo, hi) {
			return nil
		}
		// Across a jump that no cell follows, rules can agree by chance.
		if d.Oblique(lo, hi) {
			doubt = min(doubt, 0.5*finest.gross) + 0.05*finest.gross
		}
	}
	if !(math.Abs(finest.net()) > doubt) {
		return nil
	}
	return s.errorf("boundary", "source and fluxes do not balance: the source puts in %.8g and the sides %.8g, "+
		"and with only Neumann sides and no reaction there is no solution unless these sum to zero; "+
		"correct them (a positive neumann value flows in), or give a side a dirichlet or robin condition", finest.source, finest.flux)
}

// floats reports whether the problem is pure diffusion with only fluxes given,
// so that a constant can be added to any solution.
func (s *survey) floats() bool {
	for f := range s.faces() {
		if s.on(f).Kind == KindDirichlet || !isZero(s.on(f).Robin) {
			return false
		}
	}
	return isZero(s.Reaction) && !slices.ContainsFunc(s.Advection, func(b Field) bool { return !isZero(b) })
}

func isZero(f Field) bool {
	v, ok := f.impl().Constant()
	return ok && v == 0
}

// roundingInflow bounds the inflow from fluxes that are zero but for rounding,
// as sin(pi*x) is at x = 1.
func (s *survey) roundingInflow() float64 {
	total := 0.0
	for f := range s.faces() {
		size := largest(s.on(f).Value.impl().OnGrid(s.sparseGrid(interior, 4)))
		for axis := range s.Domain {
			if !f.across(axis) {
				size *= s.length(axis)
			}
		}
		total += 1e-13 * size
	}
	return total
}

// A budget is what enters the domain through the source and through the sides.
type budget struct {
	source, flux float64
	gross        float64 // the same integrals of the magnitudes
}

func (b budget) net() float64 { return b.source + b.flux }

// integrate draws up the budget by Gauss rules of an order. It reports false if that would take too long.
func (s *survey) integrate(order int) (b budget, ok bool) {
	const maxPoints = 4 << 20
	var nodes, weights [][]float64
	for axis := range s.Domain {
		cells := s.cells(axis)
		x, w := make([]float64, order*(len(cells)-1)), make([]float64, order*(len(cells)-1))
		for i, end := range cells[1:] {
			quad.Legendre{}.FixedLocations(x[i*order:][:order], w[i*order:][:order], cells[i], end)
		}
		nodes, weights = append(nodes, x), append(weights, w)
	}
	if field.GridSize(nodes) > maxPoints {
		return b, false
	}
	b.source, b.gross = integral(s.Source.impl(), nodes, weights)
	for _, point := range s.PointSources {
		b.source, b.gross = b.source+point.Strength, b.gross+math.Abs(point.Strength)
	}
	for f := range s.faces() {
		x, w := slices.Clone(nodes), slices.Clone(weights)
		x[f.axis()], w[f.axis()] = []float64{s.position(f)}, []float64{1}
		flux, gross := integral(s.on(f).Value.impl(), x, w)
		b.flux, b.gross = b.flux+flux, b.gross+gross
	}
	return b, true
}

// cells returns the edges of quadrature cells that end at every break and shrink towards every spot.
func (s *survey) cells(axis int) []float64 {
	count := [...]int{1: 128, 2: 16, 3: 4}[len(s.Domain)]
	lo, hi := s.lo[axis], s.hi[axis]
	h := (hi - lo) / float64(count)
	cuts := slices.Clone(s.edges[axis])
	for i := range count {
		cuts = append(cuts, lo+float64(i)*h)
	}
	for _, spot := range s.spots {
		for distance := spot.Width[axis] / 2; distance < h; distance *= 2.5 {
			cuts = append(cuts, spot.At[axis]-distance, spot.At[axis]+distance)
		}
	}
	return slices.Concat([]float64{lo}, field.Merge(cuts, lo, hi), []float64{hi})
}

// integral returns the integrals of f and of |f| by a product rule.
func integral(f field.Field, nodes, weights [][]float64) (sum, gross float64) {
	// In 2D and 3D, one slice of the grid at a time bounds the memory.
	step := 1
	if len(nodes) == 1 {
		step = len(nodes[0])
	}
	x, w := slices.Clone(nodes), slices.Clone(weights)
	sampler := field.NewSampler(f)
	values, factors := make([]float64, field.GridSize(nodes)/len(nodes[0])*step), make([]float64, len(nodes))
	for start := 0; start < len(nodes[0]); start += step {
		x[0], w[0] = nodes[0][start:start+step], weights[0][start:start+step]
		sampler.Grid(x, values)
		for i, v := range values {
			for _, factor := range field.GridPoint(factors, w, i) {
				v *= factor
			}
			sum, gross = sum+v, gross+math.Abs(v)
		}
	}
	return sum, gross
}
