package coefficient

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Sampler samples the data of one equation. It belongs to one goroutine.
type Sampler struct {
	// Data samples those that read no state, and States evaluates states.
	Data   *equation.Samplers
	States *state.Evaluator

	equation       *equation.Equation
	bounded        map[field.Field]*bounded
	weakened       map[weakened]field.Field
	orthogonaliser basis.Orthogonaliser
	transformer    legendre.Transformer
	table          matrix.Dense // the modes at the points of the facet that was projected on last
}

// NewSampler returns one.
func NewSampler(e *equation.Equation) *Sampler {
	data := new(equation.Samplers)
	return &Sampler{Data: data, States: state.NewEvaluator(e, data), equation: e}
}

// Sample returns the samples on a cell of a mesh. functions has its network, and may have its [basis.Cut] already.
// earlier, which may be nil, has samples that fit the same cell, and lends its bases.
func (s *Sampler) Sample(l Linearisation, t *mesh.Topology, cell int, functions basis.Cell, earlier *Cell) *Cell {
	n := len(s.equation.Unknowns)
	c := &Cell{Cell: functions, Shift: l.At.Shift(), scales: make([]Scale, n), walls: make([][]*Wall, n)}
	if earlier != nil {
		c.Cut = earlier.Cut
	}
	if t.IsCut[cell] {
		s.sampleCut(l, c)
	} else {
		s.sampleBox(l, c)
	}
	for k, surface := range t.WallsOf[cell] {
		var facet *basis.Facet
		if earlier != nil {
			facet = earlier.walls[0][k].facet
		}
		s.addWall(l, c, surface, facet)
	}
	s.sampleGiven(l, c)
	c.Signature = s.signature(c)
	return c
}

// Resample returns a cell's samples with what is given taken at another v.
func (s *Sampler) Resample(l Linearisation, c *Cell) *Cell {
	c = c.withOwnWalls()
	c.Terms, c.Operators = slices.Clone(c.Terms), slices.Clone(c.Operators)
	s.sampleGiven(l, c)
	return c
}

// Moved returns a cell with its sites at another state. Its samples stay as they are.
func (s *Sampler) Moved(c *Cell, at state.State) *Cell {
	moved := func(p *Site) *Site {
		q := *p
		q.State, q.Inputs = at, s.States.Inputs(at, p.cell, p.Points)
		return &q
	}
	c = c.withOwnWalls()
	c.Site = moved(c.Site)
	for _, walls := range c.walls {
		for _, w := range walls {
			w.Site = moved(w.Site)
		}
	}
	return c
}

var one = field.Const(1)

// solid is the norm's, or 1.
func (s *Sampler) solid() field.Field {
	if s.equation.Solid.Given() {
		return s.equation.Solid
	}
	return one
}

func (s *Sampler) sampleBox(l Linearisation, c *Cell) {
	c.Site = s.siteOn(l, c.Cell.Cell, c.Grid, c.Box)
	s.sampleTerms(c)
	solid := s.Coefficient(c.Site, s.solid())
	c.setScales(s.equation, c.Grid.Weights(), solid)
	if s.equation.HasNullSpace() {
		c.Solid = make([]float64, c.Len())
		s.transformer.AddMoments(c.Solid, 1, solid, c.Trial(), c.Grid)
	}
}

// sampleCut also finds the cell's functions, unless it has them.
func (s *Sampler) sampleCut(l Linearisation, c *Cell) {
	e, known := s.equation, c.Cut != nil
	if !known {
		c.Cut = basis.NewCut(e.Dims, c.Cell.Cell)
	}
	rule := c.Cut.Rule
	c.Volume, c.Site = floats.Sum(rule.Weights), s.siteAt(l, c.Cell.Cell, rule.Points)
	s.sampleTerms(c)
	for i, term := range c.Terms {
		o := matrix.Scaled{Scale: term.Constant, Dense: c.Cut.Mass}
		if same := s.sameAs(c, i); same < i {
			o = c.Operators[same]
		} else if term.Values != nil {
			o = matrix.Scaled{Scale: 1, Dense: rule.Mass(term, c.Tests())}
		}
		c.Operators = append(c.Operators, o)
	}
	solid := s.Data.At(s.solid(), rule.Points)
	c.setScales(e, floats.ScaleTo(make([]float64, len(rule.Weights)), 1/c.Volume, rule.Weights), solid)
	if !known {
		s.orthogonaliser.Orthogonalise(e.Dims, &c.Cell, c.BasisEnergy(e))
	}
	if e.HasNullSpace() {
		ofModes := rule.Moments(solid, c.Trial())
		for j := range c.Len() {
			c.Solid = append(c.Solid, floats.Dot(c.Cut.Trial.Row(j), ofModes))
		}
	}
	for i, t := range c.Terms { // the operators stand for them from here on
		c.Terms[i] = legendre.Sample{Constant: t.Largest()}
	}
}

// BasisEnergy returns that in which a cut cell's functions are orthonormal. It is the equation's own if
// that has only one. Several fields, or the many matrices of a nonlinear or transient equation, share one basis.
func (c *Cell) BasisEnergy(e *equation.Equation) basis.Energy {
	if e.General {
		return basis.Laplacian
	}
	return c.Field(0).Energy(e.Dims)
}

