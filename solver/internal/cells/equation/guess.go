package equation

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/regular"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// steadyUnknowns returns those of a steady problem of any kind, with their first guesses.
//
// Without one of the user's, a field starts as a constant: amid its boundary values, or else where
// its sources and sinks balance. If its diffusion would vanish there, it starts as a ramp.
func steadyUnknowns(s *form.Problem) []Unknown {
	g := guesser{Problem: s, guesses: make([]*formula.Node, len(s.Unknowns))}
	all, spreads := make([]Unknown, len(s.Unknowns)), make([]float64, len(s.Unknowns))
	for of, u := range s.Unknowns {
		all[of] = Unknown{Order: u.Order}
		all[of].Hamiltonian = hamiltonian(s, of)
		g.guesses[of] = formula.Const(0)
	}
	for of := range all {
		all[of].Driven = g.driven(of)
	}
	for of, u := range s.Unknowns {
		lo, hi := g.fixedRange(of)
		if lo <= hi {
			all[of].Offset, spreads[of] = pde.ClearOfZero(lo, hi), hi-lo
		}
		switch {
		case u.Initial.Given():
			g.guesses[of] = u.Initial.Node()
		case lo <= hi && (lo > 0 || hi < 0):
			g.guesses[of] = formula.Const(lo + (hi-lo)/2)
		}
	}
	for of, u := range s.Unknowns {
		if lo, hi := g.fixedRange(of); lo > hi && s.Nonlinear && u.Order == form.Second && !u.NullSpace &&
			!u.Initial.Given() {
			g.guesses[of] = formula.Const(g.balancing(of))
		}
	}
	for of, u := range s.Unknowns {
		if s.Nonlinear && u.Order == form.Second && g.degenerate(of) {
			g.guesses[of] = g.ramp(of, spreads[of])
		}
		all[of].Guess = field.Formula(g.guesses[of], "the first guess")
	}
	return all
}

// hamiltonian is [Unknown.Hamiltonian].
func hamiltonian(s *form.Problem, of int) bool {
	ownSlope := func(input int) bool { j, part := form.OfJet(input); return j == of && part > form.Value }
	return s.Nonlinear && s.Unknowns[of].Order == form.Second && slices.ContainsFunc(s.Terms, func(t form.Term) bool {
		return t.In == of && t.Of == of && t.To == form.Value && t.From > form.Value &&
			slices.ContainsFunc(s.Data[t.Datum].Node().Reads(), ownSlope)
	})
}

// findRoughness sets Rough and Outset, once the unknowns have their guesses.
func (e *Equation) findRoughness(s *form.Problem) {
	if !s.Nonlinear {
		return
	}
	g := guesser{Problem: s}
	for _, u := range e.Unknowns {
		g.guesses = append(g.guesses, u.Guess.Node())
	}
	var given []field.Field
	for _, t := range s.Terms {
		if isGiven(t) {
			given = append(given, s.Data[t.Datum])
		}
	}
	for _, b := range s.Boundaries {
		for _, c := range b.Conditions {
			given = append(given, c.Value)
		}
	}
	e.Outset = g.start()
	e.Rough = slices.ContainsFunc(given, func(f field.Field) bool {
		return f.Node() != nil && (!regular.Smooth(f.Node()) || regular.Bounds(f.Node(), e.Outset) != nil)
	})
	for of, guess := range e.Outset.Guesses {
		if e.Rough && guess.Is(0) {
			lo, hi := g.fixedRange(of)
			e.Outset.Ramps[of] = g.ramp(of, max(0, hi-lo))
			g.guesses[of] = guess
		}
	}
}

// start returns the guesses as they are now, which stand for the ramps too.
func (g *guesser) start() regular.Start {
	return regular.Start{Guesses: slices.Clone(g.guesses), Ramps: slices.Clone(g.guesses), Box: g.Box}
}

type guesser struct {
	*form.Problem
	guesses []*formula.Node
}

// order is that of the rules on the first parts: a few hundred points in all.
func (g *guesser) order() int { return max(2, g.SampleOrder()/3) }

// sample returns a datum with the fields at their guesses.
func (g *guesser) sample(f field.Field, points geometry.Points) []float64 {
	return points.Sample(field.Formula(f.Node().Substitute(func(input int) *formula.Node {
		of, part := form.OfJet(input)
		if part == form.Value {
			return g.guesses[of]
		}
		return g.guesses[of].Derivative(int(part) - 1)
	}), ""))
}

// overParts visits the samples of each term of a field's equation that passes a test.
func (g *guesser) overParts(in int, wanted func(form.Term) bool, visit func(values, weights []float64)) {
	for _, t := range g.Terms {
		for i := 0; i < len(g.Start.Parts) && t.In == in && wanted(t); i++ {
			part := g.Start.Parts[i]
			points := part.Rule(g.order(), part.Tile.Box)
			visit(g.sample(part.Data[t.Datum], points), points.Weights)
		}
	}
}

// overWalls visits the samples of the values of a field's conditions.
func (g *guesser) overWalls(of int, visit func(dirichlet bool, values, weights []float64)) {
	for _, w := range g.Start.Walls {
		c, points := w.Wall.Conditions[of], w.Rule(2*g.order(), g.Box)
		visit(c.Dirichlet, g.sample(c.Value, points), points.Weights)
	}
}

func isGiven(t form.Term) bool { return t.From == form.Given }

// driven is [Unknown.Driven]. The guesses must be zero.
func (g *guesser) driven(of int) bool {
	driven := slices.ContainsFunc(g.Sources, func(s form.Source) bool { return s.Field == of })
	g.overParts(of, isGiven, func(values, _ []float64) { driven = driven || floats.Norm(values, 1) != 0 })
	g.overWalls(of, func(_ bool, values, _ []float64) { driven = driven || floats.Norm(values, 1) != 0 })
	return driven
}

