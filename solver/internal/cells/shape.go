package cells

import (
	"encoding/binary"
	"math"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A shape is all that a cell's matrix depends on. Cells with equal shapes share
// the matrix and its factorisation, within a solve and from one solve to the next.
type shape struct {
	*survey  // of any such cell; a box is moved to the origin
	members  []member
	urgency  float64  // see [Solver.urgency]
	borders  []border // of the walls
	contacts []contact
}

// A member is the shape of one field's equation.
type member struct {
	*aspect
	form.Order
	weight     float64 // of its loss
	strictness float64 // of one without a flux: the loss of a unit of S, for each unit of weight and of volume
	resistance float64
	pinned     bool
}

// A border is a surface as one of its cells sees it.
type border struct {
	// end is 1 if the normal points out of the cell. On a box, that is along axis.
	axis, end int
	// The surface covers the share size of the cell from the share from on, along each other axis.
	// Along its own, size is the share of the frame that is as deep as the part is behind it.
	from, size [3]float64
	density    float64 // its area over the frame's measure
}

// A contact is the border of a face.
type contact struct {
	border
	value, flux span
	facets      [2]*facet // if the cell is cut
	shift       geometry.Point
}

// rounded drops the last bits of v, in which the sizes of equal cells differ.
func rounded(v float64) float64 {
	const dropped = 7
	return math.Float64frombits((math.Float64bits(v) + 1<<(dropped-1)) >> dropped << dropped)
}

// resistanceStep is the ratio between the resistances that shapes tell apart.
const resistanceStep = 16

// newShape returns a cell's. pinned says for each field which cells are.
func (s *Solver) newShape(sys *system, cell int, pinned [][]bool) *shape {
	c := sys.surveys[cell]
	moved := c.clone()
	for axis := 0; axis < s.Dims && c.cut == nil; axis++ {
		moved.Lo[axis], moved.Hi[axis] = 0, rounded(c.Length(axis))
		moved.volume = moved.Measure()
	}
	out := &shape{survey: moved, urgency: s.urgency(c)}
	for j, a := range moved.aspects {
		unit := a.crossing(0, moved.volume/moved.Length(0)).resistance
		steps := math.Round(math.Log(sys.anchors[j][cell].resistance/unit)/math.Log(resistanceStep) + 0.2)
		out.members = append(out.members, member{aspect: a, Order: s.Unknowns[j].Order, weight: sys.weights[j], resistance: unit * math.Pow(resistanceStep, steps), pinned: pinned[j][cell]})
	}
	for j := range out.members {
		if m := &out.members[j]; m.Order != form.Second {
			m.strictness = s.strictness(out, j) / m.weight
		}
	}
	for _, w := range c.aspects[0].walls {
		area := 0.0
		if c.cut != nil {
			area = w.projection.area
		}
		out.borders = append(out.borders, out.border(s.Dims, c, w.Surface, w.End, area))
	}
	for _, i := range sys.touching[cell] {
		f := &sys.faces[i]
		k, area := contact{value: f.value, flux: f.flux()}, 0.0
		if c.cut != nil {
			k.facets, area = f.facets, f.facets[0].area
		}
		if k.border = out.border(s.Dims, c, f.Surface, f.end(cell), area); k.end == 0 {
			k.shift = f.Shift
		}
		out.contacts = append(out.contacts, k)
	}
	return out
}

// urgency is the extra weight of a cell's net imbalance near a point source. The residual there is
// large and does not count, but what it let leak would be missed everywhere. It is a power of four.
func (s *Solver) urgency(c *survey) float64 {
	return math.Exp2(2 * math.Round(-math.Log2(s.remoteness(c.Centre()))/2))
}

// border returns that of a surface of the shape's cell c. area is that of its facet, if c is cut.
func (s *shape) border(dims int, c *survey, surface *geometry.Surface, end int, area float64) border {
	b, bounds := border{axis: surface.Axis, end: end, size: [3]float64{1, 1, 1}}, surface.Bounds
	for axis := range dims {
		switch h := c.Length(axis); {
		case c.cut != nil && axis == b.axis:
			b.size[axis] = min(1, 3*c.volume/(area*h)) // a tetrahedron's height
		case c.cut != nil:
			b.size[axis] = min(1, bounds.Length(bounds.Longest())/h)
		case axis != b.axis:
			b.from[axis], b.size[axis] = rounded(1+(bounds.Lo[axis]-c.Lo[axis])/h)-1, rounded(bounds.Length(axis)/h)
		}
	}
	if b.density = area / c.Measure(); c.cut == nil {
		b.density = b.size[0] * b.size[1] * b.size[2] / s.Length(b.axis)
	}
	return b
}

func appendFloats(bytes []byte, values ...float64) []byte {
	for _, v := range values {
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v))
	}
	return bytes
}

// key is equal for equal shapes. No two cut cells have the same.
func (s *shape) key() string {
	key := appendFloats(s.signature[:len(s.signature):len(s.signature)], s.Hi[0], s.Hi[1], s.Hi[2], s.urgency)
	for _, m := range s.members {
		key = append(appendFloats(key, m.resistance, m.weight), flag(m.pinned))
	}
	key = append(key, byte(s.Degree[0]), byte(s.Degree[1]), byte(s.Degree[2]))
	if s.cut != nil {
		key = appendFloats(key, s.Part.Witness[:]...)
	}
	add := func(b border) {
		key = appendFloats(append(key, byte(b.axis), byte(b.end)), b.from[0], b.from[1], b.from[2], b.size[0], b.size[1], b.size[2], b.density)
	}
	for _, b := range s.borders {
		add(b)
	}
	for _, c := range s.contacts {
		add(c.border)
		key = append(key, byte(c.value.total), byte(c.value.caps[0]), byte(c.value.caps[1]), byte(c.value.caps[2]))
	}
	return string(key)
}

func flag(set bool) byte {
	if set {
		return 1
	}
	return 0
}
