package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
)

// noteImbalance looks at a problem in which nothing fixes the level of u, for a source and boundary fluxes
// that do not sum to zero. It notes that only when the sum is known far better than it differs from zero.
func (s *box) noteImbalance() {
	if !s.conserves() {
		return
	}
	source, gross, bound := s.integrate(datum{Field: s.coefficients.Source, face: interior})
	for _, point := range s.Sources {
		source, gross = source+point.Strength, gross+math.Abs(point.Strength)
	}
	flux := 0.0
	for f := range s.faces() {
		inflow, size, unsure := s.integrate(datum{Field: s.on(f).Value, face: f})
		flux, gross, bound = flux+inflow, gross+size, bound+unsure
	}
	if !(math.Abs(source+flux) > bound+balanceDigits*gross+s.roundingInflow()) {
		return
	}
	s.Imbalance = math.Abs(source+flux) / gross
	s.ImbalanceError = s.problem.Errorf("boundary",
		"source and fluxes do not balance: the source puts in %.8g and the sides %.8g, "+
			"and with only Neumann sides and no reaction there is no solution unless these sum to zero; "+
			"correct them (a positive neumann value flows in), or give a side a dirichlet or robin condition", source,
		flux)
}

// conserves reports whether the equation has no term in S but its source, and only fluxes are given.
// Tested with v = 1, it then says that the source and the fluxes sum to zero.
func (s *box) conserves() bool {
	for f := range s.faces() {
		if s.on(f).Dirichlet || !s.on(f).Film(0).IsZero() {
			return false
		}
	}
	return !slices.ContainsFunc(s.Terms, func(t form.Term) bool { return t.To == form.Value && t.From != form.Given })
}

// roundingInflow bounds the inflow from fluxes that are zero but for rounding,
// as sin(pi*x) is at x = 1.
func (s *box) roundingInflow() float64 {
	total := 0.0
	for f := range s.faces() {
		size := largest(s.on(f).Value.OnGrid(s.sparseGrid(interior, 4)))
		for axis := range s.Dims {
			if !f.across(axis) {
				size *= s.length(axis)
			}
		}
		total += 1e-13 * size
	}
	return total
}

// balanceDigits is the share of the gross flow by which data may miss the balance, as typed numbers do.
const balanceDigits = 1e-9

// integrate returns the integral of a datum over its region, that of its
// magnitude, and a generous bound on the error of the first.
func (s *box) integrate(d datum) (sum, gross, bound float64) {
	const (
		samples, halvings = 2, 1000
		maxPieces         = 2000
		safety            = 100 // times the difference between two rules
	)
	region := s.region(d.face)
	pieces := []field.Box{region}
	for axis, edges := range s.edges {
		if d.face.across(axis) || !d.DependsOn(axis) {
			continue
		}
		if len(pieces)*(len(edges)-1) > maxPieces {
			return 0, 0, math.Inf(1)
		}
		var finer []field.Box
		for _, piece := range pieces {
			for i, edge := range edges[1:] {
				piece.Lo[axis], piece.Hi[axis] = edges[i], edge
				finer = append(finer, piece)
			}
		}
		pieces = finer
	}
	explorer, sampler, size := d.NewExplorer(s.Dims, region), field.NewSampler(d.Field), s.size(d)
	coarse := 0.0
	for _, piece := range pieces {
		tiles, unseen := explorer.Tiles(piece, nil, samples, size, halvings/len(pieces))
		bound += unseen
		for _, tile := range tiles {
			fine, magnitude := s.integral(sampler, tile, 11)
			rough, _ := s.integral(sampler, tile, 8)
			sum, coarse, gross = sum+fine, coarse+rough, gross+magnitude
		}
	}
	return sum, gross, bound + safety*math.Abs(sum-coarse)
}

// integral returns the integrals of a field and of its magnitude over a box, by a Gauss rule of an order.
func (s *box) integral(sampler *field.Sampler, b field.Box, order int) (sum, gross float64) {
	var nodes, weights [][]float64
	for axis := range s.Dims {
		x, w := []float64{b.Lo[axis]}, []float64{1}
		if b.Length(axis) > 0 {
			x, w = make([]float64, order), make([]float64, order)
			quad.Legendre{}.FixedLocations(x, w, b.Lo[axis], b.Hi[axis])
		}
		nodes, weights = append(nodes, x), append(weights, w)
	}
	values, factors := make([]float64, field.GridSize(nodes)), make([]float64, len(nodes))
	sampler.Grid(nodes, values)
	for i, v := range values {
		for _, factor := range field.GridPoint(factors, weights, i) {
			v *= factor
		}
		sum, gross = sum+v, gross+math.Abs(v)
	}
	return sum, gross
}
