package check

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// A candidate is the exact solution of a problem, to be tested against it.
type candidate struct {
	*box
	u  field.Field
	du []field.Field
	// tolerance is the relative mismatch that counts, and noise the relative
	// error of a value or derivative of u. Finite differences raise both.
	tolerance, noise float64
	size, spread     float64 // the magnitude and the range of u
}

func (s *box) candidate() *candidate {
	c := &candidate{box: s, u: s.Unknowns[0].Exact, tolerance: 1e-6, noise: 1e-12}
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

// gridWarnings says where the exact solution fails the equation and the boundary conditions.
func (s *box) gridWarnings() []*statement.Error {
	if !s.Unknowns[0].Exact.Given() {
		return nil
	}
	c := s.candidate()
	var found []*statement.Error
	if !s.problem.Derived {
		found = append(found, c.equationMismatch(), c.jumpMismatch(c.exactKey(), "it is not the solution"))
	}
	for f := range s.faces() {
		if mismatch := c.boundaryMismatch(f); mismatch != nil {
			found = append(found, mismatch)
			break
		}
	}
	return slices.DeleteFunc(found, func(e *statement.Error) bool { return e == nil })
}

// checkManufactured refuses an exact solution that no source function can produce.
func (s *box) checkManufactured() error {
	if !s.problem.Derived {
		return nil
	}
	const consequence = "no manufactured source can produce it; make u and a du/dn continuous there"
	if err := s.candidate().jumpMismatch(sourceKey, consequence); err != nil {
		return err
	}
	return nil
}

// equationMismatch compares the two sides of the strong form between the breaks.
func (c *candidate) equationMismatch() *statement.Error {
	grid := c.grid(interior)
	if c.u.Node() == nil { // Second differences take hundreds of calls for a point.
		grid = c.sparseGrid(interior, [...]int{1: 64, 2: 10, 3: 4}[len(grid)])
	}
	f := c.coefficients.Source.OnGrid(grid)
	left, size, rounding := make([]float64, len(f)), make([]float64, len(f)), make([]float64, len(f))
	add := func(sign float64, coefficient, derivative field.Field) {
		if coefficient.IsZero() {
			return
		}
		values := derivative.OnGrid(grid)
		magnitudes := values
		if n := derivative.Node(); n != nil {
			magnitudes = field.Formula(formula.Magnitude(n), "").OnGrid(grid)
		}
		for i, k := range coefficient.OnGrid(grid) {
			left[i] += sign * k * values[i]
			size[i] += math.Abs(k * values[i])
			rounding[i] += c.noise * math.Abs(k*magnitudes[i])
		}
	}
	add(1, c.coefficients.Reaction, c.u)
	floor := 0.0 // what rounding leaves of terms that should vanish
	for axis, du := range c.du {
		a, length := c.coefficients.Diffusion[axis][axis], c.length(axis)
		add(-1, a, du.Derivative(axis, c.edges[axis]))
		add(-1, a.Derivative(axis, c.edges[axis]), du)
		add(1, c.coefficients.Advection[axis], du)
		floor += c.noise * c.size / length * (largest(a.OnGrid(grid))/length +
			largest(c.coefficients.Advection[axis].OnGrid(grid)))
	}
	floor += 1000 * c.noise * largest(size)

	worst, failures, opposite := -1, 0, true
	for i := range f {
		allowed := c.tolerance*(size[i]+math.Abs(f[i])) + floor + rounding[i]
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
	advice := c.signAdvice()
	if opposite {
		advice = "the source has the wrong sign"
	}
	got, want := distinct(left[worst], f[worst])
	return c.problem.Errorf(c.exactKey(),
		"does not satisfy the equation: at %s, -div(a grad u) + b.grad u + c u is %s but the source is %s; %s",
		statement.DescribePoint(pointOf(grid, worst)), got, want, advice)
}

// flux returns a ∂u/∂x along an axis, on a grid.
func (c *candidate) flux(axis int, grid [][]float64) []float64 {
	values := c.du[axis].OnGrid(grid)
	for i, a := range c.coefficients.Diffusion[axis][axis].OnGrid(grid) {
		values[i] *= a
	}
	return values
}

// fluxFloor returns the flux along an axis that is negligible anywhere.
func (c *candidate) fluxFloor(axis int) float64 {
	grid := c.sparseGrid(interior, 6)
	floor := c.noise * c.size / c.length(axis) * largest(c.coefficients.Diffusion[axis][axis].OnGrid(grid))
	for other := range c.Dims {
		floor += c.tolerance * largest(c.flux(other, grid))
	}
	return floor
}

// limit returns the values of quantity as a grid nears the plane at t on an axis
// from one side, and for each how far from the true limit it may still be.
func (c *candidate) limit(quantity func([][]float64) []float64, grid [][]float64, axis int,
	t, side float64) (values, bounds []float64) {
	h := side * c.hair(axis, t)
	grid = slices.Clone(grid)
	grid[axis] = []float64{t + h}
	values = quantity(grid)
	grid[axis] = []float64{t + 4*h}
	bounds = quantity(grid)
	for i, v := range values {
		bounds[i] = 50*math.Abs(bounds[i]-v) + c.noise*math.Abs(v)
	}
	return values, bounds
}

// strengthAt sums the point sources at x.
func (c *candidate) strengthAt(x float64) float64 {
	sum := 0.0
	for _, source := range c.Sources {
		if math.Abs(source.At[0]-x) < c.hair(0, x) {
			sum += source.Strength
		}
	}
	return sum
}

// boundaryMismatch compares u with the condition on a side.
func (c *candidate) boundaryMismatch(f face) *statement.Error {
	condition, axis := c.on(f), f.axis()
	grid := c.sparseGrid(f, [...]int{1: 1, 2: 64, 3: 12}[c.Dims])
	got, want := c.u.OnGrid(grid), condition.Value.OnGrid(grid)
	allowed := slices.Repeat([]float64{1e-6*c.spread + 1e-12*c.size}, len(got))
	quantity, advice := "u", ""
	if !condition.Dirichlet {
		quantity, advice = "a du/dn", " (n points outward)"
		if !condition.Film(0).IsZero() {
			quantity += " + robin*u"
		}
		outward := -1.0
		if f.upper() {
			outward = 1
		}
		flux, bounds := c.limit(func(grid [][]float64) []float64 { return c.flux(axis, grid) }, grid, axis,
			c.position(f), -outward)
		floor := c.fluxFloor(axis)
		for i, k := range condition.Film(0).OnGrid(grid) {
			got[i] = outward*flux[i] + k*got[i]
			want[i] += c.strengthAt(c.position(f)) // A point source on the side is a flux.
			allowed[i] = math.Abs(k)*allowed[i] + bounds[i] + floor + c.tolerance*math.Abs(flux[i])
		}
	}
	worst := -1
	for i := range got {
		if miss := math.Abs(got[i] - want[i]); miss > allowed[i] &&
			(worst < 0 || miss > math.Abs(got[worst]-want[worst])) {
			worst = i
		}
	}
	if worst < 0 {
		return nil
	}
	first, second := distinct(got[worst], want[worst])
	return c.problem.Errorf(c.exactKey(),
		"does not satisfy the condition on %s: at %s, %s is %s but the condition says %s%s",
		statement.Sides[f], statement.DescribePoint(pointOf(grid, worst)), quantity, first, second, advice)
}
