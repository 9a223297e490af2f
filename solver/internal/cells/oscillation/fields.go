package oscillation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// A nonlinear datum can also hide a feature in its dependence on a field, as a heat capacity does at a
// melting point. So each field is swept through the values that it takes in the cell, with all else
// held still, and that function of one variable is searched like any datum.

// addAlongFields appends what the samples at a site may miss of that dependence.
// extent is the measure of the site, and whole says that the site is the volume of a box.
func (s *Estimator) addAlongFields(terms []Term, a subject, p *coefficient.Site, extent float64, whole bool) []Term {
	n := a.Node()
	if n == nil || len(p.Weights) == 0 {
		return terms
	}
	if _, known := s.rough[n]; !known {
		s.rough[n] = RoughInputs(n)
	}
	inputs := s.rough[n]
	if len(inputs) == 0 {
		return terms
	}
	held := len(p.Weights) / 2
	if values := s.sampler.Coefficient(p, a.Field).Values; values != nil { // there no factor is zero by chance
		held = floats.MaxIdx(floats.MulTo(make([]float64, len(values)), values, values))
	}
	for axis := range s.equation.Dims {
		n = n.Fix(axis, p.Coords[axis][held])
	}
	var corners [][]float64
	if whole {
		corners = s.atCorners(a.cell.Cell, p.State)
	}
	for _, input := range inputs {
		values := p.Inputs[input]
		if whole {
			values = slices.Concat(values, corners[input])
		}
		along := func(lo, hi float64) field.Field {
			return field.Formula(n.Substitute(func(other int) *formula.Node {
				if other == input {
					return formula.Add(formula.Const(lo), formula.Mul(formula.Const(hi-lo), formula.Var(0)))
				}
				return formula.Const(p.Inputs[other][held])
			}), a.String())
		}
		line := along(floats.Min(values), floats.Max(values))
		if !finiteAtEnds(line) { // as a root is, just below a boundary value of zero
			line = along(floats.Min(p.Inputs[input]), floats.Max(p.Inputs[input]))
		}
		if amount := s.onLine(a, line); amount != 0 {
			terms = append(terms, Term{a.Effect, amount * extent, Factor{Times: form.Given}, a.cell.Box,
				varying(a.cell.Box, p, input)})
		}
	}
	return terms
}

// RoughInputs returns those of the fields in which a formula is no polynomial.
func RoughInputs(n *formula.Node) (inputs []int) {
	const mostPower = 8 // a cell has at least about so many samples along an axis
	for _, m := range n.Nodes() {
		switch m.Op {
		case formula.OpInput, formula.OpAdd, formula.OpSub, formula.OpMul, formula.OpChain, formula.OpNeg:
			continue
		case formula.OpDiv:
			m = m.Args[1]
		case formula.OpPow:
			if p := m.Args[1]; p.Op == formula.OpConst && p.Value == math.Round(p.Value) && 0 <= p.Value &&
				p.Value <= mostPower {
				continue
			}
		}
		if m.Axes&formula.Inputs != 0 {
			inputs = append(inputs, m.Reads()...)
		}
	}
	slices.Sort(inputs)
	return slices.DeleteFunc(slices.Compact(inputs), func(input int) bool { return input == form.Time })
}

// atCorners returns the inputs at those of a cell. They cover the values between its nodes and its neighbours'.
func (s *Estimator) atCorners(c mesh.Cell, at state.State) [][]float64 {
	dims := s.equation.Dims
	corners := geometry.Points{Coords: make([][]float64, dims)}
	field.Expand(corners.Coords, ends(dims, c.Box), 0, 1<<dims)
	return s.sampler.States.Inputs(at, c, corners)
}

func finiteAtEnds(line field.Field) bool {
	return finite(line.At([]float64{0, 0, 0}) + line.At([]float64{1, 0, 0}))
}

// onLine returns the oscillation, for each unit of the site's measure, of a function of x from 0 to 1.
func (s *Estimator) onLine(like subject, line field.Field) float64 {
	if _, constant := line.Constant(); constant || !finiteAtEnds(line) {
		return 0
	}
	dims := s.equation.Dims
	a := subject{Effect: like.Effect, scale: like.scale, grid: legendre.Grid{slices.Min(like.cell.Grid[:dims]), 1, 1}}
	for axis := range dims {
		a.box.Hi[axis] = 1
	}
	a.datum, a.sample = datum{line, a.box}, s.sampler.Data.OnGrid(line, a.grid.Nodes(dims, a.box))
	if terms := s.add(nil, a); terms != nil {
		return terms[0].Amount
	}
	return 0
}

// varying returns the axes along which halving a cell does most to narrow an input's range.
func varying(cell field.Box, p *coefficient.Site, input int) (axes [3]bool) {
	const share = 0.3 // of the steepest; halving along a flatter axis would double the cells for little
	var slopes [3]float64
	for axis, x := range p.Coords {
		slopes[axis] = math.Abs(stat.Covariance(x, p.Inputs[input], nil)) / cell.Length(axis)
	}
	for axis := range p.Coords {
		axes[axis] = !(slopes[axis] < share*floats.Max(slopes[:]))
	}
	return axes
}
