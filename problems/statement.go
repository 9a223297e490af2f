package problems

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A statement is a problem on its way to the solver.
type statement struct {
	form.Problem
	problem      *Problem
	reader       *calculus.Reader
	laws         []calculus.Law // of a general problem
	key          string         // of the output that is being read
	quantityKeys []string       // of the output that has each quantity
}

// The ranks of conditions. Nothing flows through the axis of a symmetry, whatever else is said.
const (
	rankAll = 1 + iota
	rankShape
	rankSide
	rankPiece
	rankAxis
)

// state lays out a problem whose structure is sound.
func (p *Problem) state() (*statement, error) {
	s := &statement{problem: p, reader: p.reader(p.scope())}
	s.Layout = &geometry.Layout{Dims: len(p.Domain), Inside: given(p.Inside)}
	for axis, in := range p.Domain {
		s.Box.Lo[axis], s.Box.Hi[axis], s.Periodic[axis] = in.Min, in.Max, p.Periodic[axis]
	}
	s.Solid, s.Sources, s.Beyond = p.solid(), p.sources(), p.beyondBox()
	if p.timed() {
		s.addCourse()
	}
	add := s.addPlain
	if s.General = p.general(); s.General {
		add = s.addGeneral
	}
	if err := add(); err != nil {
		return s, err
	}
	if p.timed() {
		if err := s.completeCourse(); err != nil {
			return s, err
		}
	}
	for axis := range s.Dims {
		s.Planes = append(s.Planes, s.planes(axis))
	}
	return s, s.readOutputs()
}

// given returns a field's formula, or nil if it has not been given.
func given(f Field) *formula.Node {
	if !f.impl().Given() {
		return nil
	}
	return f.impl().Node()
}

func (p *Problem) solid() *formula.Node {
	switch x := formula.Var(0); p.Symmetry {
	case Cylindrical:
		return formula.Mul(formula.Const(2*math.Pi), x)
	case Spherical:
		return formula.Mul(formula.Const(4*math.Pi), formula.Mul(x, x))
	}
	return formula.Const(1)
}

// hasAxis reports whether the side xmin is the axis or the centre of a symmetry.
func (p *Problem) hasAxis() bool { return p.Symmetry != "" && p.Domain[0].Min == 0 }

func (p *Problem) sources() (all []form.Source) {
	for _, s := range p.PointSources {
		all = append(all, form.Source{At: geometry.Point{s.At}, Strength: s.Strength})
	}
	for _, s := range p.Sources {
		all = append(all, form.Source{Strength: s.Strength, Field: max(0, slices.Index(p.Fields(), s.Field)), Factor: s.Factor.impl()})
		copy(all[len(all)-1].At[:], s.At)
	}
	return all
}

// beyondBox names the first thing that makes the problem more than one with five coefficients on a box.
func (p *Problem) beyondBox() string {
	usesNormal := func(c Condition) bool {
		return calculus.UsesNormal(c.Value.impl().Node()) || calculus.UsesNormal(c.Robin.impl().Node())
	}
	switch {
	case p.timed():
		return "time"
	case p.general():
		return "equations that are written out or nonlinear"
	case len(p.Shapes) > 0 || p.Inside.impl().Given():
		return "shapes"
	case len(p.Pieces) > 0:
		return "pieces of the boundary"
	case p.Periodic != [3]bool{}:
		return "a periodic axis"
	case p.Symmetry != "":
		return "a symmetry"
	case len(p.Diffusion) > len(p.Domain):
		return "a matrix for the diffusion"
	case len(p.Sources) > 0:
		return "point sources beyond 1D"
	case slices.ContainsFunc(slices.Collect(maps.Values(p.Boundary)), usesNormal):
		return "the normal in a condition"
	}
	return ""
}

// addPlain states a problem that has only the five coefficients.
func (s *statement) addPlain() error {
	p := s.problem
	s.Unknowns = []form.Unknown{{Name: "u", Exact: p.Exact.impl()}}
	s.addCoefficients()
	add := func(to, from form.Derivative, datum int) {
		if !isZero(Field(s.Data[datum])) {
			s.Terms = append(s.Terms, form.Term{To: to, From: from, Datum: datum})
		}
	}
	add(form.Value, form.Given, form.Sink)
	add(form.Value, form.Value, form.Reaction)
	for axis := range s.Dims {
		for other := range s.Dims {
			add(form.Along(axis), form.Along(other), form.Diffusion(axis, other))
		}
		add(form.Value, form.Along(axis), form.Advection(axis))
	}
	return s.addBoundaries(func(name Side) ([]geometry.Condition, error) {
		c := p.Boundary[name]
		if c.Kind == KindDirichlet {
			return []geometry.Condition{{Dirichlet: true, Value: c.Value.impl()}}, nil
		}
		return []geometry.Condition{{Value: c.Value.impl().Times(s.Solid), Robin: []field.Field{c.Robin.impl().Times(s.Solid)}}}, nil
	})
}

func (s *statement) addCoefficients() {
	p, weighted := s.problem, map[field.Field]field.Field{}
	weigh := func(f field.Field) field.Field {
		if _, known := weighted[f]; !known {
			weighted[f] = f.Times(s.Solid)
		}
		return weighted[f]
	}
	s.Data = make([]field.Field, form.Coefficients)
	s.Data[form.Sink], s.Data[form.Reaction] = weigh(p.Source.impl().Negated()), weigh(p.Reaction.impl())
	for row := range s.Dims {
		s.Data[form.Advection(row)] = weigh(p.advection(row))
		for column := range s.Dims {
			a := p.diffusionAt(row, column)
			s.Data[form.Conductivity(row, column)], s.Data[form.Diffusion(row, column)] = a, weigh(a)
		}
	}
}

