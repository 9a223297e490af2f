package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Surface is a smooth piece of where two parts meet, or of where one meets the outside.
type Surface struct {
	// The normal points from the first part to the second. On the boundary that is nil, and Wall is set.
	Parts [2]*Part
	Wall  *Wall
	// Bounds just holds it. If Flat is set, it is all of that rectangle.
	Bounds Box
	Flat   bool
	// Its normal is mostly along Axis, toward the upper end if End is 1.
	Axis, End int
	Area      float64 // to a few digits
	Typical   Point   // is one of its points, away from its edges
	// Shift takes its points to where the second part has them, across a periodic domain.
	Shift Point

	curve   *curve
	outward float64 // 1 if the normal points to the curve's positive side, or up along Axis; otherwise −1
	meeting         // if it has no curve
	tiles   [2]*Tile
	pairs   [][2]*atom // between which it lies
	normals [2]Point   // the sum of all, by area; and the sum of their magnitudes
}

// A meeting is where a tile touches another, or a side of the box, on its upper (1) or lower (0) side along an axis.
type meeting struct {
	other     *Tile
	axis, end int
	rectangle Box
}

// A patch is where two atoms meet: on a curve, or where their tiles do.
type patch struct {
	atoms   [2]*atom // the second is nil beyond the box
	curve   *curve
	bounds  Box
	area    float64
	normals [2]Point
	// typical is one of its points away from its edges, with the normal there and its weight in the rule that found it.
	typical, normal Point
	weight          float64
}

func notePatch(patches []patch, c *curve, atoms [2]*atom, x, normal Point, weight float64) []patch {
	i := slices.IndexFunc(patches, func(p patch) bool { return p.curve == c && p.atoms == atoms })
	if i < 0 {
		i, patches = len(patches), append(patches, patch{atoms: atoms, curve: c, bounds: Box{Lo: x, Hi: x}})
	}
	p := &patches[i]
	p.bounds, p.area, p.normals[0] = p.bounds.Holding(x), p.area+weight, along(p.normals[0], weight, normal)
	p.normals[1] = along(p.normals[1], weight, Point{math.Abs(normal[0]), math.Abs(normal[1]), math.Abs(normal[2])})
	if weight > p.weight {
		p.typical, p.normal, p.weight = x, normal, weight
	}
	return patches
}

// onCurve visits the points of a sweep over one of the tile's curves, with
// the atoms on its negative and its positive side.
func (t *Tile) onCurve(s *sweep, b Box, c *curve, visit func(atoms [2]*atom, x, normal Point, weight float64)) {
	i := slices.Index(t.curves, c)
	others := append(slices.Delete(t.levels(), i, i+1), s.cuts...)
	s.surface(b, c, others, func(x, normal Point, weight float64) {
		below := t.signs(x) &^ (1 << i)
		if atoms := [2]*atom{t.atom(below), t.atom(below | 1<<i)}; atoms[0].signs == below && atoms[1].signs != below {
			visit(atoms, x, normal, weight)
		}
	})
}

func (t *Tile) findPatches() (patches []patch) {
	for _, c := range t.curves {
		s := newSweep(analysisOrder, t.layout.Grain())
		t.onCurve(s, t.Box, c, func(atoms [2]*atom, x, normal Point, weight float64) {
			patches = notePatch(patches, c, atoms, x, normal, weight)
		})
		t.unsure += s.unsure
	}
	return patches
}

// addPatch adds a patch on a curve to the surface that it belongs to, if it parts anything.
func (t *Tile) addPatch(surfaces []*Surface, p patch) []*Surface {
	s := &Surface{Parts: [2]*Part{p.atoms[0].part, p.atoms[1].part}, curve: p.curve, outward: 1, tiles: [2]*Tile{t, t}}
	if s.Parts[0] == s.Parts[1] {
		return surfaces
	}
	if s.Parts[0] == nil {
		s.Parts, s.outward = [2]*Part{s.Parts[1]}, -1
	}
	if s.Parts[1] == nil {
		s.Wall = t.wall(p.typical, along(Point{}, s.outward, p.normal), 0, p.curve.normals(s.outward))
	}
	return t.merge(surfaces, s, p)
}

