package pde

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/space"
)

// averages describe the operator roughly, from a coarse grid.
type averages struct {
	// Diffusion is the geometric mean of a over the box and the axes.
	Diffusion float64
	// Reaction and AbsReaction are the means of c and |c|, relative to the profile of a.
	Reaction, AbsReaction float64
	// Wavenumber is the largest √(−c/a) along each axis.
	Wavenumber []float64
	// Indefinite is set if c or a Robin coefficient is negative somewhere. Otherwise
	// the maximum principle makes the solution unique, up to a constant if it has a null space.
	Indefinite bool

	metrics []space.Metric
	x, w    [][]float64 // the grid; each axis's weights sum to 1
}

func (p *Problem) average() {
	// The averages only scale norms, so some thousands of points in all are enough.
	for i, edges := range p.Edges {
		var segments []quad.Segment
		for cell := range len(edges) - 1 {
			segments = append(segments,
				quad.Segment{Cell: cell, To: 1, Points: max(1, []int{64, 32, 16}[p.Dims-1]/(len(edges)-1))})
		}
		nodes := quad.New(edges, segments).All(0)
		floats.Scale(1/(p.Hi[i]-p.Lo[i]), nodes.W)
		p.x, p.w = append(p.x, nodes.X), append(p.w, nodes.W)
	}
	c := p.C.OnGrid(p.x)
	p.Indefinite = floats.Min(c) < 0
	profileMeans, logDiffusion := make([]float64, p.Dims), 0.0
	for i := range p.Dims {
		a, wavenumber := p.A[i].OnGrid(p.x), 0.0
		for k := range a {
			wavenumber = max(wavenumber, math.Sqrt(max(0, -c[k]/a[k])))
		}
		logA := p.mean(a, math.Log, -1)
		logDiffusion += logA / float64(p.Dims)
		p.Wavenumber[i] = wavenumber
		p.metrics = append(p.metrics, space.Metric{Lo: p.Lo[i], Hi: p.Hi[i], Diffusion: math.Exp(logA)})
	}
	p.Diffusion = math.Exp(logDiffusion)
	profileMean := 1.0
	for i := range p.Dims {
		profileMeans[i] = 1
		if slices.ContainsFunc(p.A, func(a field.Field) bool { return a.DependsOn(i) }) {
			p.metrics[i].Profile = func(x []float64) []float64 { return p.profile(i, x) }
			profileMeans[i] = floats.Dot(p.profile(i, p.x[i]), p.w[i])
		}
		profileMean *= profileMeans[i]
	}
	p.Reaction, p.AbsReaction = p.mean(c, nil, -1)/profileMean, p.mean(c, math.Abs, -1)/profileMean
	for i, sides := range p.Sides {
		for end, s := range sides {
			robin := s.Robin.OnGrid(p.pinned(i, p.Bound(i, end)))
			p.metrics[i].Dirichlet[end] = s.Dirichlet
			p.metrics[i].Robin[end] = p.mean(robin, math.Abs, i) * profileMeans[i] / profileMean
			p.Indefinite = p.Indefinite || floats.Min(robin) < 0
		}
	}
}

// pinned returns the grid with one axis reduced to the given points.
func (p *Problem) pinned(axis int, x ...float64) [][]float64 {
	grid := slices.Clone(p.x)
	grid[axis] = x
	return grid
}

// mean averages f of values on the grid, in which the axis skip has one point.
func (p *Problem) mean(values []float64, f func(float64) float64, skip int) float64 {
	sum := 0.0
	for k, v := range values {
		if f != nil {
			v = f(v)
		}
		for i, rest := p.Dims-1, k; i >= 0; i-- {
			if i != skip {
				v, rest = v*p.w[i][rest%len(p.w[i])], rest/len(p.w[i])
			}
		}
		sum += v
	}
	return sum
}

// profile is how a varies along one axis: its geometric mean over each cross-section, relative to that over the box.
func (p *Problem) profile(axis int, x []float64) []float64 {
	out := make([]float64, len(x))
	sampler, values := field.NewSampler(p.A...), make([][]float64, p.Dims)
	for i := range values {
		values[i] = make([]float64, field.GridSize(p.pinned(axis, 0)))
	}
	for k := range x {
		sampler.Grid(p.pinned(axis, x[k]), values...)
		sum := 0.0
		for _, a := range values {
			sum += p.mean(a, math.Log, axis) / float64(p.Dims)
		}
		out[k] = math.Exp(sum) / p.Diffusion
		if !(out[k] > 0) || math.IsInf(out[k], 0) {
			out[k] = 1 // the loss will report what is wrong with a
		}
	}
	return out
}

