package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A nonlinear datum can also hide a feature in its dependence on a field, as a heat capacity
// does at a melting point. So each field is swept through the values that it takes in the
// cell, with all else held still, and that function of one variable is audited like a datum.

// sweep adds to the cell's doubts what its samples may miss of that dependence. extent is the measure of the site.
func (s *surveyor) sweep(a examination, p *site, extent float64) {
	n := a.Node()
	if n == nil || len(p.Weights) == 0 {
		return
	}
	if _, known := s.rough[n]; !known {
		s.rough[n] = RoughInputs(n)
	}
	inputs := s.rough[n]
	if len(inputs) == 0 {
		return
	}
	held := len(p.Weights) / 2
	if values := s.coefficient(p, a.Field).values; values != nil { // there no factor is zero by chance
		held = floats.MaxIdx(floats.MulTo(make([]float64, len(values)), values, values))
	}
	for axis := range s.Dims {
		n = n.Fix(axis, p.Coords[axis][held])
	}
	corners := s.atCorners(a.cell, p)
	for _, input := range inputs {
		values := p.tangent[input]
		if corners != nil {
			values = slices.Concat(values, corners[input])
		}
		along := func(lo, hi float64) field.Field {
			return field.Formula(n.Substitute(func(other int) *formula.Node {
				if other == input {
					return formula.Add(formula.Const(lo), formula.Mul(formula.Const(hi-lo), formula.Var(0)))
				}
				return formula.Const(p.tangent[other][held])
			}), a.String())
		}
		line := along(floats.Min(values), floats.Max(values))
		if !finiteAtEnds(line) { // as a root is, just below a boundary value of zero
			line = along(floats.Min(p.tangent[input]), floats.Max(p.tangent[input]))
		}
		if amount := s.examineLine(a, line); amount != 0 {
			a.cell.doubts = append(a.cell.doubts, doubt{effect: a.effect, amount: amount * extent, times: Given, focus: a.cell.Box, axes: s.varying(a.cell, p, input)})
		}
	}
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
			if power := m.Args[1]; power.Op == formula.OpConst && power.Value == math.Round(power.Value) && 0 <= power.Value && power.Value <= mostPower {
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

// atCorners returns the inputs at those of a whole cell, if the site is its own. They cover the values between its nodes and its neighbours'.
func (s *surveyor) atCorners(c *aspect, p *site) [][]float64 {
	if c.cut != nil || p != c.site {
		return nil
	}
	corners := geometry.Points{Coords: make([][]float64, s.Dims)}
	field.Expand(corners.Coords, ends(s.Dims, c.Box), 0, 1<<s.Dims)
	return s.inputs(p.state, c.Cell, corners)
}

// ends returns those of a box along each axis.
func ends(dims int, b field.Box) (axes [][]float64) {
	for axis := range dims {
		axes = append(axes, []float64{b.Lo[axis], b.Hi[axis]})
	}
	return axes
}

func finiteAtEnds(line field.Field) bool {
	return finite(line.At([]float64{0, 0, 0}) + line.At([]float64{1, 0, 0}))
}

// examineLine returns the doubt, for each unit of the site's measure, about a function of x from 0 to 1.
func (s *surveyor) examineLine(like examination, line field.Field) float64 {
	if _, constant := line.Constant(); constant || !finiteAtEnds(line) {
		return 0
	}
	a := examination{effect: like.effect, scale: like.scale, cell: new(aspect), grid: grid{slices.Min(like.cell.grid[:s.Dims]), 1, 1}}
	for axis := range s.Dims {
		a.box.Hi[axis] = 1
	}
	a.datum, a.sample = datum{line, a.box}, s.sample(line, a.grid.nodes(s.Dims, a.box))
	if s.examine(a); len(a.cell.doubts) == 0 {
		return 0
	}
	return a.cell.doubts[0].amount
}

// varying returns the axes along which halving a cell does most to narrow an input's range.
func (s *surveyor) varying(c *aspect, p *site, input int) (axes [3]bool) {
	const share = 0.3 // of the steepest
	var slopes [3]float64
	for axis := range s.Dims {
		slopes[axis] = math.Abs(stat.Covariance(p.Coords[axis], p.tangent[input], nil)) / c.Length(axis)
	}
	for axis := range s.Dims {
		axes[axis] = !(slopes[axis] < share*floats.Max(slopes[:]))
	}
	return axes
}
