package cells

import (
	"crypto/sha256"
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// dataNodes is how many more Gauss nodes than its degree a cell has along each
// axis. A coefficient of degree 5 is then integrated exactly.
const dataNodes = testExtra + 2

// A survey is the equation's data on one cell.
type survey struct {
	Cell
	grid  grid
	site  *site // kept only if the data read inputs
	terms []sample
	// backward is set if some field's own diffusion is negative in all of the cell.
	backward bool
	sizes    []float64 // the mean magnitude of each term that is not given
	means    []float64 // and its mean
	pace     float64   // of the stage for which they were sampled
	aspects  []*aspect // for each field
	cut      *cut      // nil for a box
	volume   float64
	raw      int       // if not 0, the unknowns of a field are that many moments of any function and its derivatives; see [Training]
	solid    []float64 // if a field floats, the mean over the frame of each trial function times the norm's Solid
	// signature is the same for cells whose coefficients have the same samples.
	signature [sha256.Size]byte
}

// An aspect is a survey as the equation of one field sees it.
type aspect struct {
	*survey
	scale
	walls  []*wallSurvey
	doubts []doubt
}

// clone returns a copy whose aspects are its own.
func (s *survey) clone() *survey {
	c := *s
	c.aspects = slices.Clone(s.aspects)
	for j, a := range s.aspects {
		c.aspects[j] = &aspect{&c, a.scale, a.walls, a.doubts}
	}
	return &c
}

// A wallSurvey is a field's condition on one of a cell's walls: on a grid, or for a cut cell on a facet.
type wallSurvey struct {
	*geometry.Surface
	geometry.Condition
	site       *site
	facet      *facet
	value      sample
	robin      []sample
	film       float64 // the mean magnitude of the field's own Robin coefficient
	projection *projection
	moments    []float64 // of the value
	given      []float64 // and of the given flux
}

// A surveyor samples the data. It belongs to one goroutine.
type surveyor struct {
	orthogonaliser orthogonaliser
	energies       [3]moments // see [surveyor.energy]
	*Equation
	auditor
	onMoments bool // see [survey.raw]
	request   Request
	current   *State // v, if that is not request.At
	samplers  map[field.Field]*field.Sampler
	table     moments
	evaluator *Evaluator
	jet       graph.Matrix
	reads     []int // see [Equation.stageReads]
	read      moments
	rates     []float64
	valuer    multiplier
}

// mostKept is the number of fields for which a worker keeps its tools. A table can make very many materials.
const mostKept = 256

func (s *surveyor) sampler(f field.Field) *field.Sampler {
	if s.samplers[f] == nil {
		if len(s.samplers) == mostKept {
			clear(s.samplers)
		}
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
	return sampleOf(values)
}

func (s *surveyor) sampleAt(f field.Field, points geometry.Points) sample {
	if v, constant := f.Constant(); constant {
		return sample{constant: v}
	}
	values := make([]float64, len(points.Weights))
	s.sampler(f).Points(points.Coords, values)
	return sampleOf(values)
}

var one = field.Const(1)

func (n Norm) solidField() field.Field {
	if n.Solid.Given() {
		return n.Solid
	}
	return one
}

// sameAs returns the first term that has the same coefficient on a cell as term i.
func (s *surveyor) sameAs(c *survey, i int) int {
	own := s.Terms[i]
	if own.From == Given {
		return i
	}
	return slices.IndexFunc(s.Terms, func(t Term) bool { return t.From != Given && c.Part.Data[t.Datum] == c.Part.Data[own.Datum] })
}

func newSurvey(cell Cell) *survey {
	return &survey{Cell: cell, grid: gridFor(cell.Degree, dataNodes), volume: cell.Measure()}
}

// survey samples a cell's data. n is its network if it is cut, and otherwise nil. known may be its
// basis, and earlier a survey of the same cell and walls.
func (s *surveyor) survey(cell Cell, walls []*geometry.Surface, n *network, known *basis, earlier *survey) *survey {
	c := newSurvey(cell)
	c.pace = s.request.At.pace()
	if s.onMoments {
		c.raw = (1 + s.Dims) * cell.Degree.tests().modes().len()
	}
	for range s.Unknowns {
		c.aspects = append(c.aspects, &aspect{survey: c})
	}
	if n != nil {
		s.surveyCut(c, n, known)
	} else {
		s.surveyBox(c)
	}
	for k, surface := range walls {
		var f *facet
		if earlier != nil {
			f = earlier.aspects[0].walls[k].facet
		}
		s.surveyWall(c, surface, f)
	}
	s.addGivens(c)
	s.audit(c)
	if s.sign(c); !s.supplied() {
		c.forgetSites()
	}
	return c
}

func (c *survey) forgetSites() {
	if c.site = nil; c.cut != nil {
		c.cut.rule = nil
	}
	for _, a := range c.aspects {
		for _, w := range a.walls {
			w.site, w.facet = nil, nil
		}
	}
}

// sampleTerms samples those that are not given, at the survey's site.
func (s *surveyor) sampleTerms(c *survey) {
	c.terms = make([]sample, len(s.Terms))
	for i, t := range s.Terms {
		if same := s.sameAs(c, i); same < i {
			c.terms[i] = c.terms[same]
		} else if t.From != Given {
			c.terms[i] = s.coefficient(c.site, c.Part.Data[t.Datum])
		}
		if t.In == t.Of && t.To == t.From && t.To != Value && c.terms[i].negative() {
			c.backward = true
		}
	}
}

func (s *surveyor) surveyBox(c *survey) {
	c.site = s.siteOn(c.Cell, c.grid, c.Box)
	s.sampleTerms(c)
	solid := s.coefficient(c.site, s.solidField())
	if s.measure(c, c.grid.weights(), solid); s.anyFloats() {
		trial := c.Degree.trial().modes()
		c.solid = make([]float64, trial.len())
		new(multiplier).addSample(moments{c.solid, 1}, 1, solid, trial, c.grid)
	}
}

// addGivens samples the given terms, and the values of the walls.
func (s *surveyor) addGivens(c *survey) {
	inside := s.visit(c.site)
	for i, t := range s.Terms {
		if t.From != Given {
			continue
		}
		if c.terms[i] = s.given(inside, t); c.cut != nil {
			c.cut.setGiven(i, c.terms[i], c.Degree.tests().modes())
			c.terms[i] = sample{constant: c.terms[i].largest()}
		}
	}
	for k, first := range c.aspects[0].walls {
		v := s.visit(first.site)
		for j, a := range c.aspects {
			w := a.walls[k]
			if w.value = s.wallValue(v, w.Condition, j); c.cut != nil {
				w.moments, w.given = w.facet.moments(w.value), s.givenFlux(v, w.facet, j)
			}
		}
	}
}

// again returns a survey with what is given at the current state.
func (s *surveyor) again(c *survey) *survey {
	c = c.clone()
	if c.terms = slices.Clone(c.terms); c.cut != nil {
		c.cut = &cut{c.cut.basis, slices.Clone(c.cut.terms)}
	}
	for _, a := range c.aspects {
		a.walls = slices.Clone(a.walls)
		for k, w := range a.walls {
			a.walls[k] = new(*w)
		}
	}
	s.addGivens(c)
	return c
}

// rectangle returns a flat wall's, where its cell has it.
func (c *survey) rectangle(wall *geometry.Surface) field.Box {
	b, at := wall.Bounds, c.Side(wall.Axis, wall.End).Lo[wall.Axis]
	b.Lo[wall.Axis], b.Hi[wall.Axis] = at, at
	return b
}

// surveyWall adds a wall to each aspect. f is its facet, if that is known.
func (s *surveyor) surveyWall(c *survey, surface *geometry.Surface, f *facet) {
	var p *site
	var weights []float64
	var plain *projection
	if c.cut == nil {
		g := c.grid.flat(surface.Axis)
		p, weights = s.siteOn(c.Cell, g, c.rectangle(surface)), g.weights()
	} else {
		if f == nil {
			f = newFacet(s.Layout, surface, c.Degree.tests().on(surface))
		}
		plain = s.project(c, f, geometry.Point{})
		p, weights = plain.site, f.Weights
	}
	for j, a := range c.aspects {
		w := &wallSurvey{Surface: surface, Condition: surface.Wall.Conditions[j], site: p, facet: f, robin: make([]sample, len(c.aspects))}
		for of, robin := range w.Robin {
			w.robin[of] = s.coefficient(p, robin)
		}
		if w.film = w.robin[j].mean(weights, math.Abs); plain != nil {
			w.projection = s.withFlux(plain, j, w.robin)
			w.projection.site, w.projection.facet = nil, nil
		}
		a.walls = append(a.walls, w)
	}
}

// sign sets a survey's signature.
func (s *surveyor) sign(c *survey) {
	var all []byte
	add := func(s sample) {
		all = appendFloats(appendFloats(all, s.constant, float64(len(s.values))), s.values...)
	}
	for i, t := range s.Terms {
		if same := s.sameAs(c, i); same < i {
			all = append(all, byte(same))
		} else if t.From != Given {
			add(c.terms[i])
		}
	}
	for _, a := range c.aspects {
		for _, w := range a.walls {
			for _, robin := range w.robin {
				add(robin)
			}
			all = append(all, flag(w.Dirichlet), flag(w.Free))
		}
	}
	c.signature = sha256.Sum256(all)
}