// merge adds a patch to the surface among some that is like s, or to s as a new one.
func (t *Tile) merge(surfaces []*Surface, s *Surface, p patch) []*Surface {
	i := slices.IndexFunc(surfaces, func(o *Surface) bool {
		return o.Parts == s.Parts && o.Wall == s.Wall && o.curve == s.curve && o.outward == s.outward
	})
	if i < 0 {
		i, surfaces = len(surfaces), append(surfaces, s)
		s.Bounds, s.Typical = Box{Lo: p.typical, Hi: p.typical}, p.typical
	}
	s = surfaces[i]
	frame := t.frame(p.bounds)
	if s.curve == nil {
		frame, _ = frame.Meet(s.rectangle)
	}
	s.Bounds, s.Area, s.pairs = s.Bounds.Holding(frame.Lo).Holding(frame.Hi), s.Area+p.area, append(s.pairs, p.atoms)
	s.normals = [2]Point{along(s.normals[0], s.outward, p.normals[0]), along(s.normals[1], 1, p.normals[1])}
	s.Axis, s.End = (Box{Hi: s.normals[1]}).Longest(), 0
	if s.normals[0][s.Axis] > 0 {
		s.End = 1
	}
	return surfaces
}

// Curved reports whether the surface lies on a curve, and not on a side of its tile.
func (s *Surface) Curved() bool { return s.curve != nil }

// onRectangle visits the points of a sweep over part of a meeting, with the atoms of the tile and of the other.
func (t *Tile) onRectangle(s *sweep, b Box, m meeting, visit func(atoms [2]*atom, x Point, weight float64)) {
	levels := slices.Clone(s.cuts)
	there := m.other.sideAt(m.axis, 1-m.end)
	for _, l := range t.levels() {
		levels = append(levels, l.fix(m.axis, b.Lo[m.axis]))
	}
	if m.other != nil {
		for _, l := range m.other.levels() {
			levels = append(levels, l.fix(m.axis, there))
		}
	}
	atomsAt := func(x Point) (atoms [2]*atom) {
		atoms[0], x[m.axis] = t.atom(t.signs(x)), there
		if m.other != nil {
			atoms[1] = m.other.atom(m.other.signs(x))
		}
		return atoms
	}
	if freeAxes(b) == 0 {
		visit(atomsAt(b.Lo), b.Lo, 1)
		return
	}
	s.lines(b, levels, 1, func(l line) {
		for i, to := range l.cuts[1:] {
			l.Point[l.axis] = l.cuts[i]
			piece := Line{l.Point, l.axis, to - l.cuts[i], l.weight}
			atoms := atomsAt(piece.at(1 / math.Phi)) // a curve may touch the middle
			for k, node := range s.nodes {
				visit(atoms, piece.at(node), l.weight*piece.Length*s.weights[k])
			}
		}
	})
}

func (t *Tile) sideAt(axis, end int) float64 {
	if t == nil {
		return 0
	}
	return t.Side(axis, end).Lo[axis]
}

// contact returns the surfaces of a meeting.
func (t *Tile) contact(m meeting) []*Surface {
	t.Lock()
	surfaces, known := t.contacts[m]
	t.Unlock()
	if known {
		return surfaces
	}
	var patches []patch
	var normal Point
	normal[m.axis] = float64(2*m.end - 1)
	if len(t.curves) == 0 && (m.other == nil || len(m.other.curves) == 0) {
		atoms := [2]*atom{&t.atoms[0]}
		if m.other != nil {
			atoms[1] = &m.other.atoms[0]
		}
		patches = notePatch(nil, nil, atoms, generic(m.rectangle), normal, m.rectangle.Measure())
	} else {
		t.onRectangle(newSweep(analysisOrder, t.layout.Grain()), m.rectangle, m,
			func(atoms [2]*atom, x Point, weight float64) {
				patches = notePatch(patches, nil, atoms, x, normal, weight)
			})
	}
	covered := true
	for _, p := range patches {
		if s := t.planar(m, p); s != nil {
			surfaces = t.merge(surfaces, s, p)
		} else {
			covered = false
		}
	}
	if covered && len(surfaces) == 1 {
		surfaces[0].Flat, surfaces[0].Bounds, surfaces[0].Area = true, m.rectangle, m.rectangle.Measure()
	}
	if len(surfaces) != 1 || !surfaces[0].Flat || surfaces[0].Wall != nil { // a plain face is as soon made again
		t.Lock()
		defer t.Unlock()
		if t.contacts == nil {
			t.contacts = map[meeting][]*Surface{}
		}
		t.contacts[m] = surfaces
	}
	return surfaces
}

