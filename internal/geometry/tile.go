package geometry

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/vpinn/vpinn/internal/formula"
)

// A Tile is a box of a layout. It finds out what is in it when first asked, and is safe for concurrent use.
type Tile struct {
	Box
	layout *Layout
	scope  *scope

	traced, analysed sync.Once
	volume           []*formula.Node // the scope's, for the box alone
	curves           []*curve        // that cross it
	atoms            []atom
	parts            []*Part
	inner            []*Surface
	pieces           int     // of its rule, each with as many points as a box's
	unsure           float64 // see [Tile.Unsure]

	sync.Mutex
	cuts     map[plane][2]*Tile
	contacts map[meeting][]*Surface
}

type plane struct {
	axis int
	at   float64
}

// signs has a bit for each of a tile's curves that is positive at a point.
type signs uint64

// mostCurves is the number of bits in signs.
const mostCurves = 64

// An atom is the points of a tile with the same signs.
type atom struct {
	signs
	witness  Point   // one that is well inside it
	depth    float64 // of its line through that
	bounds   Box
	measure  float64
	material *Material // nil outside the domain
	part     *Part
}

func (l *Layout) newTile(b Box, around *scope) *Tile {
	const reach = 4 // grains, so that a scope holds a hair beyond the tile
	return &Tile{Box: b, layout: l, scope: around.within(grown(b, reach*l.Grain()))}
}

// Split returns the tiles below and above a plane. They are the same ones every time.
func (t *Tile) Split(axis int, at float64) [2]*Tile {
	t.Lock()
	defer t.Unlock()
	halves, known := t.cuts[plane{axis, at}]
	if !known {
		below, above := t.Cut(axis, at)
		halves = [2]*Tile{t.layout.newTile(below, t.scope), t.layout.newTile(above, t.scope)}
		if t.cuts == nil {
			t.cuts = map[plane][2]*Tile{}
		}
		t.cuts[plane{axis, at}] = halves
	}
	return halves
}

// trace finds the curves that cross the tile.
func (t *Tile) trace() []*curve {
	t.traced.Do(func() {
		t.volume = t.scope.volume
		if t.scope.smooth {
			return
		}
		grain := t.layout.Grain()
		b := grown(t.Box, -grain)
		t.volume = formula.Restrict(t.volume, b.Lo, b.Hi)
		if t.volume[0].Is(0) {
			return
		}
		rim := formula.Restrict(formula.Levels(t.scope.rim, b.Lo, b.Hi), b.Lo, b.Hi)
		for _, n := range append(formula.Levels(t.volume, b.Lo, b.Hi), rim...) {
			if n.Axes == 0 {
				continue
			}
			if c := t.layout.curve(n); !slices.Contains(t.curves, c) && (level{function: c}).crosses(t.Box, grain) {
				t.curves = append(t.curves, c)
			}
		}
		if len(t.curves) <= mostCurves {
			t.mergeTwins()
		}
	})
	return t.curves
}

// mergeTwins keeps one of any curves that are the same in the tile, as where two polygons share an edge.
func (t *Tile) mergeTwins() {
	const apart = 8 // grains
	grain := t.layout.Grain()
	for i := 0; i+1 < len(t.curves) && len(t.curves) <= 2*fewCurves; i++ {
		var on []Point
		newSweep(2, grain).surface(t.Box, t.curves[i], nil, func(x, _ Point, _ float64) { on = append(on, x) })
		others := slices.DeleteFunc(t.curves[i+1:], func(c *curve) bool {
			return on != nil && !slices.ContainsFunc(on, func(x Point) bool { return !(c.distance(x) <= apart*grain) })
		})
		t.curves = t.curves[:i+1+len(others)]
	}
}

func (t *Tile) levels() []level {
	levels := make([]level, len(t.curves))
	for i, c := range t.curves {
		levels[i].function = c
	}
	return levels
}

func (t *Tile) signs(x Point) (s signs) {
	for i, c := range t.curves {
		if c.at(x) > 0 {
			s |= 1 << i
		}
	}
	return s
}

// atom returns the one with these signs, or the nearest if rounding has made signs that none has.
func (t *Tile) atom(s signs) *atom {
	nearest := &t.atoms[0]
	for i := range t.atoms {
		if bits.OnesCount64(uint64(t.atoms[i].signs^s)) < bits.OnesCount64(uint64(nearest.signs^s)) {
			nearest = &t.atoms[i]
		}
	}
	return nearest
}

// Parts returns the connected pieces of one material each. A tile outside the domain has none.
func (t *Tile) Parts() []*Part {
	t.analysed.Do(t.analyse)
	return t.parts
}

// Unsure is the measure of the places in the tile where its curves are too tangled for the rules to be accurate.
func (t *Tile) Unsure() float64 {
	t.Parts()
	return t.unsure
}

// analysisOrder is that of the rule by which a tile is analysed.
const analysisOrder = 4

