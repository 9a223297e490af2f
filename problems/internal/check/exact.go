package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// lawWarnings says where the exact solution fails an equation or a boundary value, if it is given for all fields.
func (s *checker) lawWarnings() (warnings []*statement.Error) {
	var exact []*formula.Node
	for _, u := range s.Unknowns {
		if !u.Exact.Given() || u.Exact.Node() == nil {
			return nil
		}
		exact = append(exact, u.Exact.Node())
	}
	order := min(4, s.SampleOrder()/2*2) // even, since a cell's centre is often special
	now := func(n *formula.Node) *formula.Node { return form.AtMoment(n, s.Moments()[0]) }
	for i, u := range s.Unknowns {
		var terms []*formula.Node
		for to, place := range append([]int{u.Source}, u.Flux[:s.Dims]...) {
			for _, term := range s.Data[place].Node().Summands() {
				term = formula.Mul(s.Solid, form.WithFields(term, exact...))
				if to > 0 {
					term = formula.Neg(term.Derivative(to - 1))
				}
				terms = append(terms, now(term))
			}
		}
		var equation, wall mismatch
		size := 0.0
		for _, part := range s.Start.Parts {
			points := part.Rule(order, part.Tile.Box)
			equation.add(points, "", terms, formula.Const(0))
			size = max(size, largest(points.Sample(s.overTime(u.Exact)[0])))
		}
		for _, w := range s.Start.Walls {
			if c := w.Wall.Conditions[i]; c.Dirichlet {
				wall.add(w.Rule(order, s.Box), s.Boundaries[w.Wall.Holder].Name,
					[]*formula.Node{now(exact[i]), formula.Const(size), formula.Const(-size)}, now(c.Value.Node()))
			}
		}
		if name := s.Unknowns[i].Name; equation.counts() {
			warnings = append(warnings, s.problem.Errorf("exact",
				"does not satisfy the equation of %s at %s; check the signs", name, s.describe(equation.at)))
		} else if wall.counts() {
			warnings = append(warnings, s.problem.Errorf("exact."+name, "does not satisfy the condition on %s at %s",
				wall.name, s.describe(wall.at)))
		}
	}
	return warnings
}

// scalarWarnings says where the exact solution of a scalar problem fails the
// equation or a condition, if all of them are formulas.
func (s *checker) scalarWarnings() (warnings []*statement.Error) {
	u := s.Unknowns[0].Exact.GivenNode()
	if u == nil || slices.ContainsFunc(s.Data, func(f field.Field) bool { return f.Node() == nil }) {
		return nil
	}
	equation, wall, size := mismatch{}, mismatch{}, 0.0
	for _, part := range s.Start.Parts {
		points := part.Rule(min(3, s.SampleOrder()), part.Tile.Box)
		var terms []*formula.Node
		for _, t := range s.Terms {
			term := termAt(t, part, u)
			if t.To != form.Value {
				term = formula.Neg(term.Derivative(int(t.To) - 1))
			}
			terms = append(terms, term)
		}
		equation.add(points, "", terms, formula.Const(0))
		size = max(size, largest(points.Sample(s.Unknowns[0].Exact)))
	}
	for _, w := range s.Start.Walls {
		if c := w.Wall.Conditions[0]; c.Value.Node() != nil && c.Film(0).Node() != nil && !s.OnAxis(w.Wall) {
			s.compareOnWall(&wall, w.Surface, size)
		}
	}
	if equation.counts() && !s.problem.Derived {
		warnings = append(warnings, s.problem.Errorf(s.exactKey(), "does not satisfy the equation at %s; %s",
			s.describe(equation.at), s.signAdvice()))
	}
	if wall.counts() {
		warnings = append(warnings, s.problem.Errorf(s.exactKey(),
			"does not satisfy the condition on %s at %s (n points outward)", wall.name, s.describe(wall.at)))
	}
	return warnings
}

// compareOnWall holds the exact solution, which is about as large as size, against a wall's condition.
func (s *checker) compareOnWall(m *mismatch, w *geometry.Surface, size float64) {
	part, name, points := w.Parts[0], s.Boundaries[w.Wall.Holder].Name, w.Rule(min(3, s.SampleOrder()), s.Box)
	u := formula.Specialise([]*formula.Node{s.Unknowns[0].Exact.Node()}, part.Witness, part.Witness, part.Witness)[0]
	if u != s.Unknowns[0].Exact.Node() && !part.Whole {
		return // its branch on the wall is not known
	}
	c := w.Wall.Conditions[0]
	if c.Dirichlet {
		m.add(points, name, []*formula.Node{u, formula.Const(size), formula.Const(-size)}, c.Value.Node())
		return
	}
	terms := []*formula.Node{formula.Mul(c.Film(0).Node(), u)}
	for _, t := range s.Terms {
		if t.To != form.Value {
			flux := termAt(t, part, u)
			terms = append(terms, formula.Mul(flux, formula.Input(form.Normal+int(t.To)-1)), flux, formula.Neg(flux))
		}
	}
	m.add(points, name, terms, c.Value.Node())
}

// A mismatch is the worst place at which a sum of terms misses a value.
type mismatch struct {
	at         geometry.Point
	name       string
	miss, most float64 // most is the largest term anywhere
}

func (m *mismatch) add(points geometry.Points, name string, terms []*formula.Node, want *formula.Node) {
	// A miss counts if it is above a share of the terms there, and above what rounding does where a term cancels.
	const share, rounding = 1e-6, 1e-12
	terms = append(slices.Clip(terms), formula.Neg(want))
	terms = append(terms, formula.Magnitude(terms...))
	values := make([][]float64, len(terms))
	for i := range values {
		values[i] = make([]float64, len(points.Weights))
	}
	batch := formula.Compile(terms...).NewBatch()
	batch.Inputs = points.Normals
	batch.Points(points.Coords, values)
	for k := range points.Weights {
		sum, size := 0.0, 0.0
		for _, term := range values[:len(terms)-1] {
			sum, size = sum+term[k], size+math.Abs(term[k])
		}
		if statement.Finite(size) {
			m.most = max(m.most, size)
		}
		miss, magnitude := math.Abs(sum), values[len(terms)-1][k]
		if miss > share*size && !(miss <= rounding*magnitude) && miss > m.miss {
			m.at, m.name, m.miss = points.At(k), name, miss
		}
	}
}

// counts reports whether it is more than the rounding of terms that should vanish.
// The share leaves room for the digits that second derivatives lose.
func (m *mismatch) counts() bool { return m.miss > 1e-9*m.most }

// termAt returns a term of a scalar problem in a part, for the solution u.
func termAt(t form.Term, part *geometry.Part, u *formula.Node) *formula.Node {
	coefficient := part.Data[t.Datum].Node()
	if t.From == form.Given {
		return coefficient
	}
	return formula.Mul(coefficient, form.WithFields(formula.Input(form.Jet(0, t.From)), u))
}

func (s *checker) exactKey() string { return "exact." + s.Unknowns[0].Name }

func (s *checker) signAdvice() string {
	if s.problem.Written() {
		return "check the signs"
	}
	return `check the signs, or write source = "manufactured"`
}

// distinct writes two numbers with enough digits to tell them apart. Adding 0 turns −0 into 0.
func distinct(a, b float64) (first, second string) {
	for digits := 6; first == second && digits <= 17; digits++ {
		first, second = fmt.Sprintf("%.*g", digits, a+0), fmt.Sprintf("%.*g", digits, b+0)
	}
	return first, second
}