// planar returns the surface of a patch of a meeting, or nil if that is outside the domain on both sides.
func (t *Tile) planar(m meeting, p patch) *Surface {
	s := &Surface{Parts: [2]*Part{p.atoms[0].part}, meeting: m, outward: 1, tiles: [2]*Tile{t, m.other}}
	here := t.sideAt(m.axis, m.end)
	if m.other != nil {
		s.Parts[1], s.Shift[m.axis] = p.atoms[1].part, m.other.sideAt(m.axis, 1-m.end)-here
	}
	owner, x, end := t, p.typical, m.end
	switch {
	case s.Parts[0] == nil && s.Parts[1] == nil:
		return nil
	case s.Parts[0] == nil:
		s.Parts, s.outward = [2]*Part{s.Parts[1]}, -1
		owner, x, end = m.other, along(x, 1, s.Shift), 1-end
	case s.Parts[1] != nil:
		return s
	}
	side, normal := 0, along(Point{}, s.outward, p.normal)
	if x[m.axis] == t.layout.Box.Side(m.axis, end).Lo[m.axis] {
		side = 1 + 2*m.axis + end
	}
	s.Wall = owner.wall(x, normal, side, constants(normal))
	return s
}

// Rule returns one of an order for what the surface has of a box. Its points are where the first part has them.
func (s *Surface) Rule(order int, within Box) Points {
	return s.rule(newSweep(order, s.tiles[0].layout.Grain()), within)
}

func (s *Surface) rule(sw *sweep, within Box) Points {
	t := s.tiles[0]
	points := newPoints(t.layout.Dims)
	add := func(atoms [2]*atom, x, normal Point, weight float64) {
		if !s.Flat && !slices.Contains(s.pairs, atoms) {
			return
		}
		points.add(x, weight)
		for axis := range points.Normals {
			points.Normals[axis] = append(points.Normals[axis], s.outward*normal[axis])
		}
	}
	if s.curve != nil {
		if b, ok := within.Meet(t.Box); ok && freeAxes(b) == t.layout.Dims {
			t.onCurve(sw, b, s.curve, add)
		}
		return points
	}
	var normal, moved Point
	normal[s.axis] = float64(2*s.end - 1)
	if s.outward < 0 {
		moved = s.Shift
	}
	m := s.meeting
	if s.Flat { // no curve parts it
		t, m.other = &Tile{atoms: make([]atom, 1)}, nil
	}
	within = Box{Lo: along(within.Lo, -1, moved), Hi: along(within.Hi, -1, moved)}
	if b, ok := grown(within, sw.grain).Meet(s.rectangle); ok && freeAxes(b) == freeAxes(s.rectangle) {
		t.onRectangle(sw, b, m, func(atoms [2]*atom, x Point, weight float64) {
			add(atoms, along(x, 1, moved), normal, weight)
		})
	}
	return points
}

// OnGrid makes points on the Bounds of a flat surface one of its rules.
func (s *Surface) OnGrid(p Points) Points {
	p.Normals = make([][]float64, len(p.Coords))
	for axis := range p.Normals {
		p.Normals[axis] = make([]float64, len(p.Weights))
	}
	floats.AddConst(float64(2*s.End-1), p.Normals[s.Axis])
	if s.outward < 0 {
		return p.Moved(s.Shift)
	}
	return p
}

// Middle returns a rule of one point, for a surface that is too small for any other.
func (s *Surface) Middle() Points {
	p := OnePoint(s.tiles[0].layout.Dims, s.Typical)
	p.Weights[0] = s.Area
	for axis := range p.Normals {
		p.Normals[axis] = []float64{s.normals[0][axis] / math.Sqrt(dot(s.normals[0], s.normals[0]))}
	}
	return p
}

// Meets reports whether the surface may reach into a box in its tile.
func (s *Surface) Meets(b Box) bool {
	if s.curve != nil && s.curve.bounds(b).Least() > 0 {
		return false
	}
	side := s.rectangle
	if s.outward < 0 {
		side = Box{Lo: along(side.Lo, 1, s.Shift), Hi: along(side.Hi, 1, s.Shift)}
	}
	_, touches := b.Meet(side)
	return (s.curve != nil || touches) && s.Parts[0].Meets(b)
}