// sameAs returns the first term that has the same coefficient on a cell as term i.
func (s *Sampler) sameAs(c *Cell, i int) int {
	own := s.equation.Terms[i]
	if own.From == form.Given {
		return i
	}
	return slices.IndexFunc(s.equation.Terms, func(t form.Term) bool {
		return t.From != form.Given && c.Part.Data[t.Datum] == c.Part.Data[own.Datum] &&
			s.strength(c.Site, t) == s.strength(c.Site, own)
	})
}

// sampleTerms samples those that are not given.
func (s *Sampler) sampleTerms(c *Cell) {
	c.Terms = make([]legendre.Sample, len(s.equation.Terms))
	for i, t := range s.equation.Terms {
		if same := s.sameAs(c, i); same < i {
			c.Terms[i] = c.Terms[same]
		} else if t.From != form.Given {
			c.Terms[i] = s.Coefficient(c.Site, s.Datum(c.Site, t))
		}
		if t.In == t.Of && t.To == t.From && t.To != form.Value && c.Terms[i].Negative() {
			c.Backward = true
		}
	}
}

// sampleGiven samples the given terms, and the values of the conditions.
func (s *Sampler) sampleGiven(l Linearisation, c *Cell) {
	inside := s.Visit(l, c.Site)
	c.Clearance = Clear()
	for i, t := range s.equation.Terms {
		if t.From != form.Given {
			continue
		}
		given := s.given(inside, t)
		s.bound(c, inside, c.Part.Data[t.Datum], &given)
		if c.Cut != nil {
			c.Operators[i] = matrix.Scaled{Scale: 1, Dense: matrix.Column(c.Cut.Rule.Moments(given, c.Tests()))}
			given = legendre.Sample{Constant: given.Largest()}
		}
		c.Terms[i] = given
	}
	for k, first := range c.walls[0] {
		v := s.Visit(l, first.Site)
		for of, walls := range c.walls {
			w := walls[k]
			w.Value = s.conditionValue(v, w.Condition, of)
			s.bound(c, v, w.Wall.Conditions[of].Value, &w.Value)
			if c.Cut != nil {
				w.ValueMoments, w.GivenFlux = w.facet.Moments(w.Value), s.GivenFlux(v, w.facet, of)
			}
		}
	}
}

// addWall adds a boundary facet to each field. facet is its basis, if that is known.
func (s *Sampler) addWall(l Linearisation, c *Cell, surface *geometry.Surface, facet *basis.Facet) {
	var site *Site
	var weights []float64
	var plain *Projection
	if c.Cut == nil {
		g := c.Grid.Flat(surface.Axis)
		site, weights = s.siteOn(l, c.Cell.Cell, g, c.Rectangle(surface)), g.Weights()
	} else {
		if facet == nil {
			facet = basis.NewFacet(s.equation.Layout, surface, basis.SpanOn(c.Degree.Enriched(), surface))
		}
		plain = s.Project(l, c, facet, geometry.Point{})
		site, weights = plain.Site, facet.Weights
	}
	for of := range c.walls {
		w := &Wall{
			Surface: surface, Condition: s.condition(l.At, surface.Wall.Conditions[of]), Site: site, facet: facet,
		}
		w.Robin = make([]legendre.Sample, len(c.walls))
		for j, robin := range w.Condition.Robin {
			w.Robin[j] = s.Coefficient(site, robin)
		}
		w.Transfer = w.Robin[of].Mean(weights, math.Abs)
		if plain != nil {
			w.Projection = s.WithFlux(plain, of, w.Robin)
			w.Projection.Site, w.Projection.Facet = nil, nil // the wall has them, for as long as they are needed
		}
		c.walls[of] = append(c.walls[of], w)
	}
}

// signature returns [Cell.Signature].
func (s *Sampler) signature(c *Cell) [sha256.Size]byte {
	var all Key
	add := func(s legendre.Sample) { all = all.Floats(s.Constant, float64(len(s.Values))).Floats(s.Values...) }
	for i, t := range s.equation.Terms {
		if same := s.sameAs(c, i); same < i {
			all = append(all, byte(same))
		} else if t.From != form.Given {
			add(c.Terms[i])
		}
	}
	for _, walls := range c.walls {
		for _, w := range walls {
			for _, robin := range w.Robin {
				add(robin)
			}
			all = all.Flags(w.Condition.Dirichlet, w.Condition.Free)
		}
	}
	return sha256.Sum256(all)
}

// A Key is the bytes by which equal cells are recognised.
type Key []byte

// Floats returns the key with some numbers appended.
func (k Key) Floats(values ...float64) Key {
	for _, v := range values {
		k = binary.LittleEndian.AppendUint64(k, math.Float64bits(v))
	}
	return k
}

// Flags returns the key with some flags appended.
func (k Key) Flags(flags ...bool) Key {
	for _, set := range flags {
		k = append(k, 0)
		if set {
			k[len(k)-1] = 1
		}
	}
	return k
}
