// Package oscillation estimates data oscillation: the part of an equation's data that a cell's samples miss
// (Morin, Nochetto and Siebert, SIAM J. Numer. Anal. 38, 2000).
// No residual shows it, and a richer solve may miss it too.
//
// A cell knows a datum f only through the polynomial Πf of its samples. The error of the gradient that follows is about
//
//	‖f − Πf‖ in L¹, times the cell's response to a load,  for a source;
//	‖f − Πf‖ in L², over the diffusion,                   for a coefficient of the flux;
//	‖f − Πf‖ in H^½,                                      for a boundary value.
//
// Interval arithmetic finds the tiles of the cell on which f can hide nothing from a few more samples, and on
// each tile f is compared with Πf. So a feature is found however narrow it is, if f is a formula.
package oscillation

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// An Effect is how an error in a datum acts on the solution, and so in which norm it is measured.
type Effect int

// The effects.
const (
	OnSource Effect = iota // as a load: by the integral of its magnitude
	OnFlux                 // on the gradient where it is: by the integral of its square
	OnValue                // as a boundary value: by its square for each tile, whatever that tile's width
)

// A Term is the oscillation of one datum in a cell.
type Term struct {
	Effect
	Amount float64
	Factor
	Focus field.Box // the tile with the largest share, or the whole cell
	Axes  [3]bool   // along which the focus is narrower than the cell, or the datum varies most
}

// A Factor is what a datum multiplies: a derivative of a field, of some order in time. It may be [form.Given].
type Factor struct {
	Times    form.Derivative
	Of, Rate int
}

// An Estimator belongs to one goroutine.
type Estimator struct {
	equation *equation.Equation
	sampler  *coefficient.Sampler

	explorers map[datum]*field.Explorer
	sizes     map[datum]float64
	rough     map[*formula.Node][]int // see RoughInputs

	transformer legendre.Transformer
	interpolant legendre.Interpolant // Πf on a box
	fitted      fitted               // and on a cut cell
}

// A datum is a field, with the box or the side on which it is used.
type datum struct {
	field.Field
	within field.Box
}

// New returns an estimator that shares a sampler with the rest of its goroutine.
func New(e *equation.Equation, s *coefficient.Sampler) *Estimator {
	return &Estimator{equation: e, sampler: s, sizes: map[datum]float64{}, rough: map[*formula.Node][]int{}}
}

// OfCell returns the oscillations in each field's equation. The cell must still have its sites.
func (s *Estimator) OfCell(c *coefficient.Cell) [][]Term {
	e := s.equation
	terms := make([][]Term, len(e.Unknowns))
	for i, t := range e.Terms {
		terms[t.In] = s.addTerm(terms[t.In], c.Field(t.In), i)
	}
	for of := range terms {
		f := c.Field(of)
		for i := 0; i < len(f.Walls) && e.Dims > 1; i++ { // in 1D a wall is a point
			terms[of] = s.addWall(terms[of], f, f.Walls[i], of)
		}
		terms[of] = append(terms[of], ofQuadrature(e.Dims, c, of)...)
	}
	return terms
}

// OfFirstValue returns that of a function that is projected on a cell by a rule. Its amounts are squared L² norms.
func (s *Estimator) OfFirstValue(f field.Field, c *basis.Cell, points geometry.Points) []Term {
	a := subject{datum: datum{f, s.equation.Box}, Effect: OnFlux, scale: 1, cell: c, box: c.Box, grid: c.Grid}
	a.sample = s.sampler.Data.At(f, points)
	if c.Cut != nil {
		a.region = c.Part
	}
	return s.add(nil, a)
}

func (s *Estimator) addTerm(terms []Term, c coefficient.Field, i int) []Term {
	e := s.equation
	t := e.Terms[i]
	a := subject{
		datum: datum{s.sampler.Datum(c.Site, t), e.Box}, Factor: Factor{t.From, t.Of, t.Rate},
		cell: &c.Cell.Cell, walls: c.Walls, box: c.Box, grid: c.Grid, sample: c.Terms[i],
	}
	if e.Inside == nil && !e.ReadsState() {
		a.typical = e.Data[t.Datum]
	}
	if t.To != form.Value {
		a.Effect, a.scale = OnFlux, c.Diffusion[t.To-1]
	}
	if e.Nonlinear && t.From == form.Given {
		t.Datum = t.Rest
		a.Field = s.sampler.Datum(c.Site, t)
		terms = s.addAlongFields(terms, a, c.Site, c.Volume, c.Cut == nil)
	}
	s.freeze(&a, c.Site)
	s.offAxis(&a, c.Site)
	if c.Cut != nil {
		a.region = c.Part
	}
	if t.To != form.Value && t.To == t.From && t.In == t.Of {
		a.relative, a.scale = true, s.floor(a.Field, c.Box, a.sample)
	}
	return s.add(terms, a)
}