// Inner returns the inner product of the test space: a metric for each axis,
// and the weight of the term ∫uv. For Poisson's equation with a Dirichlet side
// it is the paper's ∫∇u·∇v. A plain one, as the sines need, has constant
// coefficients and no boundary terms.
func (p *Problem) Inner(plain bool) (metrics []space.Metric, reaction float64) {
	metrics, reaction = slices.Clone(p.metrics), p.AbsReaction
	anchored, robin, lowest := false, 0.0, math.Inf(1)
	for i := range metrics {
		m := &metrics[i]
		anchored = anchored || m.Dirichlet[0] || m.Dirichlet[1]
		robin += (m.Robin[0] + m.Robin[1]) / (m.Hi - m.Lo)
		lowest = min(lowest, m.Lowest())
		if plain {
			m.Robin, m.Profile = [2]float64{}, nil
		}
	}
	switch {
	case anchored:
	case reaction+robin == 0:
		reaction = lowest
	case plain:
		reaction += min(robin, lowest)
	}
	return metrics, reaction
}

// Space returns the piecewise polynomials on these cells, orthonormal in the problem's inner product.
func (p *Problem) Space(cells []space.Cells) (s *space.Space, err error) {
	metrics, reaction := p.Inner(false)
	if p.Dims == 1 {
		return space.New([]space.Basis{space.PolynomialLine(metrics[0], cells[0], reaction)}, reaction), nil
	}
	axes := make([]space.Basis, p.Dims)
	for i := range axes {
		axes[i], err = space.Polynomials(metrics[i], cells[i])
		if err != nil {
			return nil, err
		}
	}
	return space.New(axes, reaction), nil
}

// LossUnit turns rᵀG⁻¹r into the loss that is reported, which for Poisson's
// equation approaches ‖∇(u − u*)‖² in the problem's own units.
func (p *Problem) LossUnit() float64 { return 1 / p.Diffusion }

// Size is what errors are relative to, given ‖u‖ and ‖∇u‖: the latter, unless u is constant to rounding.
func (p *Problem) Size(value, gradient float64) float64 {
	const constant = 1e-13 // some hundred units of rounding, as differentiating a constant leaves
	if gradient < constant*value/p.Length() {
		return value / p.Length()
	}
	return gradient
}

// Level returns a constant near which the solution lies, or 0 if it may come near zero.
func (p *Problem) Level() float64 {
	if !p.Lifted() {
		return p.Offset
	}
	lo, hi := math.Inf(1), math.Inf(-1)
	for axis, sides := range p.Sides {
		for end, s := range sides {
			if s.Dirichlet {
				values := s.Value.OnGrid(p.pinned(axis, p.Bound(axis, end)))
				lo, hi = min(lo, floats.Min(values)), max(hi, floats.Max(values))
			}
		}
	}
	return ClearOfZero(lo, hi)
}

// ClearOfZero returns a number in a range that is far from zero for its width, or else 0.
func ClearOfZero(lo, hi float64) float64 {
	if !(hi-lo < min(math.Abs(lo), math.Abs(hi))) {
		return 0
	}
	return lo
}

// level returns the constant that satisfies the equation on average, or 0 if there is no clear one.
func (p *Problem) level() float64 {
	c := p.C.OnGrid(p.x)
	inflow, uptake, size := p.mean(p.F.OnGrid(p.x), nil, -1), p.mean(c, nil, -1), p.mean(c, math.Abs, -1)
	for _, s := range p.Sources {
		inflow += s.Strength / p.Volume()
	}
	for i, sides := range p.Sides {
		for end, s := range sides {
			grid, length := p.pinned(i, p.Bound(i, end)), p.Hi[i]-p.Lo[i]
			robin := s.Robin.OnGrid(grid)
			inflow += p.mean(s.Value.OnGrid(grid), nil, i) / length
			uptake += p.mean(robin, nil, i) / length
			size += p.mean(robin, math.Abs, i) / length
		}
	}
	return balanced(inflow, uptake, size)
}

// balanced returns inflow/uptake, unless the uptake is the small difference of terms of this size. Then it returns 0.
func balanced(inflow, uptake, size float64) float64 {
	if level := inflow / uptake; math.Abs(uptake) > size/2 && !math.IsNaN(level) && !math.IsInf(level, 0) {
		return level
	}
	return 0
}
