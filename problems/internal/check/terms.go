package check

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// checkParts samples the data on the first parts and walls.
// What depends on the solution can only be checked while solving.
func (s *checker) checkParts() error {
	for _, part := range s.Start.Parts {
		points := part.Rule(s.SampleOrder(), part.Tile.Box)
		if err := s.checkPart(part, points); err != nil {
			return err
		}
	}
	return s.checkWallData()
}

// checkPart looks at the given terms last, since a source may derive from all the rest.
func (s *checker) checkPart(part *geometry.Part, points geometry.Points) (err error) {
	for _, t := range s.Terms {
		if t.From != form.Given {
			err = cmp.Or(err, s.checkTerm(t, part, points))
		}
	}
	if err == nil && s.Scalar() {
		err = s.checkDefinite(part, points)
	}
	for _, u := range s.Unknowns {
		err = cmp.Or(err, s.checkFinite("initial."+u.Name, u.Initial, points),
			s.checkFinite("exact."+u.Name, u.Exact, points))
	}
	for _, t := range s.Terms {
		if t.From == form.Given {
			err = cmp.Or(err, s.checkTerm(t, part, points))
		}
	}
	return err
}

// termKey returns the key under which the user gave a term.
func (s *checker) termKey(t form.Term) string {
	switch {
	case s.problem.NeedsFormulas():
		return s.problem.EquationKey(t.In)
	case t.To != form.Value:
		return diffusionKey
	case t.From == form.Given:
		return sourceKey
	case t.From == form.Value:
		return "equation.reaction"
	}
	return "equation.advection"
}

// coefficient returns that of a term among some data.
// A scalar problem's is as the user knows it: without the solid's measure, and f for S = −f.
func (s *checker) coefficient(t form.Term, data []field.Field) field.Field {
	switch {
	case !s.Scalar():
		return data[t.Datum]
	case t.To == form.Value && t.From == form.Given:
		return data[t.Bare].Negated()
	}
	return data[t.Bare]
}

// diffuses reports whether a term is a field's own diffusion along an axis.
func diffuses(t form.Term) bool { return t.In == t.Of && t.To == t.From && t.To != form.Value }

// notPositive is the error of a term that diffuses, and has the value a at x.
func (s *checker) notPositive(t form.Term, a float64, x []float64) error {
	name, axis, where := s.Unknowns[t.In].Name, formula.AxisNames[t.To-1], statement.DescribePoint(x)
	switch {
	case !s.problem.NeedsFormulas():
		return s.problem.Errorf(diffusionKey,
			"the value is %.8g at %s; diffusion must be positive, and the equation already has the minus sign",
			a, where)
	case a == 0:
		return s.problem.Errorf(s.termKey(t),
			"the diffusion of %s along %s is 0 at %s; it must be positive, so give it a small value there",
			name, axis, where)
	}
	return s.problem.Errorf(s.termKey(t),
		"the diffusion of %s along %s has the wrong sign at %s; it must have one sign"+
			" everywhere and along every axis, as in lap(%[1]s)", name, axis, where)
}