func (s *Estimator) addWall(terms []Term, c coefficient.Field, w *coefficient.Wall, of int) []Term {
	e := s.equation
	a := subject{cell: &c.Cell.Cell, walls: c.Walls, box: c.Rectangle(w.Surface), grid: c.Grid.Flat(w.Axis)}
	a.within = e.Box
	if side := e.Box.Side(w.Axis, w.End); !w.Curved() && side.Lo[w.Axis] == a.box.Lo[w.Axis] {
		a.within = side
	}
	if c.Cut != nil {
		a.region, a.box = w.Surface, w.Bounds
	}
	if w.Condition.Dirichlet {
		a.Effect = OnValue
	}
	add := func(a subject, factor Factor, own, whole field.Field, samples legendre.Sample) {
		a.Factor, a.Field, a.sample = factor, own, samples
		if e.Inside == nil && own == whole && !e.ReadsState() {
			a.typical = whole
		}
		if e.Nonlinear && a.Factor.Times == form.Given {
			terms = s.addAlongFields(terms, a, w.Site, c.Area(w), false)
		}
		s.freeze(&a, w.Site)
		terms = s.add(terms, a)
	}
	whole := e.Boundaries[w.Wall.Holder].Conditions[of]
	add(a, Factor{Times: form.Given}, w.Condition.Value, whole.Value, w.Value)
	for j, robin := range w.Condition.Robin {
		add(a, Factor{Times: form.Value, Of: j}, robin, whole.Robin[j], w.Robin[j])
	}
	return terms
}

// ofQuadrature returns the oscillation of a tile whose curves are too tangled for its rules:
// all of the gradient there may be wrong.
func ofQuadrature(dims int, c *coefficient.Cell, of int) (terms []Term) {
	unsure := c.Part.Tile.Unsure()
	for axis := 0; axis < dims && unsure > 0; axis++ {
		terms = append(terms, Term{OnFlux, min(unsure, c.Volume), Factor{Times: form.Along(axis), Of: of}, c.Box,
			[3]bool{true, true, true}})
	}
	return terms
}

// freeze makes a datum that reads a state one of the coordinates alone, with the state as it is at one point of a site.
func (s *Estimator) freeze(a *subject, p *coefficient.Site) {
	if !s.equation.ReadsState() {
		return
	}
	switch n := a.Node(); {
	case n == nil || n.Axes&formula.Inputs == 0:
	case n.Axes == formula.Inputs:
		a.Field = field.Field{}
	default:
		held := func(input int) *formula.Node { return formula.Const(p.Inputs[input][len(p.Weights)/2]) }
		a.Field = field.Formula(n.Substitute(held), a.String())
	}
	a.sample = s.sampler.Coefficient(p, a.Field)
}

// offAxis turns c·u into (x·c)·∂u/∂x on the axis of a symmetry, if c is infinite
// there, as the hoop terms of a vector are. u must then vanish like x.
func (s *Estimator) offAxis(a *subject, p *coefficient.Site) {
	e, x := s.equation, a.cell.Centre()
	x[0] = 0
	if e.General && e.Solid.Given() && a.cell.Lo[0] == 0 && a.Factor.Times == form.Value && !finite(a.At(x[:])) {
		a.Field, a.Factor.Times, a.typical = a.Times(formula.Var(0)), form.Along(0), field.Field{}
		a.sample = s.sampler.Coefficient(p, a.Field)
	}
}

// floor returns what an error in the diffusion is relative to where the diffusion
// itself is smaller. That is zero, since a thin barrier matters however thin, unless
// the diffusion vanishes at a corner of the cell, and the flux with it.
func (s *Estimator) floor(diffusion field.Field, cell field.Box, samples legendre.Sample) float64 {
	// of the least sample; a polynomial that stays positive does not fall that far beyond its nodes
	const vanishing = 1e-3
	if samples.Values == nil {
		return 0
	}
	values := make([]float64, 1<<s.equation.Dims)
	s.sampler.Data.Of(diffusion).Grid(ends(s.equation.Dims, cell), values)
	if least := floats.Min(samples.Values); floats.Min(values) < vanishing*least {
		return least
	}
	return 0
}

// ends returns those of a box along each axis.
func ends(dims int, b field.Box) (axes [][]float64) {
	for axis := range dims {
		axes = append(axes, []float64{b.Lo[axis], b.Hi[axis]})
	}
	return axes
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
