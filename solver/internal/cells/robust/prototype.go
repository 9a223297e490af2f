package robust

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// A prototype is all that a cell's matrix depends on. Cells with equal prototypes share
// the matrix and its factorisation, within a solve and from one solve to the next.
type prototype struct {
	*coefficient.Cell // any such cell; a box is moved to the origin
	own               int
	onMoments         bool
	fields            []fieldPrototype
	// balanceWeight is the extra weight of the cell's net imbalance near a point source. The residual there is
	// large and does not count, but what it let leak would be missed everywhere. It is a power of four.
	balanceWeight float64
	walls         []border // of the boundary facets
	faces         []faceBorder
}

// A fieldPrototype is the part of a prototype that belongs to one field's equation.
type fieldPrototype struct {
	coefficient.Field
	form.Order
	weight       float64 // of its loss
	sourceWeight float64 // of one without a flux: the loss of a unit of S, for each unit of weight and of volume
	resistance   float64
	pinned       bool
}

// A border is a surface as one of its cells sees it. Its End is 1 if its normal points out of the cell. On a cut
// cell, its Size along its own axis is the depth of the part behind the surface, as a share of the cell's bounding box.
type border struct {
	legendre.Rectangle
	density float64 // its area over the measure of the cell's bounding box
}

// A faceBorder is the border of a face.
type faceBorder struct {
	border
	value, flux legendre.Span
	facets      [2]*basis.Facet // if the cell is cut
	shift       geometry.Point  // across a periodic axis
}

// rounded drops the last bits of v, in which the sizes of equal cells differ.
func rounded(v float64) float64 {
	const dropped = 7
	return math.Float64frombits((math.Float64bits(v) + 1<<(dropped-1)) >> dropped << dropped)
}

// Prototypes tell resistances apart only by powers of resistanceStep, so that most cells of one size share a matrix.
// resistanceBias, in such steps, makes them rather too large than too small, which guards better against leaks.
const resistanceStep, resistanceBias = 16, 0.2

func (r *Rows) newPrototype(cell int) *prototype {
	e, c := r.loss.equation, r.cells[cell]
	moved := new(*c)
	for axis := 0; axis < e.Dims && c.Cut == nil; axis++ {
		moved.Lo[axis], moved.Hi[axis] = 0, rounded(c.Length(axis))
		moved.Volume = moved.Measure()
	}
	s := &prototype{
		Cell: moved, own: r.loss.own(c), onMoments: r.loss.OnMoments,
		balanceWeight: indicator.WeightFor(e.RemotenessAt(c.Centre())),
	}
	for of, u := range e.Unknowns {
		f, p := moved.Field(of), r.paths[of][cell]
		unit := crossing(f, 0, moved.Volume/moved.Length(0)).resistance
		steps := math.Round(math.Log(p.resistance/unit)/math.Log(resistanceStep) + resistanceBias)
		resistance := unit * math.Pow(resistanceStep, steps)
		s.fields = append(s.fields, fieldPrototype{
			Field: f, Order: u.Order, weight: r.weights[of], resistance: resistance, pinned: p.pinned,
		})
	}
	for of := range s.fields {
		if m := &s.fields[of]; m.Order != form.Second {
			m.sourceWeight = s.sourceWeight(e, of) / m.weight
		}
	}
	for _, w := range c.Field(0).Walls {
		s.walls = append(s.walls, s.border(e.Dims, c, w.Surface, w.End, c.Area(w)))
	}
	for _, i := range r.topology.FacesOf[cell] {
		f := &r.faces[i]
		k, area := faceBorder{value: f.value, flux: f.flux()}, 0.0
		if c.Cut != nil {
			k.facets, area = f.facets, f.facets[0].Area
		}
		k.border = s.border(e.Dims, c, f.Surface, r.topology.End(i, cell), area)
		if k.End == 0 {
			k.shift = f.Shift
		}
		s.faces = append(s.faces, k)
	}
	return s
}

// border returns that of a surface of the prototype's cell c. area is that of its facet, and is read only if c is cut.
func (s *prototype) border(dims int, c *coefficient.Cell, surface *geometry.Surface, end int, area float64) border {
	b, bounds := legendre.Rectangle{Axis: surface.Axis, End: end, Size: [3]float64{1, 1, 1}}, surface.Bounds
	for axis := range dims {
		switch h := c.Length(axis); {
		case c.Cut != nil && axis == b.Axis:
			b.Size[axis] = min(1, 3*c.Volume/(area*h)) // a tetrahedron's height
		case c.Cut != nil:
			b.Size[axis] = min(1, bounds.Length(bounds.Longest())/h)
		case axis != b.Axis:
			b.From[axis], b.Size[axis] = rounded(1+(bounds.Lo[axis]-c.Lo[axis])/h)-1, rounded(bounds.Length(axis)/h)
		}
	}
	if c.Cut != nil {
		return border{b, area / c.Measure()}
	}
	return border{b, b.Size[0] * b.Size[1] * b.Size[2] / s.Length(b.Axis)}
}

// key is equal for equal prototypes. No two cut cells have the same.
func (s *prototype) key() string {
	key := coefficient.Key(slices.Clip(s.Signature[:])).Floats(s.Hi[0], s.Hi[1], s.Hi[2], s.balanceWeight)
	for _, m := range s.fields {
		key = key.Floats(m.resistance, m.weight).Flags(m.pinned)
	}
	key = append(key, byte(s.Degree[0]), byte(s.Degree[1]), byte(s.Degree[2]))
	if s.Cut != nil {
		key = key.Floats(s.Part.Witness[:]...)
	}
	add := func(b border) {
		key = append(key, byte(b.Axis), byte(b.End)).Floats(b.From[:]...).Floats(b.Size[:]...).Floats(b.density)
	}
	for _, b := range s.walls {
		add(b)
	}
	for _, c := range s.faces {
		add(c.border)
		key = append(key, byte(c.value.Total), byte(c.value.Caps[0]), byte(c.value.Caps[1]), byte(c.value.Caps[2]))
	}
	return string(key)
}

// bytes is about the memory that the prototype's element takes, with its elimination.
func (s *prototype) bytes() float64 {
	own, tests := max(s.Trial().Len(), s.own), s.Tests().Len()
	links, entries := 0, 2*tests*own
	for _, c := range s.faces {
		value, flux := c.value.Modes().Len(), c.flux.Modes().Len()
		links, entries = links+value+flux, entries+tests*flux+(value+flux)*(own+value)+4*tests
	}
	if s.Cut != nil { // its projections
		entries += tests * (tests + 3*links)
	}
	return 8 * float64(len(s.fields)*len(s.fields)*(entries+own*(own+links)+links*links))
}