// place returns the boundary that a side or a shape stands for, or that of all sides for any other name.
func (s *statement) place(name Side) (b geometry.Boundary, err error) {
	if b.Side = 1 + slices.Index(sides[:], name); b.Side == 0 && name != All {
		b.Outline, err = s.problem.shape(string(name))
	}
	return b, err
}

// addBoundaries adds those that have conditions, and the axis of a symmetry.
func (s *statement) addBoundaries(conditions func(Side) ([]geometry.Condition, error)) error {
	p := s.problem
	for _, name := range p.conditioned() {
		b, err := s.ranked(name)
		if err != nil {
			return err
		}
		if b.Conditions, err = conditions(name); err != nil {
			return err
		}
		s.Boundaries = append(s.Boundaries, b)
	}
	if p.hasAxis() {
		axis := geometry.Boundary{Side: 1, Rank: rankAxis, Conditions: make([]geometry.Condition, len(s.Unknowns))}
		for i, u := range s.Unknowns { // the radial component of a vector must be zero there
			if c := cmp.Or(p.Conditions[XMin][u.Name], p.Boundary[XMin]); c.Kind == KindDirichlet && len(s.Unknowns) > 1 && u.Order != form.None {
				axis.Conditions[i] = geometry.Condition{Dirichlet: true, Value: c.Value.impl()}
			} else {
				axis.Conditions[i].Free = u.Order != form.Second
			}
		}
		s.Boundaries = append(s.Boundaries, axis)
	}
	return nil
}

// ranked returns the boundary of a name that has conditions, without those.
func (s *statement) ranked(name Side) (geometry.Boundary, error) {
	piece, isPiece := s.problem.Pieces[name]
	b, err := s.place(cmp.Or(piece.On, name))
	switch b.Name, b.Where = string(name), given(piece.Where); {
	case isPiece:
		b.Rank = rankPiece
	case b.Side > 0:
		b.Rank = rankSide
	case b.Outline != nil:
		b.Rank = rankShape
	default:
		b.Rank = rankAll
	}
	return b, err
}

// boundaryNamed returns the number of a boundary: one with a condition, or else a side or a shape's outline.
func (s *statement) boundaryNamed(name string) (int, error) {
	if i := slices.IndexFunc(s.Boundaries, func(b geometry.Boundary) bool { return b.Name == name }); i >= 0 && name != "" {
		return i, nil
	}
	known := slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.problem.places(), keys(s.problem.Boundary), keys(s.problem.Conditions)))))
	if !slices.Contains(known, name) {
		return 0, errors.New(unknown("boundary", name, known))
	}
	b, err := s.place(Side(name))
	b.Name = name
	s.Boundaries = append(s.Boundaries, b)
	return len(s.Boundaries) - 1, err
}

// places lists the names of the parts of the boundary that need no definition.
func (p *Problem) places() []string {
	return slices.Concat(tableKeys["boundary"][:1+2*len(p.Domain)], slices.Sorted(maps.Keys(p.Shapes)))
}

func keys[V any](m map[Side]V) (names []string) {
	for name := range m {
		names = append(names, string(name))
	}
	return names
}

// planes returns the ends of an axis, and between them where the data jump or kink all across the box.
func (s *statement) planes(axis int) []float64 {
	p, lo, hi := s.problem, s.Box.Lo[axis], s.Box.Hi[axis]
	var breaks []float64
	if axis < len(p.Interfaces) {
		breaks = append(breaks, p.Interfaces[axis]...)
	}
	for _, source := range s.Sources {
		if s.Dims == 1 {
			breaks = append(breaks, source.At[0])
		}
	}
	type placed struct {
		field.Field
		region field.Box
	}
	var data []placed
	for _, f := range slices.Concat(p.Diffusion, p.Advection, []Field{p.Reaction, p.Source}) {
		data = append(data, placed{f.impl(), s.Box})
	}
	for _, f := range s.Data[form.Coefficients:] {
		data = append(data, placed{f, s.Box})
	}
	for f := range face(2 * s.Dims) {
		if c := p.Condition(f.axis(), f.upper()); s.Dims > 1 && !f.across(axis) {
			side := s.Box.Side(f.axis(), int(f%2))
			data = append(data, placed{c.Value.impl(), side}, placed{c.Robin.impl(), side})
		}
	}
	data = slices.DeleteFunc(data, func(d placed) bool { return calculus.Uses(d.Node()) }) // the first tiles find the switches of those
	for _, d := range data {
		breaks = append(breaks, d.Breaks(axis, lo, hi)...)
	}
	for _, d := range data {
		for _, at := range d.SampledBreaks(axis, d.region.Lo[:s.Dims], d.region.Hi[:s.Dims]) {
			if !slices.ContainsFunc(breaks, func(known float64) bool { return math.Abs(known-at) < 1e-7*(hi-lo) }) {
				breaks = append(breaks, at)
			}
		}
	}
	return slices.Concat([]float64{lo}, field.Merge(breaks, lo, hi), []float64{hi})
}
