package cells

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
)

// Stored is a function as a saved model holds it. Every later release must read it.
// It has the hidden layers' weights themselves, so it does not depend on how they were drawn.
type Stored struct {
	// Tree lists the nodes, each before its lower and then its upper part: the axis of a cut, or −1 for a cell.
	Tree []int     `json:"tree"`
	Cuts []float64 `json:"cuts"` // the position of each cut
	// Hidden holds each layer: its weights, a row for each axis, and then its biases.
	Hidden [][]float64 `json:"hidden"`
	// For each cell: its degrees, and which layer it has.
	Degrees []Degree `json:"degrees"`
	Layers  []int    `json:"layers"`
	// Omega is the last layers of all cells, as little-endian float64.
	Omega []byte `json:"omega"`
}

// Store returns the function's stored form.
func (f *Function) Store() *Stored {
	s := &Stored{Layers: f.Layer, Cuts: []float64{}, Omega: make([]byte, 0, 8*f.Neurons())}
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
	walk(f.Tree())
	for _, layer := range f.Layers {
		s.Hidden = append(s.Hidden, layer.Hidden())
	}
	for _, omega := range f.Omega {
		for _, v := range omega {
			s.Omega = binary.LittleEndian.AppendUint64(s.Omega, math.Float64bits(v))
		}
	}
	return s
}

var errSizes = errors.New("the sizes of its cells and their networks do not agree")

// Restore returns the function on a box, or an error if the parts do not fit together.
func (s Stored) Restore(dims int, box field.Box) (*Function, error) {
	t := s.readTree(dims, box)
	if t == nil || len(s.Tree)+len(s.Cuts)+len(s.Degrees) > 0 {
		return nil, errSizes
	}
	f := &Function{Mesh: NewMesh(dims, box, t), Layer: s.Layers}
	for _, values := range s.Hidden {
		if len(values) == 0 || len(values)%(dims+1) != 0 {
			return nil, errSizes
		}
		layer := graph.NewWeights(dims, len(values)/(dims+1))
		copy(layer.Values, values)
		f.Layers = append(f.Layers, layer)
	}
	for _, layer := range s.Layers {
		if layer < 0 || layer >= len(f.Layers) || len(s.Omega) < 8*f.Layers[layer].Width() {
			return nil, errSizes
		}
		omega := make([]float64, f.Layers[layer].Width())
		for j := range omega {
			omega[j], s.Omega = math.Float64frombits(binary.LittleEndian.Uint64(s.Omega)), s.Omega[8:]
		}
		f.Omega = append(f.Omega, omega)
	}
	if len(f.Omega) != len(f.Cells) || len(s.Omega) > 0 {
		return nil, errSizes
	}
	return f, nil
}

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
