package cells

import (
	"crypto/sha256"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// dataNodes is how many more Gauss nodes than its degree a cell has along each
// axis. A coefficient of degree 5 is then integrated exactly.
const dataNodes = testExtra + 2

// A survey is the equation's data on one cell.
type survey struct {
	Cell
	grid   grid
	terms  []sample
	walls  []*wallSurvey
	cut    *cut // nil for a box
	volume float64
	solid  []float64 // for a floating problem, the mean over the frame of each trial function times the norm's Solid
	scale
	doubts []doubt
	// signature is the same for cells whose coefficients have the same samples.
	signature [sha256.Size]byte
}

// A wallSurvey is the condition on one of a cell's walls: on a grid, or for a cut cell on a facet.
type wallSurvey struct {
	*geometry.Surface
	value, robin sample
	film         float64 // the mean magnitude of the Robin coefficient
	projection   *projection
	moments      []float64 // of the value
	area         float64
}

// A surveyor samples the data. It belongs to one goroutine.
type surveyor struct {
	*Equation
	auditor
	samplers map[field.Field]*field.Sampler
	table    moments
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
	return slices.IndexFunc(s.Terms, func(t Term) bool { return c.Part.Data[t.Datum] == c.Part.Data[s.Terms[i].Datum] })
}

// survey samples a cell's data. n is its network if it is cut, and otherwise nil.
func (s *surveyor) survey(cell Cell, walls []*geometry.Surface, n *network) *survey {
	c := &survey{Cell: cell, grid: gridFor(cell.Degree, dataNodes), volume: cell.Measure()}
	if n != nil {
		s.surveyCut(c, n)
	} else {
		s.surveyBox(c)
	}
	for _, surface := range walls {
		c.walls = append(c.walls, s.surveyWall(c, surface))
	}
	s.audit(c)
	s.sign(c)
	return c
}

func (s *surveyor) surveyBox(c *survey) {
	axes := c.grid.nodes(s.Dims, c.Box)
	for i, t := range s.Terms {
		if same := s.sameAs(c, i); same < i {
			c.terms = append(c.terms, c.terms[same])
		} else {
			c.terms = append(c.terms, s.sample(c.Part.Data[t.Datum], axes))
		}
	}
	solid := s.sample(s.solidField(), axes)
	if s.measure(c, c.grid.weights(), solid); s.Floating {
		trial := c.Degree.trial().modes()
		c.solid = make([]float64, trial.len())
		new(multiplier).addSample(moments{c.solid, 1}, 1, solid, trial, c.grid)
	}
}

// rectangle returns a flat wall's, where its cell has it.
func (c *survey) rectangle(wall *geometry.Surface) field.Box {
	b, at := wall.Bounds, c.Side(wall.Axis, wall.End).Lo[wall.Axis]
	b.Lo[wall.Axis], b.Hi[wall.Axis] = at, at
	return b
}

func (s *surveyor) surveyWall(c *survey, surface *geometry.Surface) *wallSurvey {
	w := &wallSurvey{Surface: surface}
	if c.cut == nil {
		g := c.grid.flat(w.Axis)
		axes := g.nodes(s.Dims, c.rectangle(surface))
		w.value, w.robin = s.sample(w.Wall.Value, axes), s.sample(w.Wall.Robin, axes)
		w.film = w.robin.mean(g.weights(), math.Abs)
		return w
	}
	f := newFacet(s.Layout, surface, c.Degree.tests().on(surface))
	w.value, w.robin = s.sampleAt(w.Wall.Value, f.Points), s.sampleAt(w.Wall.Robin, f.Points)
	w.film, w.moments, w.projection = w.robin.mean(f.Weights, math.Abs), f.moments(w.value), s.project(c, f, geometry.Point{}, true, w.robin)
	w.area = f.area
	return w
}

// sign sets a survey's signature.
func (s *surveyor) sign(c *survey) {
	var all []byte
	add := func(s sample) {
		all = appendFloats(appendFloats(all, s.constant, float64(len(s.values))), s.values...)
	}
	for i, t := range s.Terms {
		if same := s.sameAs(c, i); t.From != Given && (same == i || s.Terms[same].From == Given) {
			add(c.terms[i])
		} else if t.From != Given {
			all = append(all, byte(same))
		}
	}
	for _, w := range c.walls {
		add(w.robin)
		all = append(all, flag(w.Wall.Dirichlet))
	}
	c.signature = sha256.Sum256(all)
}
