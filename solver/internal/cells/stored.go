package cells

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// Stored is a function as a saved model holds it. Every later release must read it.
// It has the hidden layers' weights themselves, so it does not depend on how they were drawn.
type Stored struct {
	// Tree lists the nodes, each before its lower and then its upper part: the axis of a cut, or −1 for a leaf.
	Tree []int     `json:"tree"`
	Cuts []float64 `json:"cuts"` // the position of each cut
	// Hidden holds each layer: its weights, a row for each axis, and then its biases.
	Hidden [][]float64 `json:"hidden"`
	// Widths are those of the layers, if a network has several. Hidden then holds all layers of each, one after the other.
	Widths  []int    `json:"widths,omitempty"`
	Degrees []Degree `json:"degrees"` // of each leaf
	// Pieces lists the leaves that are not one cell each, with their cells. A leaf outside the domain has none.
	Pieces map[int][]StoredPiece `json:"pieces,omitempty"`
	// Plain is set if the function is on the box, whatever the domain.
	Plain  bool  `json:"plain,omitempty"`
	Layers []int `json:"layers"` // which one each cell has
	// Omega is the last layers of all cells, as little-endian float64.
	Omega []byte `json:"omega"`
	// More has the same for each field after the first.
	More  [][]byte `json:"more,omitempty"`
	Poles []Pole   `json:"poles,omitempty"`
}

// A StoredPiece is a cell that does not fill its leaf: the box of its network's coordinates, and a point in it.
type StoredPiece struct {
	Lo      [3]float64 `json:"lo"`
	Hi      [3]float64 `json:"hi"`
	Witness [3]float64 `json:"witness"`
}

// Store returns the stored form of some fields, which have the same cells and hidden layers.
func Store(fields []*Function) *Stored {
	s := storeCells(fields[0])
	s.Omega = pack(fields[0].Omega)
	for _, layer := range fields[0].Layers {
		if s.Hidden = append(s.Hidden, layer.Hidden()); layer.Depth() > 1 {
			s.Widths = layer.Sizes()[1:]
		}
	}
	for _, other := range fields[1:] {
		s.More = append(s.More, pack(other.Omega))
	}
	return s
}

// storeCells is Store without the weights.
func storeCells(f *Function) *Stored {
	s := &Stored{Layers: f.Layer, Poles: f.Poles, Cuts: []float64{}}
	var walk func(t *Tree)
	walk = func(t *Tree) {
		if t.Leaf() {
			s.Tree, s.Degrees = append(s.Tree, -1), append(s.Degrees, t.Degree)
			return
		}
		s.Tree, s.Cuts = append(s.Tree, t.Axis), append(s.Cuts, t.At)
		walk(t.Below)
		walk(t.Above)
	}
	walk(f.Tree)
	s.Pieces, s.Plain = map[int][]StoredPiece{}, f.Data == nil
	for leaf := range f.Leaves {
		if in := f.Cells[f.First[leaf]:f.First[leaf+1]]; len(in) != 1 || in[0].Box != in[0].Part.Tile.Box || !in[0].Part.Whole {
			s.Pieces[leaf] = []StoredPiece{}
			for _, c := range in {
				s.Pieces[leaf] = append(s.Pieces[leaf], StoredPiece{c.Lo, c.Hi, c.Part.Witness})
			}
		}
	}
	return s
}

func pack(omegas [][]float64) []byte {
	raw, _ := binary.Append([]byte{}, binary.LittleEndian, slices.Concat(omegas...)) // It takes any slice of float64.
	return raw
}

var errSizes = errors.New("the sizes of its cells and their networks do not agree")

// Restore returns the fields on a layout, or an error if the parts do not fit together.
func (s Stored) Restore(l *geometry.Layout) (fields []*Function, err error) {
	layers := restoreLayers(l.Dims, s.Hidden, s.Widths)
	f, sources := s.restoreCells(l, layers)
	if f == nil {
		return nil, errSizes
	}
	for _, raw := range append([][]byte{s.Omega}, s.More...) {
		field := *f
		if field.Omega = unpack(raw, layers, s.Layers, nil, sources); field.Omega == nil {
			return nil, errSizes
		}
		fields = append(fields, &field)
	}
	return fields, nil
}

// restoreLayers returns [Stored.Hidden] as weights, or nil if its sizes do not agree.
func restoreLayers(dims int, hidden [][]float64, widths []int) (layers []*graph.Weights) {
	for _, values := range hidden {
		sizes, weights := append([]int{dims}, widths...), 0.0
		if widths == nil {
			sizes = append(sizes, len(values)/(dims+1))
		}
		for l, width := range sizes[1:] {
			weights += float64(sizes[l]+1) * float64(width)
		}
		if slices.Min(sizes) < 1 || weights != float64(len(values)) {
			return nil
		}
		layer := graph.NewWeights(sizes...)
		copy(layer.Values, values)
		layers = append(layers, layer)
	}
	return layers
}

