package check

import (
	"math"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// driftWarnings says where a flux is given on a boundary that a term such as dx(b*u) crosses.
// The condition leaves that term out, and its author may not have meant it to.
func (s *checker) driftWarnings() (warnings []*statement.Error) {
	p := s.problem
	for in, e := range p.Equations {
		if s.Unknowns[in].Order != form.Second {
			continue
		}
		reader := p.Reader(p.Scope())
		drifts, _ := reader.Drifts(e.Text) // It has been read before, without an error.
		drifts = slices.DeleteFunc(drifts, s.isPressure)
		for i := 0; i < len(s.Start.Walls) && len(drifts) > 0; i++ {
			w := s.Start.Walls[i]
			if c := w.Wall.Conditions[in]; c.Dirichlet || s.OnAxis(w.Wall) {
				continue
			}
			if d, found := s.crossing(drifts, w.Surface); found {
				warnings = append(warnings, s.driftWarning(in, d, w.Wall, reader))
				break
			}
		}
	}
	return warnings
}

func (s *checker) driftWarning(in int, d calculus.Drift, w *geometry.Wall, reader *calculus.Reader) *statement.Error {
	text := func(n *formula.Node) string { return formula.Shorten(reader.Format(n, nil)) }
	vector := slices.Repeat([]string{"0"}, s.Dims)
	vector[d.Axis] = text(d.Operand)
	return s.problem.Errorf(s.problem.EquationKey(in),
		"d%s(%s) is no part of the flux, so neumann or robin on %s gives only the diffusive flux, and what drifts "+
			"passes through; to give the whole flux, as at a closed wall, write div([%s]); "+
			"to keep the present meaning, write the derivative out as %s",
		formula.AxisNames[d.Axis], text(d.Operand), s.Boundaries[w.Holder].Name, strings.Join(vector, ", "),
		text(d.Derivative()))
}

// isPressure reports whether a drift has only fields whose derivatives are always taken into the flux.
func (s *checker) isPressure(d calculus.Drift) bool {
	return !slices.ContainsFunc(d.Operand.Reads(), func(input int) bool {
		of, _ := form.OfJet(input)
		return of >= 0 && s.Unknowns[of].Order != form.None
	})
}

// crossing returns the drift with the most flow through a wall, if all of them together have more than rounding.
func (s *checker) crossing(drifts []calculus.Drift, w *geometry.Surface) (most calculus.Drift, found bool) {
	const rounding = 1e-9 // of the drifts beside the wall
	part := w.Parts[0]
	points, inside := w.Rule(3, s.Box), part.Rule(2, part.Tile.Box)
	for _, t := range s.Moments() {
		net, size, strongest := make([]float64, len(points.Weights)), 0.0, 0.0
		for _, d := range drifts {
			flux := formula.Mul(d.Factor, d.Operand)
			size = max(size, largest(inside.Sample(s.withAnyFields(flux, t, nil))))
			for k, v := range points.Sample(s.withAnyFields(flux, t, w.Wall.Conditions)) {
				v *= points.Normals[d.Axis][k]
				net[k] += v
				if math.Abs(v) > strongest {
					most, strongest = d, math.Abs(v)
				}
			}
		}
		if largest(net) > rounding*size {
			return most, true
		}
	}
	return most, false
}

// withAnyFields returns a formula at a moment, with the Dirichlet values among
// some conditions for their fields, and numbers that are in no way special for the others.
func (s *checker) withAnyFields(n *formula.Node, t float64, conditions []geometry.Condition) field.Field {
	fields := make([]*formula.Node, len(s.Unknowns))
	for of := range fields {
		fields[of] = formula.Const(math.Phi / float64(2+of))
		if conditions != nil && conditions[of].Dirichlet {
			fields[of] = conditions[of].Value.Node()
		}
	}
	return field.Formula(form.AtMoment(form.WithFields(n, fields...), t), "")
}
