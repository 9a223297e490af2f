package pde

import (
	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/quad"
)

// A Sampler evaluates a form's integrands on grids of nodes, for one goroutine.
type Sampler struct {
	// Lifting is the jet of g on the last grid.
	Lifting graph.Matrix

	*WeakForm
	volume *field.Sampler
	sides  [3][2]*field.Sampler
	lifter *Lifter
	values [][]float64
	onSide [2][]float64 // value and Robin coefficient
	axes   [][]float64
	face   [][]float64
}

// NewSampler returns a sampler of f.
func (f *WeakForm) NewSampler() *Sampler {
	s := &Sampler{WeakForm: f, volume: field.NewSampler(f.fields...), lifter: f.NewLifter(),
		values: make([][]float64, len(f.fields))}
	for i, sides := range f.Sides {
		for end, side := range sides {
			if !side.Dirichlet {
				s.sides[i][end] = field.NewSampler(side.Value, side.Robin)
			}
		}
	}
	return s
}

// Fill sets the coefficients of the operator, in the order of its terms' Reads,
// and the integrands of the load, on the product of the nodes.
func (s *Sampler) Fill(coefficients, load *graph.Matrix, nodes []*quad.Nodes) {
	s.axes = s.axes[:0]
	for _, n := range nodes {
		s.axes = append(s.axes, n.X)
	}
	size := field.GridSize(s.axes)
	for i := range s.values {
		s.values[i] = kernel.Resize(s.values[i], size)
	}
	s.volume.Grid(s.axes, s.values...)
	s.lifter.Grid(&s.Lifting, s.axes)
	coefficients.Resize(s.coefficients, size, 1)
	load.Resize(len(s.Load), size, 1)
	s.fillVolume(coefficients, load)

	// First wipe the volume's terms from every face, so that where two faces meet nothing is left.
	for _, wipe := range []bool{true, false} {
		for axis, n := range nodes {
			for j, kind := range n.Kind {
				if kind != quad.Interior {
					s.fillFace(coefficients, load, nodes, axis, j, wipe)
				}
			}
		}
	}
}

// diffusion and velocity return a field along one axis; derivative is 1 for its derivative along that axis.
func (s *Sampler) diffusion(axis, derivative int) []float64 {
	return s.values[2+2*derivative*s.Dims+axis]
}

func (s *Sampler) velocity(axis, derivative int) []float64 {
	return s.values[2+(2*derivative+1)*s.Dims+axis]
}

func (s *Sampler) fillVolume(coefficients, load *graph.Matrix) {
	// subtract does dst −= x·y, where a nil y counts as 1.
	subtract := func(dst, x, y []float64) {
		for k := range dst {
			if y == nil {
				dst[k] -= x[k]
			} else {
				dst[k] -= x[k] * y[k]
			}
		}
	}
	clear(coefficients.Data)
	clear(load.Data)
	copy(load.Part(0), s.values[0])
	if !s.C.IsZero() {
		copy(coefficients.Part(s.zeroth), s.values[1])
		subtract(load.Part(0), s.values[1], s.Lifting.Part(0))
	}
	for i := range s.Dims {
		a, b := s.diffusion(i, 0), s.velocity(i, 0)
		if s.Lifted() {
			subtract(load.Part(0), b, s.Lifting.Part(1+i))
			subtract(load.Part(1+i), a, s.Lifting.Part(1+i))
		}
		if !s.Ultraweak {
			copy(coefficients.Part(s.first[i]), a)
			if s.advection[i] >= 0 {
				copy(coefficients.Part(s.advection[i]), b)
			}
			continue
		}
		subtract(coefficients.Part(s.second[i]), a, nil)
		if s.first[i] >= 0 {
			subtract(coefficients.Part(s.first[i]), s.diffusion(i, 1), nil)
			subtract(coefficients.Part(s.first[i]), b, nil)
		}
		if s.zeroth >= 0 {
			subtract(coefficients.Part(s.zeroth), s.velocity(i, 1), nil)
		}
	}
}

// fillFace handles the points at node j of an axis.
func (s *Sampler) fillFace(coefficients, load *graph.Matrix, nodes []*quad.Nodes, axis, j int, wipe bool) {
	kind, x := nodes[axis].Kind[j], nodes[axis].X[j]
	s.face = append(s.face[:0], s.axes...)
	s.face[axis] = s.axes[axis][j : j+1]
	count, end := field.GridSize(s.face), int(kind-quad.LowerFace)
	outer := !wipe && kind != quad.Source && x == s.Bound(axis, end) && s.sides[axis][end] != nil
	if outer {
		s.onSide[0], s.onSide[1] = kernel.Resize(s.onSide[0], count), kernel.Resize(s.onSide[1], count)
		s.sides[axis][end].Grid(s.face, s.onSide[:]...)
	}
	var index [3]int
	for i := range count {
		k, alone := 0, true
		for other, n := range nodes {
			if other == axis {
				k = k*n.Len() + j
			} else {
				k, alone = k*n.Len()+index[other], alone && n.Kind[index[other]] == quad.Interior
			}
		}
		advance(&index, s.face)
		switch {
		case wipe:
			for _, m := range []*graph.Matrix{coefficients, load} {
				for part := range m.Parts {
					m.Part(part)[k] = 0
				}
			}
		case !alone:
		case kind == quad.Source:
			for _, source := range s.Sources {
				if source.At[0] == x {
					load.Data[k] += source.Strength
				}
			}
		default:
			robin, normal := 0.0, float64(2*end-1)
			if outer {
				robin = s.onSide[1][i]
				load.Data[k] = s.onSide[0][i] - robin*s.Lifting.Data[k]
			}
			if s.Ultraweak {
				coefficients.Part(s.first[axis])[k] = normal * s.diffusion(axis, 0)[k]
				robin += normal * s.velocity(axis, 0)[k]
			}
			if s.zeroth >= 0 {
				coefficients.Part(s.zeroth)[k] = robin
			}
		}
	}
}
