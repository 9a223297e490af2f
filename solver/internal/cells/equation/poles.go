package equation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
)

// subtractPoles takes those point sources out of a scalar equation whose
// field is known, and leaves the equation for the rest.
//
// With u = v + p and a₀ the diffusion at the source, −∇·(a₀∇p) is the source itself. So v
// has the given flux (a − a₀)∇p + d p, the given source b·∇p + c p, and conditions less what p does.
func subtractPoles(e *Equation, s *form.Problem) {
	if !allFormulas(s.Layout) || s.Periodic != [3]bool{} {
		return
	}
	zero := formula.Const(0)
	value, flux, given := zero, [3]*formula.Node{zero, zero, zero}, [4]*formula.Node{zero, zero, zero, zero}
	c := s.Weighted(s.Data)
	var others []form.Source
	for _, source := range e.Sources {
		pole, medium := poleOf(s, source)
		if medium == nil {
			others = append(others, source)
			continue
		}
		p := pole.Formula(s.Dims)
		e.Poles, value = append(e.Poles, pole), formula.Add(value, p)
		given[form.Value] = formula.Add(given[form.Value], formula.Mul(c.Reaction.Node(), p))
		for column := range s.Dims {
			slope := p.Derivative(column)
			given[form.Value] = formula.Add(given[form.Value], formula.Mul(c.Advection[column].Node(), slope))
			given[form.Along(column)] = formula.Add(given[form.Along(column)], formula.Mul(c.Drift[column].Node(), p))
			for row := range s.Dims {
				own, excess := medium(row, column)
				flux[row], given[form.Along(row)] = formula.Add(flux[row], formula.Mul(own, slope)),
					formula.Add(given[form.Along(row)], formula.Mul(excess, slope))
			}
		}
	}
	e.Sources = others
	if e.Poles == nil {
		return
	}
	e.Layout = &geometry.Layout{Dims: s.Dims, Box: s.Box, Inside: s.Inside, Planes: s.Planes,
		Data: slices.Clone(s.Data)}
	for to, n := range given {
		if !n.Is(0) {
			e.Terms = append(e.Terms, form.Term{To: form.Derivative(to), From: form.Given, Datum: len(e.Data)})
			e.Data = append(e.Data, field.Formula(n, ""))
		}
	}
	normal := zero
	for axis, n := range flux {
		e.PoleFlux[axis] = field.Formula(n, "")
		normal = formula.Add(normal, formula.Mul(formula.Input(form.Normal+axis), n))
	}
	for _, b := range s.Boundaries {
		b.Conditions = slices.Clone(b.Conditions)
		for i, c := range b.Conditions {
			taken := value
			if !c.Dirichlet {
				taken = formula.Add(normal, formula.Mul(c.Film(0).Node(), value))
			}
			b.Conditions[i].Value = field.Formula(formula.Sub(c.Value.Node(), taken), c.Value.String())
		}
		e.Boundaries = append(e.Boundaries, b)
	}
	if e.Unknowns[0].NullSpace {
		e.PoleMean = poleMean(e, s.Start)
	}
}

func allFormulas(l *geometry.Layout) bool {
	fields := slices.Clone(l.Data)
	for _, b := range l.Boundaries {
		fields = append(fields, b.Data()...)
	}
	return !slices.ContainsFunc(fields, func(f field.Field) bool { return f.Node() == nil })
}

// A medium gives an entry of the diffusion for which a pole is exact, and of what the true one has beyond that.
type medium func(row, column int) (own, excess *formula.Node)

