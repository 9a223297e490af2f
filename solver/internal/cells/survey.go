package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
)

// dataNodes is how many more Gauss nodes than its degree a cell has along each
// axis. A coefficient of degree 5 is then integrated exactly.
const dataNodes = testExtra + 2

// A survey is the equation's data on one cell.
type survey struct {
	Cell
	grid  grid
	terms []sample
	sides [3][2]*sideSurvey // nil away from the boundary
	scale
	doubts []doubt
}

type sideSurvey struct{ value, robin sample }

// scale holds the sizes of a cell's coefficients, which set the norms of its residuals.
type scale struct {
	reaction  float64    // the mean magnitude of the coefficient of u in S
	diffusion [3]float64 // its mean along each axis
	weakest   [3]float64 // and its harmonic mean
	drift     [3]float64 // the mean speed along each axis
	// layers holds the width that a boundary layer would have at each end.
	layers [3][2]float64
}

// resolution is about the finest length that a cell resolves along an axis.
func (s *survey) resolution(axis int) float64 { return s.Length(axis) / float64(2*s.Degree[axis]) }

// conductivity is the diffusion, raised by what advection does at the cell's resolution.
func (s *survey) conductivity(axis int) float64 {
	return s.diffusion[axis] + s.drift[axis]*s.resolution(axis)
}

// stiffness is conductivity with the reaction too.
func (s *survey) stiffness(axis int) float64 {
	return s.conductivity(axis) + s.reaction*s.resolution(axis)*s.resolution(axis)
}

// A surveyor samples the data. It belongs to one goroutine.
type surveyor struct {
	*Equation
	auditor
	samplers map[field.Field]*field.Sampler
}

func (s *surveyor) sampler(f field.Field) *field.Sampler {
	if s.samplers[f] == nil {
		s.samplers[f] = field.NewSampler(f)
	}
	return s.samplers[f]
}

func (s *surveyor) sample(f field.Field, axes [][]float64) sample {
	if v, constant := f.Constant(); constant {
		return sample{constant: v}
	}
	values := make([]float64, field.GridSize(axes))
	s.sampler(f).Grid(axes, values)
	if slices.ContainsFunc(values, func(v float64) bool { return v != values[0] }) {
		return sample{values: values}
	}
	return sample{constant: values[0]}
}

func (s *surveyor) survey(c Cell) *survey {
	out := &survey{Cell: c, grid: gridFor(c.Degree, dataNodes)}
	axes := out.grid.nodes(s.Dims, c.Box)
	for i, t := range s.Terms {
		if same := slices.IndexFunc(s.Terms, func(o Term) bool { return o.Coefficient == t.Coefficient }); same < i {
			out.terms = append(out.terms, out.terms[same])
		} else {
			out.terms = append(out.terms, s.sample(t.Coefficient, axes))
		}
	}
	for axis := range s.Dims {
		for end, side := range s.Sides[axis] {
			if s.onSide(c.Box, axis, end) {
				flat := out.grid.flat(axis).nodes(s.Dims, c.Side(axis, end))
				out.sides[axis][end] = &sideSurvey{s.sample(side.Value, flat), s.sample(side.Robin, flat)}
			}
		}
	}
	s.measure(out)
	s.audit(out)
	return out
}

func (g grid) flat(axis int) grid {
	g[axis] = 1
	return g
}

func (s sample) at(node int) float64 {
	if s.values == nil {
		return s.constant
	}
	return s.values[node]
}

// mean returns the mean of f of a sample on a grid.
func (s sample) mean(g grid, f func(float64) float64) float64 {
	if s.values == nil {
		return f(s.constant)
	}
	sum := 0.0
	for i, w := range g.weights() {
		sum += w * f(s.values[i])
	}
	return sum
}

// largest is the greatest magnitude.
func (s sample) largest() float64 {
	return max(math.Abs(s.constant), floats.Norm(s.values, math.Inf(1)))
}

// measure sets a survey's scale.
func (s *surveyor) measure(out *survey) {
	var a, b [3]sample
	var c sample
	nodes := 1
	for i, t := range s.Terms {
		if t.From == Given {
			continue
		}
		term := out.terms[i]
		nodes = max(nodes, len(term.values))
		switch axis := int(max(t.To, t.From)) - 1; {
		case axis < 0:
			c, out.reaction = term, out.reaction+term.mean(out.grid, math.Abs)
		case t.To == t.From:
			a[axis], out.diffusion[axis] = term, term.mean(out.grid, math.Abs)
			out.weakest[axis] = 1 / term.mean(out.grid, func(v float64) float64 { return 1 / math.Abs(v) })
		case t.To == Value || t.From == Value:
			if out.drift[axis] += term.mean(out.grid, math.Abs); t.To == Value {
				b[axis] = term
			}
		}
	}
	for axis := range s.Dims {
		// Along a side, the flow thins a layer as a reaction does: it renews it once in each length of the box.
		renewal := 0.0
		for other := range s.Dims {
			if other != axis {
				renewal += out.drift[other] / s.Box.Length(other)
			}
		}
		for end := range 2 {
			rate := 0.0 // of the solution exp(rate·distance) of the equation across the side
			for k := range nodes {
				toward, diffusion := sign(end)*b[axis].at(k), a[axis].at(k)
				if r := (toward + math.Sqrt(toward*toward+4*diffusion*(max(c.at(k), 0)+renewal))) / (2 * diffusion); r > rate {
					rate = r
				}
			}
			out.layers[axis][end] = 1 / rate
		}
	}
}