// fixedRange returns that of a field's Dirichlet values, which is reversed if there are none.
func (g *guesser) fixedRange(of int) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	g.overWalls(of, func(dirichlet bool, values, _ []float64) {
		if dirichlet && len(values) > 0 {
			lo, hi = min(lo, floats.Min(values)), max(hi, floats.Max(values))
		}
	})
	return lo, hi
}

// inflow returns the net of all that flows into a field, but through its Dirichlet walls.
func (g *guesser) inflow(of int) (sum float64) {
	g.overParts(of, func(t form.Term) bool { return isGiven(t) && t.To == form.Value },
		func(values, weights []float64) { sum -= floats.Dot(values, weights) })
	g.overWalls(of, func(dirichlet bool, values, weights []float64) {
		if !dirichlet {
			sum += floats.Dot(values, weights)
		}
	})
	for _, s := range g.Sources {
		if s.Field == of {
			sum += s.Strength
		}
	}
	return sum
}

// balancing returns a constant at which a field's inflow changes sign, or 0 if there is none or that is 0 itself.
// It looks no further than a pole.
func (g *guesser) balancing(of int) float64 {
	inflow := func(c float64) float64 { g.guesses[of] = formula.Const(c); return g.inflow(of) }
	if inflow(0) == 0 {
		return 0
	}
	for _, side := range []float64{1, -1} {
		near, beyond := inflow(side*leastGuess), g.beyondPole(of)
		size := firstChange(func(size float64) float64 {
			if flow := inflow(side * size); !beyond() {
				return flow
			}
			return -near
		})
		g.guesses[of] = formula.Const(side * size)
		if size > 0 && !beyond() {
			return side * size
		}
	}
	return 0
}

// beyondPole returns a function that reports whether the guesses
// have passed a pole of a field's inflow since this call.
func (g *guesser) beyondPole(of int) func() bool {
	var checks []func() bool
	add := func(f field.Field, points geometry.Points) {
		for _, b := range regular.Bounds(f.Node(), g.start()) {
			if clearance := field.Formula(b.Clearance(), ""); b.Pole && len(points.Weights) > 0 {
				checks = append(checks, func() bool { return floats.Min(g.sample(clearance, points)) <= 0 })
			}
		}
	}
	for _, t := range g.Terms {
		if part := g.Start.Parts[0]; t.In == of && isGiven(t) && t.To == form.Value {
			add(g.Data[t.Datum], part.Rule(g.order(), part.Tile.Box))
		}
	}
	seen := map[int]bool{}
	for _, w := range g.Start.Walls {
		if !seen[w.Wall.Holder] {
			seen[w.Wall.Holder] = true
			add(w.Wall.Conditions[of].Value, w.Rule(g.order(), g.Box))
		}
	}
	return func() bool { return slices.ContainsFunc(checks, func(check func() bool) bool { return check() }) }
}

// The sizes from leastGuess to its inverse cover fields in any usual units.
const leastGuess = 1e-24

// firstChange returns about the least size at which a function changes its sign, or 0.
func firstChange(f func(size float64) float64) float64 {
	const stride, bisections = 10, 12 // three digits are enough for a first guess
	for lo, before := leastGuess, f(leastGuess); lo < 1/leastGuess; lo *= stride {
		after := f(lo * stride)
		if !(before < 0 && after >= 0 || before > 0 && after <= 0) {
			before = after
			continue
		}
		hi := lo * stride
		for range bisections {
			if middle := math.Sqrt(lo * hi); f(middle) > 0 == (before > 0) {
				lo = middle
			} else {
				hi = middle
			}
		}
		return hi
	}
	return 0
}

// diffusion returns the integral of the magnitude of a field's own.
func (g *guesser) diffusion(of int) (sum float64) {
	g.overParts(of, func(t form.Term) bool { return t.Of == of && t.To > form.Value && t.To == t.From },
		func(values, weights []float64) {
			for k, v := range values {
				sum += weights[k] * math.Abs(v)
			}
		})
	return sum
}

// degenerate reports whether a field has no diffusion at the guesses, or terms that are not finite.
func (g *guesser) degenerate(of int) bool {
	sum := 0.0
	g.overParts(of, func(form.Term) bool { return true }, func(values, _ []float64) { sum += floats.Sum(values) })
	return !(math.Abs(sum) <= math.MaxFloat64) || !(g.diffusion(of) > 0)
}

// ramp returns a field's guess plus a slope: as high as its boundary values
// differ. If they do not, or its diffusion needs more, it is one whose flux would carry off its inflow.
func (g *guesser) ramp(of int, height float64) *formula.Node {
	base, slope := g.guesses[of], formula.Const(0.25)
	for axis := range g.Dims {
		share := formula.Div(formula.Sub(formula.Var(axis), formula.Const(g.Box.Lo[axis])),
			formula.Const(float64(2*g.Dims)*g.Box.Length(axis)))
		slope = formula.Add(slope, share)
	}
	with := func(height float64) *formula.Node {
		return formula.Add(base, formula.Mul(formula.Const(height), slope))
	}
	excess := func(height float64) float64 {
		g.guesses[of] = with(height)
		return g.diffusion(of)*height*math.Pow(math.Pi/g.Box.Length(g.Box.Longest()), 2) - math.Abs(g.inflow(of))
	}
	if flat := g.diffusion(of) == 0; height == 0 || flat && excess(height) < 0 {
		height = max(height, firstChange(excess))
	}
	return with(cmp.Or(height, 1))
}
