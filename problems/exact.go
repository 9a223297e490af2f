package problems

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
)

// A candidate is the exact solution of a problem, to be tested against it.
type candidate struct {
	*survey
	u  field.Field
	du []field.Field
	// tolerance is the relative mismatch that counts, and noise the relative
	// error of a value or derivative of u. Finite differences raise both.
	tolerance, noise float64
	size, spread     float64 // the magnitude and the range of u
}

func (s *survey) candidate() *candidate {
	c := &candidate{survey: s, u: s.Exact.impl(), tolerance: 1e-6, noise: 1e-12}
	if slices.ContainsFunc(s.data, func(d datum) bool { return d.Node() == nil }) {
		c.tolerance, c.noise = 1e-3, 1e-9
	}
	for axis, edges := range s.edges {
		c.du = append(c.du, c.u.Derivative(axis, edges))
	}
	values := c.u.OnGrid(s.grid(interior))
	c.size, c.spread = largest(values), slices.Max(values)-slices.Min(values)
	return c
}

// exactWarnings says where Exact fails the equation and the boundary conditions.
func (s *survey) exactWarnings() []*Error {
	if !s.Exact.impl().Given() {
		return nil
	}
	c := s.candidate()
	var found []*Error
	if !s.isManufactured() {
		found = append(found, c.equationMismatch(), c.jumpMismatch(exactKey, "it is not the solution"))
	}
	for f := range s.faces() {
		if mismatch := c.boundaryMismatch(f); mismatch != nil {
			found = append(found, mismatch)
			break
		}
	}
	return slices.DeleteFunc(found, func(e *Error) bool { return e == nil })
}

func (p *Problem) isManufactured() bool {
	return p.Source.String() == manufactured && p.asParsed() && p.Exact == p.origin.parsed.Exact
}

// checkManufactured refuses an exact solution that no source function can produce.
func (s *survey) checkManufactured() error {
	if !s.isManufactured() {
		return nil
	}
	if err := s.candidate().jumpMismatch(sourceKey, "no manufactured source can produce it; make u and a du/dn continuous there"); err != nil {
		return err
	}
	return nil
}

// equationMismatch compares the two sides of the strong form between the breaks.
func (c *candidate) equationMismatch() *Error {
	grid := c.grid(interior)
	if c.u.Node() == nil { // Second differences take hundreds of calls for a point.
		grid = c.sparseGrid(interior, [...]int{1: 64, 2: 10, 3: 4}[len(grid)])
	}
	f := c.Source.impl().OnGrid(grid)
	left, size := make([]float64, len(f)), make([]float64, len(f))
	add := func(sign float64, coefficient, derivative field.Field) {
		if isZero(Field(coefficient)) {
			return
		}
		values := derivative.OnGrid(grid)
		for i, k := range coefficient.OnGrid(grid) {
			left[i] += sign * k * values[i]
			size[i] += math.Abs(k * values[i])
		}
	}
	add(1, c.Reaction.impl(), c.u)
	floor := 0.0 // what rounding leaves of terms that should vanish
	for axis, du := range c.du {
		a, length := c.diffusion(axis), c.length(axis)
		add(-1, a, du.Derivative(axis, c.edges[axis]))
		add(-1, a.Derivative(axis, c.edges[axis]), du)
		add(1, c.advection(axis), du)
		floor += c.noise * c.size / length * (largest(a.OnGrid(grid))/length + largest(c.advection(axis).OnGrid(grid)))
	}
	floor += 1000 * c.noise * largest(size)

	worst, failures, opposite := -1, 0, true
	for i := range f {
		allowed := c.tolerance*(size[i]+math.Abs(f[i])) + floor
		if miss := math.Abs(left[i] - f[i]); miss > allowed {
			failures++
			opposite = opposite && math.Abs(left[i]+f[i]) <= allowed
			if worst < 0 || miss > math.Abs(left[worst]-f[worst]) {
				worst = i
			}
		}
	}
	if failures < 2 { // A single one may be a point on a kink.
		return nil
	}
	advice := `check the signs, or write source = "manufactured"`
	if opposite {
		advice = "the source has the wrong sign"
	}
	got, want := distinct(left[worst], f[worst])
	return c.errorf(exactKey, "does not satisfy the equation: at %s, -div(a grad u) + b.grad u + c u is %s but the source is %s; %s",
		describePoint(pointOf(grid, worst)), got, want, advice)
}

