package graph

import (
	"slices"

	"github.com/vpinn/vpinn/graph/kernel"
)

// Weights are the parameters of the network u = ω·(ξ h(x)), or a gradient with respect to them.
type Weights struct {
	// Values holds, for each layer of h, its inputs×outputs matrix and then its
	// bias; ω comes last. Call [Weights.Changed] after writing to a layer.
	Values []float64

	sizes      []int
	offsets    []int
	transposed []float64
}

// NewWeights returns zero weights. sizes lists the number of inputs and then
// the width of each layer.
func NewWeights(sizes ...int) *Weights {
	w := &Weights{sizes: slices.Clone(sizes), offsets: []int{0}}
	for l := 1; l < len(sizes); l++ {
		w.offsets = append(w.offsets, w.offsets[l-1]+(sizes[l-1]+1)*sizes[l])
	}
	w.Values = kernel.Resize(nil, w.offsets[w.Depth()]+w.Width())
	return w
}

// Sizes returns what was given to [NewWeights].
func (w *Weights) Sizes() []int { return slices.Clone(w.sizes) }

// Depth is the number of layers of h.
func (w *Weights) Depth() int { return len(w.sizes) - 1 }

// Width is N, the number of spanning functions.
func (w *Weights) Width() int { return w.sizes[w.Depth()] }

// Layer returns the matrix and the bias of layer l, counted from 0.
func (w *Weights) Layer(l int) (matrix, bias []float64) {
	split := w.offsets[l+1] - w.sizes[l+1]
	return w.Values[w.offsets[l]:split], w.Values[split:w.offsets[l+1]]
}

// Hidden returns all weights but ω.
func (w *Weights) Hidden() []float64 { return w.Values[:w.offsets[w.Depth()]] }

// Omega returns ω.
func (w *Weights) Omega() []float64 { return w.Values[w.offsets[w.Depth()]:] }

// Changed brings up to date the transposed copies that reverse sweeps read.
func (w *Weights) Changed() {
	w.transposed = kernel.Resize(w.transposed, len(w.Values))
	for l := range w.Depth() {
		in, out, at := w.sizes[l], w.sizes[l+1], w.offsets[l]
		kernel.Transpose(in, out, kernel.Rows(w.transposed[at:], in), kernel.Rows(w.Values[at:], out))
	}
}

// bind points v at layer l, or at ω for l = Depth.
func (w *Weights) bind(v *value, l int) {
	if l == w.Depth() {
		v.Matrix = Matrix{Data: w.Omega(), Parts: 1, Rows: w.Width(), Cols: 1}
		v.bias, v.transposed = nil, w.Omega()
		return
	}
	matrix, bias := w.Layer(l)
	v.Matrix = Matrix{Data: matrix, Parts: 1, Rows: w.sizes[l], Cols: w.sizes[l+1]}
	v.bias, v.transposed = bias, nil
	if w.transposed != nil {
		v.transposed = w.transposed[w.offsets[l]:]
	}
}
