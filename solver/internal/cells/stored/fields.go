// Package stored has networks on cells as a saved model holds them. Every later release must read these types.
//
// They have the hidden layers' weights themselves, so they do not depend on how those were drawn. The parts of cut
// cells are not stored: the problem's shapes cut the stored
// tree again, and each part finds its network by a point in it.
package stored

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// Fields are some on one mesh.
type Fields struct {
	// Tree lists the nodes, each before its lower and then its upper part: the axis of a cut, or −1 for a leaf.
	Tree []int     `json:"tree"`
	Cuts []float64 `json:"cuts"` // the position of each cut
	// Hidden holds each layer: its weights, a row for each axis, and then its biases.
	Hidden [][]float64 `json:"hidden"`
	// Widths are those of the layers, if a network has several.
	// Hidden then holds all layers of each, one after the other.
	Widths  []int             `json:"widths,omitempty"`
	Degrees []legendre.Degree `json:"degrees"` // of each leaf
	// Pieces lists the leaves that are not one cell each, with their cells. A leaf outside the domain has none.
	Pieces map[int][]Piece `json:"pieces,omitempty"`
	// Plain is set if the function is on the box, whatever the domain.
	Plain  bool  `json:"plain,omitempty"`
	Layers []int `json:"layers"` // which one each cell has
	// Omega is the last layers of all cells, as little-endian float64.
	Omega []byte `json:"omega"`
	// More has the same for each field after the first.
	More  [][]byte         `json:"more,omitempty"`
	Poles []piecewise.Pole `json:"poles,omitempty"`
}

// A Piece is a cell that does not fill its leaf: the box of its network's coordinates, and a point in it.
type Piece struct {
	Lo      [3]float64 `json:"lo"`
	Hi      [3]float64 `json:"hi"`
	Witness [3]float64 `json:"witness"`
}

// Store returns the stored form of some fields, which have the same cells and hidden layers.
func Store(fields []*piecewise.Function) *Fields {
	s := storeCells(fields[0])
	s.Omega = pack(fields[0].Omega)
	for _, layer := range fields[0].Layers {
		s.Hidden = append(s.Hidden, layer.Hidden())
		if layer.Depth() > 1 {
			s.Widths = layer.Sizes()[1:]
		}
	}
	for _, other := range fields[1:] {
		s.More = append(s.More, pack(other.Omega))
	}
	return s
}