// flux returns a ∂u/∂x along an axis, on a grid.
func (c *candidate) flux(axis int, grid [][]float64) []float64 {
	values := c.du[axis].OnGrid(grid)
	for i, a := range c.diffusion(axis).OnGrid(grid) {
		values[i] *= a
	}
	return values
}

// fluxFloor returns the flux along an axis that is negligible anywhere.
func (c *candidate) fluxFloor(axis int) float64 {
	grid := c.sparseGrid(interior, 6)
	floor := c.noise * c.size / c.length(axis) * largest(c.diffusion(axis).OnGrid(grid))
	for other := range c.Domain {
		floor += c.tolerance * largest(c.flux(other, grid))
	}
	return floor
}

// limit returns the values of quantity as a grid nears the plane at t on an axis
// from one side, and for each how far from the true limit it may still be.
func (c *candidate) limit(quantity func([][]float64) []float64, grid [][]float64, axis int, t, side float64) (values, doubts []float64) {
	h := side * c.hair(axis, t)
	grid = slices.Clone(grid)
	grid[axis] = []float64{t + h}
	values = quantity(grid)
	grid[axis] = []float64{t + 4*h}
	doubts = quantity(grid)
	for i, v := range values {
		doubts[i] = 50*math.Abs(doubts[i]-v) + c.noise*math.Abs(v)
	}
	return values, doubts
}

// strengthAt sums the point sources at x.
func (c *candidate) strengthAt(x float64) float64 {
	sum := 0.0
	for _, source := range c.PointSources {
		if math.Abs(source.At-x) < c.hair(0, x) {
			sum += source.Strength
		}
	}
	return sum
}

// boundaryMismatch compares u with the condition on a side.
func (c *candidate) boundaryMismatch(f face) *Error {
	condition, axis := c.on(f), f.axis()
	grid := c.sparseGrid(f, [...]int{1: 1, 2: 64, 3: 12}[len(c.Domain)])
	got, want := c.u.OnGrid(grid), condition.Value.impl().OnGrid(grid)
	allowed := slices.Repeat([]float64{1e-6*c.spread + 1e-12*c.size}, len(got))
	quantity, advice := "u", ""
	if condition.Kind != KindDirichlet {
		quantity, advice = "a du/dn", " (n points outward)"
		if condition.Kind == KindRobin {
			quantity += " + robin*u"
		}
		outward := -1.0
		if f.upper() {
			outward = 1
		}
		flux, doubts := c.limit(func(grid [][]float64) []float64 { return c.flux(axis, grid) }, grid, axis, c.position(f), -outward)
		floor := c.fluxFloor(axis)
		for i, k := range condition.Robin.impl().OnGrid(grid) {
			got[i] = outward*flux[i] + k*got[i]
			want[i] += c.strengthAt(c.position(f)) // A point source on the side is a flux.
			allowed[i] = math.Abs(k)*allowed[i] + doubts[i] + floor + c.tolerance*math.Abs(flux[i])
		}
	}
	worst := -1
	for i := range got {
		if miss := math.Abs(got[i] - want[i]); miss > allowed[i] && (worst < 0 || miss > math.Abs(got[worst]-want[worst])) {
			worst = i
		}
	}
	if worst < 0 {
		return nil
	}
	first, second := distinct(got[worst], want[worst])
	return c.errorf(exactKey, "does not satisfy the condition on %s: at %s, %s is %s but the condition says %s%s",
		sides[f], describePoint(pointOf(grid, worst)), quantity, first, second, advice)
}
