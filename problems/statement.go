package problems

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/stated"
)

func init() {
	stated.Of = func(p any) (*stated.Problem, error) {
		s, err := p.(*Problem).state()
		return &s.Problem, err
	}
	stated.Checked = func(p any) (*stated.Problem, []string, error) { return p.(*Problem).check() }
	stated.Files = func(p any) map[string]string { return cmp.Or(p.(*Problem).origin, new(origin)).files }
	stated.Parse = func(name string, data []byte, set, files map[string]string) (any, error) {
		return parse(name, data, set, func(path string) ([]byte, error) {
			if text, found := files[path]; found {
				return []byte(text), nil
			}
			return nil, errors.New("it was not saved with the problem")
		})
	}
}

// A statement is a problem on its way to the solver.
type statement struct {
	stated.Problem
	problem      *Problem
	scope        formula.Scope
	key          string   // of the output that is being read
	quantityKeys []string // of the output that has each quantity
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
	s := &statement{problem: p, scope: p.scope()}
	s.Layout = &geometry.Layout{Dims: len(p.Domain), Inside: given(p.Inside)}
	for axis, in := range p.Domain {
		s.Box.Lo[axis], s.Box.Hi[axis], s.Periodic[axis] = in.Min, in.Max, p.Periodic[axis]
	}
	s.Solid, s.Sources, s.Beyond = p.solid(), p.sources(), p.beyondBox()
	s.addTerms()
	for _, name := range slices.Sorted(maps.Keys(p.Boundary)) {
		if err := s.addCondition(name); err != nil {
			return s, err
		}
	}
	if p.hasAxis() {
		s.Boundaries = append(s.Boundaries, geometry.Boundary{Side: 1, Rank: rankAxis})
	}
	for axis := range p.Domain {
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

func (p *Problem) sources() (all []stated.Source) {
	for _, s := range p.PointSources {
		all = append(all, stated.Source{At: geometry.Point{s.At}, Strength: s.Strength})
	}
	for _, s := range p.Sources {
		all = append(all, stated.Source{Strength: s.Strength})
		copy(all[len(all)-1].At[:], s.At)
	}
	return all
}

// beyondBox names the first thing that makes the problem more than one with five coefficients on a box.
func (p *Problem) beyondBox() string {
	usesNormal := func(c Condition) bool {
		return slices.ContainsFunc([]Field{c.Value, c.Robin}, func(f Field) bool { return f.impl().Node() != nil && f.impl().Node().Axes&formula.Inputs != 0 })
	}
	switch {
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

func (s *statement) addTerms() {
	p, weighted := s.problem, map[field.Field]field.Field{}
	weigh := func(f field.Field) field.Field {
		if _, known := weighted[f]; !known {
			weighted[f] = f.Times(s.Solid)
		}
		return weighted[f]
	}
	s.Data = make([]field.Field, stated.Terms)
	s.Data[stated.Sink], s.Data[stated.Reaction] = weigh(p.Source.impl().Negated()), weigh(p.Reaction.impl())
	for row := range s.Dims {
		s.Data[stated.Advection(row)] = weigh(p.advection(row))
		for column := range s.Dims {
			a := p.diffusionAt(row, column)
			s.Data[stated.Conductivity(row, column)], s.Data[stated.Diffusion(row, column)] = a, weigh(a)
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

func (s *statement) addCondition(name Side) error {
	c := s.problem.Boundary[name]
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
	if b.Dirichlet, b.Value = c.Kind == KindDirichlet, c.Value.impl(); !b.Dirichlet {
		b.Value, b.Robin = b.Value.Times(s.Solid), c.Robin.impl().Times(s.Solid)
	}
	s.Boundaries = append(s.Boundaries, b)
	return err
}

// boundaryNamed returns the number of a boundary: one with a condition, or else a side or a shape's outline.
func (s *statement) boundaryNamed(name string) (int, error) {
	if i := slices.IndexFunc(s.Boundaries, func(b geometry.Boundary) bool { return b.Name == name }); i >= 0 && name != "" {
		return i, nil
	}
	known := slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.problem.places(), keys(s.problem.Boundary)))))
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
	for f := range face(2 * s.Dims) {
		if c := p.Condition(f.axis(), f.upper()); s.Dims > 1 && !f.across(axis) {
			side := s.Box.Side(f.axis(), int(f%2))
			data = append(data, placed{c.Value.impl(), side}, placed{c.Robin.impl(), side})
		}
	}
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