// checkDefinite refuses a scalar problem's diffusion if its symmetric part is zero, or is negative
// in some direction. If it vanishes in some directions only, the problem is degenerate. So is a written
// equation of mixed type, which may have a solution, and is left to the solver.
func (s *checker) checkDefinite(part *geometry.Part, points geometry.Points) error {
	const rounding = 1e-14 // of the diagonal
	a := s.Coefficients(part.Data).Diffusion
	var entries [3][3][]float64
	for i := range s.Dims * s.Dims {
		entries[i/s.Dims][i%s.Dims] = points.Sample(a[i/s.Dims][i%s.Dims])
	}
	symmetric := mat.NewSymDense(s.Dims, nil)
	var factor mat.Cholesky
	// definite tries the matrix at a point, with its diagonal scaled and then raised.
	definite := func(k int, scale, raise float64) bool {
		diagonal, positive := true, true
		for row := range s.Dims {
			symmetric.SetSym(row, row, scale*entries[row][row][k]+raise)
			positive = positive && symmetric.At(row, row) > 0
			for column := range row {
				symmetric.SetSym(row, column, (entries[row][column][k]+entries[column][row][k])/2)
				diagonal = diagonal && symmetric.At(row, column) == 0
			}
		}
		return positive && (diagonal || factor.Factorize(symmetric))
	}
	for k := range points.Weights {
		if definite(k, 1-rounding, 0) {
			continue
		}
		trace, x, first := 0.0, points.At(k), form.Term{To: form.Along(0)}
		for axis := range s.Dims {
			trace += entries[axis][axis][k]
		}
		switch {
		case trace == 0:
			return s.notPositive(first, 0, x[:s.Dims])
		case !definite(k, 1, rounding*trace) && len(s.problem.Equations) == 0 || s.hasFunctions:
			return s.problem.Errorf(s.termKey(first),
				"the matrix of the diffusion is not positive definite at %s: the entries off its diagonal are too large",
				s.describe(x))
		}
		s.Degenerate = true
	}
	return nil
}

// checkTerm refuses a coefficient that is not finite, and a diffusion that is negative.
// Among Go functions it must not be zero either, since the solver's norms for those divide by it.
func (s *checker) checkTerm(t form.Term, part *geometry.Part, points geometry.Points) error {
	f := s.coefficient(t, part.Data)
	if calculus.Uses(f.Node()) {
		return nil
	}
	if err := s.checkFinite(s.termKey(t), f, points); err != nil || !diffuses(t) {
		return err
	}
	strict := s.Scalar() && s.hasFunctions
	for _, f := range s.overTime(f) {
		values := points.Sample(f)
		switch k := slices.IndexFunc(values, func(a float64) bool { return a < 0 || a == 0 && strict }); {
		case k < 0:
		case s.Transient != nil:
			return s.runsBackward(t.In, points.At(k))
		default:
			x := points.At(k)
			return s.notPositive(t, values[k], x[:s.Dims])
		}
	}
	return nil
}

func (s *checker) notFinite(key string, v float64, x []float64) error {
	hint := "a division by zero, or an exp that overflows"
	if math.IsNaN(v) {
		hint = "0/0, Inf/Inf, or a root, power or logarithm of a negative number"
	}
	return s.problem.Errorf(key, "the value is %v at %s; it must be finite (look for %s)",
		v, statement.DescribePoint(x), hint)
}

func (s *checker) checkFinite(key string, f field.Field, points geometry.Points) error {
	for _, f := range s.overTime(f) {
		for k, v := range points.Sample(f) {
			if x := points.At(k); !statement.Finite(v) {
				return s.notFinite(key, v, x[:s.Dims])
			}
		}
	}
	return nil
}

func (s *checker) checkWallData() error {
	for _, w := range s.Start.Walls {
		points := w.Rule(s.SampleOrder(), s.Box)
		for _, f := range (&geometry.Boundary{Conditions: w.Wall.Conditions}).Data() {
			if calculus.Uses(f.Node()) {
				continue
			}
			if err := s.checkFinite(s.boundaryKey(w.Wall.Holder), f, points); err != nil {
				return err
			}
		}
	}
	return nil
}

// overTime returns a datum at each of the moments, or itself if it does not change. Its shift is 1.
func (s *checker) overTime(f field.Field) (all []field.Field) {
	n := f.Node()
	if n.Reads() == nil {
		return []field.Field{f}
	}
	n = n.Substitute(func(input int) *formula.Node {
		return map[int]*formula.Node{form.Shift: formula.Const(1)}[input]
	})
	for _, t := range s.Moments() {
		all = append(all, field.Formula(form.AtMoment(n, t), f.String()))
		if !form.Timed(n) {
			break
		}
	}
	return all
}