// storeCells is Store without the weights.
func storeCells(f *piecewise.Function) *Fields {
	s := &Fields{Layers: f.Layer, Poles: f.Poles, Cuts: []float64{}, Pieces: map[int][]Piece{}, Plain: f.Data == nil}
	var walk func(t *mesh.Tree)
	walk = func(t *mesh.Tree) {
		if t.Leaf() {
			s.Tree, s.Degrees = append(s.Tree, -1), append(s.Degrees, t.Degree)
			return
		}
		s.Tree, s.Cuts = append(s.Tree, t.Axis), append(s.Cuts, t.At)
		walk(t.Below)
		walk(t.Above)
	}
	walk(f.Tree)
	for leaf := range f.Leaves {
		in := f.Cells[f.First[leaf]:f.First[leaf+1]]
		if len(in) == 1 && in[0].Box == in[0].Part.Tile.Box && in[0].Part.Whole {
			continue
		}
		s.Pieces[leaf] = []Piece{}
		for _, c := range in {
			s.Pieces[leaf] = append(s.Pieces[leaf], Piece{c.Lo, c.Hi, c.Part.Witness})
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
func (s Fields) Restore(l *geometry.Layout) (fields []*piecewise.Function, err error) {
	layers := restoreLayers(l.Dims, s.Hidden, s.Widths)
	f, sources, err := s.restoreCells(l, layers)
	if err != nil {
		return nil, err
	}
	for _, raw := range append([][]byte{s.Omega}, s.More...) {
		one := *f
		one.Omega = unpack(raw, layers, s.Layers, nil, sources)
		if one.Omega == nil {
			return nil, errSizes
		}
		fields = append(fields, &one)
	}
	return fields, nil
}

// restoreLayers returns [Fields.Hidden] as weights, or nil if its sizes do not agree.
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

// restoreCells returns the function without its last layers, and the stored cell for each of its own.
func (s Fields) restoreCells(
	l *geometry.Layout, layers []*graph.Weights,
) (_ *piecewise.Function, sources []int, err error) {
	t := s.readTree(l.Dims, l.Box)
	missing := func(layer int) bool { return layer < 0 || layer >= len(layers) }
	if t == nil || len(s.Tree)+len(s.Cuts)+len(s.Degrees) > 0 || slices.ContainsFunc(s.Layers, missing) {
		return nil, nil, errSizes
	}
	if s.Plain {
		l = &geometry.Layout{Dims: l.Dims, Box: l.Box}
	}
	f := &piecewise.Function{Mesh: mesh.New(l, t, geometry.InTurn), Layers: layers, Poles: s.Poles}
	sources, err = s.match(f.Mesh)
	if err != nil {
		return nil, nil, err
	}
	for _, source := range sources {
		f.Layer = append(f.Layer, s.Layers[source])
	}
	return f, sources, nil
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

// match returns the stored cell for each of a mesh's, and gives that its frame. It goes by their witnesses, since
// another release or processor may find the parts of a tile in another order. A cell that finds none is an
// error: another cell's network, outside its own part, can have any value.
func (s Fields) match(m *mesh.Mesh) (sources []int, err error) {
	count := 0
	for leaf, tile := range m.Leaves {
		pieces, listed := s.Pieces[leaf]
		if !listed {
			pieces = []Piece{{tile.Lo, tile.Hi, tile.Centre()}}
		}
		for _, part := range tile.Parts() {
			source := slices.IndexFunc(pieces, func(p Piece) bool { return p.Witness == part.Witness })
			if source < 0 {
				source = slices.IndexFunc(pieces, func(p Piece) bool { return tile.PartAt(p.Witness) == part })
			}
			if source < 0 {
				return nil,
					fmt.Errorf("it has no network for the part of the domain at %.6g; its shapes are not those that it was solved on", part.Witness[:m.Dims])
			}
			m.Cells[len(sources)].Box = field.Box{Lo: pieces[source].Lo, Hi: pieces[source].Hi}
			sources = append(sources, count+source)
		}
		count += len(pieces)
	}
	if count != len(s.Layers) || count == 0 {
		return nil, errSizes
	}
	return sources, nil
}

// readTree takes a tree off the front of the lists. It returns nil if they hold none that fits the box.
func (s *Fields) readTree(dims int, box field.Box) *mesh.Tree {
	if len(s.Tree) == 0 {
		return nil
	}
	t := &mesh.Tree{Axis: s.Tree[0]}
	s.Tree = s.Tree[1:]
	if t.Axis < 0 {
		if len(s.Degrees) == 0 || !possible(dims, s.Degrees[0]) {
			return nil
		}
		t.Degree, s.Degrees = s.Degrees[0], s.Degrees[1:]
		return t
	}
	if t.Axis >= dims || len(s.Cuts) == 0 || !(box.Lo[t.Axis] < s.Cuts[0] && s.Cuts[0] < box.Hi[t.Axis]) {
		return nil
	}
	t.At, s.Cuts = s.Cuts[0], s.Cuts[1:]
	below, above := box.Cut(t.Axis, t.At)
	t.Below, t.Above = s.readTree(dims, below), s.readTree(dims, above)
	if t.Below == nil || t.Above == nil {
		return nil
	}
	return t
}

func possible(dims int, d legendre.Degree) bool {
	beyond := slices.ContainsFunc(d[dims:], func(p int) bool { return p != 0 })
	return !beyond && slices.Min(d[:dims]) >= legendre.LeastDegree && d.Total() <= legendre.MostDegree
}