func (t *Tile) analyse() {
	t.trace()
	if len(t.curves) > mostCurves {
		t.curves, t.unsure = t.curves[:mostCurves], t.Measure()
	}
	t.findAtoms()
	for i := range t.atoms {
		a, smooth := &t.atoms[i], t.volume
		if !t.scope.smooth && !smooth[0].Is(0) {
			smooth = formula.Specialise(smooth, a.witness, a.witness, a.witness)
		}
		a.material = t.layout.material(smooth)
	}
	patches := t.findPatches()
	t.findParts(patches)
	for _, p := range patches {
		t.inner = t.addPatch(t.inner, p)
	}
}

func (t *Tile) findAtoms() {
	t.pieces = 1
	if len(t.curves) == 0 {
		t.atoms = []atom{{witness: generic(t.Box), bounds: t.Box, measure: t.Measure()}}
		return
	}
	s, stretches := newSweep(analysisOrder, t.layout.Grain()), 0
	t.stretches(s, t.Box, func(l Line, signs signs) {
		i := slices.IndexFunc(t.atoms, func(a atom) bool { return a.signs == signs })
		stretches++
		if i < 0 {
			i = len(t.atoms)
			t.atoms = append(t.atoms, atom{signs: signs, bounds: Box{Lo: l.From, Hi: l.From}, depth: -1})
		}
		a, middle := &t.atoms[i], l.at(0.5)
		a.bounds, a.measure = a.bounds.Holding(l.From).Holding(l.at(1)), a.measure+l.Weight*l.Length
		depth := l.Length
		for _, c := range t.curves {
			depth = math.Min(depth, c.distance(middle))
		}
		if !(depth <= a.depth) {
			a.witness, a.depth = middle, depth
		}
	})
	t.unsure += s.unsure
	t.pieces = max(1, stretches/int(math.Pow(analysisOrder, float64(t.layout.Dims-1)))/len(t.atoms))
}

// stretches visits the pieces of the lines of a sweep over a box in the tile.
func (t *Tile) stretches(s *sweep, b Box, visit func(Line, signs)) {
	s.lines(b, append(t.levels(), s.cuts...), 1, func(l line) {
		for i, to := range l.cuts[1:] {
			l.Point[l.axis] = l.cuts[i]
			piece := Line{l.Point, l.axis, to - l.cuts[i], l.weight}
			visit(piece, t.signs(piece.at(0.5)))
		}
	})
}

// findParts joins the atoms of one material that touch.
func (t *Tile) findParts(patches []patch) {
	group := make([]int, len(t.atoms))
	for i := range group {
		group[i] = i
	}
	index := func(a *atom) int { return slices.IndexFunc(t.atoms, func(b atom) bool { return b.signs == a.signs }) }
	for _, p := range patches {
		if p.atoms[0].material == p.atoms[1].material {
			from, to := group[index(p.atoms[0])], group[index(p.atoms[1])]
			for i := range group {
				if group[i] == from {
					group[i] = to
				}
			}
		}
	}
	parts := map[int]*Part{}
	for i := range t.atoms {
		a := &t.atoms[i]
		if a.material == nil {
			continue
		}
		if parts[group[i]] == nil {
			parts[group[i]] = &Part{Tile: t, Index: len(t.parts), Material: a.material, Frame: a.bounds,
				Witness: a.witness}
			t.parts = append(t.parts, parts[group[i]])
		}
		a.part = parts[group[i]]
		a.part.Frame, a.part.Volume = a.part.Frame.Holding(a.bounds.Lo).Holding(a.bounds.Hi), a.part.Volume+a.measure
	}
	whole := !slices.ContainsFunc(t.atoms, func(a atom) bool { return a.part != t.atoms[0].part })
	for _, p := range t.parts {
		p.Whole, p.Frame = whole, t.frame(p.Frame)
		if whole {
			p.Frame, p.Volume = t.Box, t.Measure()
		}
	}
}

// frame returns a box in the tile that holds what the points of its analysis have found within bounds.
func (t *Tile) frame(bounds Box) Box {
	const missed = 0.085 // by the outer nodes of that rule, as a share of what lies between them
	for axis := range t.layout.Dims {
		margin := max(missed*bounds.Length(axis), t.layout.Grain())
		bounds.Lo[axis], bounds.Hi[axis] = bounds.Lo[axis]-margin, bounds.Hi[axis]+margin
	}
	frame, _ := bounds.Meet(t.Box)
	return frame
}

// PartAt returns the part that holds a point of the tile, or nil.
func (t *Tile) PartAt(x Point) *Part {
	t.Parts()
	return t.atom(t.signs(x)).part
}

// Near returns the parts that come within about a distance of a point.
func (t *Tile) Near(x Point, distance float64) (parts []*Part) {
	t.Parts()
	exact, open := t.signs(x), signs(0)
	for i, c := range t.curves {
		if c.distance(x) <= distance {
			open |= 1 << i
		}
	}
	for _, a := range t.atoms {
		if a.part != nil && (a.signs^exact)&^open == 0 && !slices.Contains(parts, a.part) {
			parts = append(parts, a.part)
		}
	}
	return parts
}

// meets reports whether a box in the tile may hold points with the given signs.
func (t *Tile) meets(b Box, s signs) bool {
	for i, c := range t.curves {
		if in := c.bounds(b); s>>i&1 == 1 && in.Hi < 0 || s>>i&1 == 0 && in.Lo > 0 {
			return false
		}
	}
	return true
}
