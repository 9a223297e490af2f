package check

import (
	"errors"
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

// The checks of values for a problem in time. They take the fields at their first values.

// atStart returns a term's coefficient on a part, at each of the moments, with the first values in place of the fields.
func (s *checker) atStart(part *geometry.Part, t form.Term, points geometry.Points) (samples [][]float64) {
	first := make([]*formula.Node, len(s.Unknowns))
	for i, u := range s.Unknowns {
		first[i] = formula.Const(math.NaN())
		if len(u.Starts) > 0 {
			first[i] = part.Data[u.Starts[0]].Node()
		}
	}
	f := part.Data[t.Datum]
	if calculus.Uses(f.Node()) { // they hold only at the start
		f = field.Formula(form.WithFields(form.AtMoment(f.Node(), s.Transient.From), first...), "")
	}
	for _, f := range s.overTime(f) {
		samples = append(samples, points.Sample(f))
	}
	return samples
}

func (s *checker) runsBackward(of int, x geometry.Point) error {
	return s.problem.Errorf(s.problem.EquationKey(of),
		"the diffusion of %s runs backward at %s, so the least ripple would grow without bound; "+
			"the diffusion and the capacity must be positive, as in dt(%[1]s) = lap(%[1]s)", s.Unknowns[of].Name,
		s.describe(x))
}

// checkCapacities refuses a field whose highest rate and whose diffusion have signs that make it ill-posed.
func (s *checker) checkCapacities() error {
	for _, t := range s.Terms {
		u, written := s.Unknowns[t.In], s.problem.Written()
		capacity, diffusion := t.To == form.Value && t.Rate == u.Rates, t.To != form.Value && !written
		if t.In != t.Of || t.To != t.From || u.Rates == 0 || !capacity && !diffusion ||
			written && u.Order != form.Second {
			continue
		}
		for _, part := range s.Start.Parts {
			points := part.Rule(s.SampleOrder(), part.Tile.Box)
			for _, values := range s.atStart(part, t, points) {
				switch k := slices.IndexFunc(values, func(m float64) bool { return m < 0 }); {
				case k < 0:
				case capacity && !written:
					return s.problem.Errorf("equation.capacity",
						"the capacity is negative at %s; it must be positive, or "+
							"zero where u follows the rest at once", s.describe(points.At(k)))
				default:
					return s.runsBackward(t.In, points.At(k))
				}
			}
		}
	}
	return nil
}

// checkInflows refuses a wall through which more waves come in than it has values for.
// It looks only at equations without any diffusion.
func (s *checker) checkInflows() error {
	if s.Transient.Lumped ||
		slices.ContainsFunc(s.Unknowns, func(u form.Unknown) bool { return u.Order == form.Second || u.Rates != 1 }) {
		return nil
	}
	for _, w := range s.Start.Walls {
		given, points := 0, w.Rule(2, s.Box)
		for _, c := range w.Wall.Conditions {
			if c.Dirichlet {
				given++
			}
		}
		for k := range points.Weights {
			if in := s.incoming(w.Parts[0], points.Only(k)); in > given && !s.OnAxis(w.Wall) {
				return s.problem.Errorf("boundary",
					"the equations carry %d of the fields in through the boundary at %s, where %d have a value; "+
						"give dirichlet values there, or make the axis periodic",
					in, s.describe(points.At(k)), given)
			}
		}
	}
	return nil
}

// incoming counts the characteristics that enter at one point of a wall, at the moment with the most.
func (s *checker) incoming(part *geometry.Part, x geometry.Points) (most int) {
	const still = 1e-9 // of the speeds: a wave along the wall, but for rounding
	n, samples := len(s.Unknowns), make([][][]float64, len(s.Terms))
	for i, t := range s.Terms {
		if t.From != form.Given {
			samples[i] = s.atStart(part, t, x)
		}
	}
	for moment := range s.Moments() {
		mass, normal, all := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
		add := func(m *mat.Dense, t form.Term, v float64) { m.Set(t.In, t.Of, m.At(t.In, t.Of)+v) }
		for i, t := range s.Terms {
			if t.From == form.Given {
				continue
			}
			switch v := samples[i][min(moment, len(samples[i])-1)][0]; {
			case t.Rate == 1 && t.From == form.Value:
				add(mass, t, v)
			case t.Rate == 0 && t.From != form.Value:
				add(normal, t, v*x.Normals[t.From-1][0])
				add(all, t, math.Abs(v))
			}
		}
		var speeds, sizes mat.Dense
		var eigen mat.Eigen
		if !statement.Finite(mat.Sum(mass) + mat.Sum(all)) {
			continue
		}
		if err := errors.Join(speeds.Solve(mass, normal), sizes.Solve(mass, all)); err != nil {
			continue
		}
		if ok := eigen.Factorize(&speeds, mat.EigenNone); !ok {
			continue
		}
		most = max(most, len(slices.DeleteFunc(eigen.Values(nil), func(c complex128) bool {
			return real(c) >= -still*mat.Norm(&sizes, 1)
		})))
	}
	return most
}

// timeWarnings says what of time is given and has no effect, and where the exact solution misses the first values.
func (s *checker) timeWarnings() (warnings []*statement.Error) {
	p := s.problem
	switch {
	case s.Transient == nil && p.Capacity != field.Field{}:
		return []*statement.Error{p.Errorf("equation.capacity",
			"this has no effect, since the problem is steady; "+
				"to solve it in time, give [domain] a line such as t = [0, 1]")}
	case s.Transient == nil:
		return nil
	case !slices.ContainsFunc(s.Unknowns, func(u form.Unknown) bool { return u.Rates > 0 }):
		return []*statement.Error{p.Errorf("equation",
			"no equation has dt(...), so each moment is a steady problem of its own, and [initial] is only a first guess")}
	}
	for _, u := range s.Unknowns {
		var m mismatch
		for i := 0; i < len(s.Start.Parts) && u.Rates > 0 && u.Exact.Given(); i++ {
			part := s.Start.Parts[i]
			m.add(part.Rule(min(4, s.SampleOrder()), part.Tile.Box), "",
				[]*formula.Node{form.AtMoment(u.Exact.Node(), s.Transient.From)}, u.Initial.Node())
		}
		if m.counts() {
			warnings = append(warnings, p.Errorf("exact."+u.Name, "does not start from the initial value at %s",
				s.describe(m.at)))
		}
	}
	return warnings
}