// restoreCells returns the function without its last layers, and the stored cell for each of its own. It is nil if the parts do not fit together.
func (s Stored) restoreCells(l *geometry.Layout, layers []*graph.Weights) (_ *Function, sources []int) {
	t := s.readTree(l.Dims, l.Box)
	if t == nil || len(s.Tree)+len(s.Cuts)+len(s.Degrees) > 0 || slices.ContainsFunc(s.Layers, func(i int) bool { return i < 0 || i >= len(layers) }) {
		return nil, nil
	}
	if s.Plain {
		l = &geometry.Layout{Dims: l.Dims, Box: l.Box}
	}
	f := &Function{Mesh: NewMesh(l, t, geometry.InTurn), Layers: layers, Poles: s.Poles}
	sources, count := s.match(f.Mesh)
	if count != len(s.Layers) || count == 0 {
		return nil, nil
	}
	for _, source := range sources {
		f.Layer = append(f.Layer, s.Layers[source])
	}
	return f, sources
}

// unpack returns the last layers of some of the stored cells, or nil if their sizes do not agree. of has
// each stored cell's hidden layer, and counts the number of its last layers, unless that is one for all.
func unpack(raw []byte, layers []*graph.Weights, of []int, counts []byte, wanted []int) (omegas [][]float64) {
	var all [][]float64
	for i, layer := range of {
		n := layers[layer].Width()
		if counts != nil {
			n *= int(counts[i])
		}
		all = append(all, make([]float64, n))
		if _, err := binary.Decode(raw, binary.LittleEndian, all[i]); err != nil {
			return nil
		}
		raw = raw[8*n:]
	}
	for i := 0; i < len(wanted) && len(raw) == 0; i++ {
		omegas = append(omegas, all[wanted[i]])
	}
	return omegas
}

// match returns the stored cell for each of a mesh's, gives that its frame, and counts those that are stored.
// It goes by their witnesses, since another release or processor may find the parts of a tile in another order.
func (s Stored) match(m *Mesh) (sources []int, count int) {
	var all []StoredPiece
	for leaf, tile := range m.Leaves {
		pieces, listed := s.Pieces[leaf]
		if !listed {
			pieces = []StoredPiece{{tile.Lo, tile.Hi, tile.Centre()}}
		}
		for _, part := range tile.Parts() {
			source := slices.IndexFunc(pieces, func(p StoredPiece) bool { return p.Witness == part.Witness })
			if source < 0 {
				source = slices.IndexFunc(pieces, func(p StoredPiece) bool { return tile.PartAt(p.Witness) == part })
			}
			if source >= 0 {
				source += len(all)
			}
			sources = append(sources, source)
		}
		all = append(all, pieces...)
	}
	for i := 0; i < len(sources) && len(all) > 0; i++ {
		if x := m.Cells[i].Part.Witness; sources[i] < 0 { // a crumb of rounding takes the nearest network
			sources[i] = slices.Index(all, slices.MinFunc(all, func(a, b StoredPiece) int { return cmp.Compare(a.box().Distance(x), b.box().Distance(x)) }))
		}
		m.Cells[i].Box = all[sources[i]].box()
	}
	return sources, len(all)
}

func (p StoredPiece) box() field.Box { return field.Box{Lo: p.Lo, Hi: p.Hi} }

// readTree takes a tree off the front of the lists. It returns nil if they hold none that fits the box.
func (s *Stored) readTree(dims int, box field.Box) *Tree {
	if len(s.Tree) == 0 {
		return nil
	}
	t := &Tree{Axis: s.Tree[0]}
	if s.Tree = s.Tree[1:]; t.Axis < 0 {
		if len(s.Degrees) == 0 {
			return nil
		}
		t.Degree, s.Degrees = s.Degrees[0], s.Degrees[1:]
		if d := t.Degree; slices.Min(d[:dims]) < LeastDegree || d.Total() > MostDegree || slices.ContainsFunc(d[dims:], func(p int) bool { return p != 0 }) {
			return nil
		}
		return t
	}
	if t.Axis >= dims || len(s.Cuts) == 0 || !(box.Lo[t.Axis] < s.Cuts[0] && s.Cuts[0] < box.Hi[t.Axis]) {
		return nil
	}
	t.At, s.Cuts = s.Cuts[0], s.Cuts[1:]
	below, above := box.Cut(t.Axis, t.At)
	if t.Below, t.Above = s.readTree(dims, below), s.readTree(dims, above); t.Below == nil || t.Above == nil {
		return nil
	}
	return t
}