// poleOf returns the pole of a source.
// The medium is nil if the source is not in one uniform at its point, or has too odd a place on the boundary.
func poleOf(s *form.Problem, source form.Source) (piecewise.Pole, medium) {
	onAxis := s.Solid.Axes != 0 && source.At[0] == 0
	coefficients, factor := s.Weighted, formula.Const(1)
	if onAxis {
		coefficients, factor = s.Coefficients, s.Solid
	}
	a, parts := mat.NewDense(3, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1}), s.Start.Touching(source.At)
	for i, part := range parts {
		diffusion := coefficients(s.Start.Parts[part].Data).Diffusion
		for k := range s.Dims * s.Dims {
			v := diffusion[k/s.Dims][k%s.Dims].At(source.At[:s.Dims])
			if i > 0 && v != a.At(k/s.Dims, k%s.Dims) {
				return piecewise.Pole{}, nil
			}
			a.Set(k/s.Dims, k%s.Dims, v)
		}
	}
	var factored mat.Cholesky
	var inverse mat.SymDense
	share := shareAround(s, source.At, parts)
	if onAxis {
		share *= 2
		a.Set(2, 2, a.At(0, 0))
	}
	// The antisymmetric part of a constant diffusion makes a flux without divergence, which only a wall would notice.
	symmetric := mat.NewSymDense(3, nil)
	for k := range 9 {
		symmetric.SetSym(k/3, k%3, (a.At(k/3, k%3)+a.At(k%3, k/3))/2)
	}
	skew := a.At(0, 1) != 0 || a.At(0, 2) != 0 || a.At(1, 2) != 0
	if share == 0 || skew && (share < 0.5 || onAxis) || !mat.Equal(a, a.T()) && (share < 1 || onAxis) {
		return piecewise.Pole{}, nil
	}
	if definite := factored.Factorize(symmetric); !definite {
		return piecewise.Pole{}, nil
	}
	if err := factored.InverseTo(&inverse); err != nil {
		return piecewise.Pole{}, nil
	}
	pole := piecewise.Pole{At: source.At, Planar: s.Dims == 2 && !onAxis,
		Amplitude: source.Strength / (4 * math.Pi * share * math.Sqrt(factored.Det()))}
	scale := 1.0
	if pole.Planar { // ρ is then a share of the domain's size, so that the logarithm adds no large constant
		pole.Amplitude, scale = 2*pole.Amplitude, a.At(0, 0)/math.Pow(s.Box.Length(s.Box.Longest()), 2)
	}
	for k := range 9 {
		pole.Metric[k/3][k%3] = scale * inverse.At(k/3, k%3)
	}
	diffusion := coefficients(s.Data).Diffusion
	return pole, func(row, column int) (own, excess *formula.Node) {
		own = formula.Const(a.At(row, column))
		return formula.Mul(factor, own), formula.Mul(factor, formula.Sub(diffusion[row][column].Node(), own))
	}
}

// shareAround returns the share of all directions from a point that lead into the domain, or
// 0 if it is on a wall that is curved or has a fixed value. parts are those that it touches.
func shareAround(s *form.Problem, x geometry.Point, parts []int) float64 {
	share, near := 1.0, s.About(x, s.Grain())
	for _, w := range s.Start.Walls {
		if !slices.Contains(parts, w.Ends[0]) || !w.Meets(near) {
			continue
		}
		if w.Wall.Conditions[0].Dirichlet ||
			slices.ContainsFunc(parts, func(i int) bool { return !s.Start.Parts[i].Whole }) {
			return 0
		}
		share = float64(len(parts)) / float64(int(1)<<s.Dims) // each has the point as a corner
	}
	return share
}

// poleMean returns the mean of the poles over the body.
func poleMean(e *Equation, start *geometry.Start) float64 {
	const order = 12 // high, since it is paid once, and an error here shifts all of the solution
	sum, volume := 0.0, 0.0
	for _, part := range start.Parts {
		for _, b := range piecewise.Around(e.Poles, part.Tile.Box) {
			points := part.Rule(order, b)
			weights, _ := mesh.Norm{Solid: e.Solid}.Weights(points)
			sum, volume = sum+floats.Dot(weights, piecewise.PoleValues(e.Poles, points.Coords)),
				volume+floats.Sum(weights)
		}
	}
	return sum / volume
}
