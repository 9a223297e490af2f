package pde

import (
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
)

// The lifting g takes the Dirichlet data exactly. It is their transfinite
// interpolant (Gordon and Hall): blend the sides, subtract the blend of the
// edges, which were counted twice, and add back that of the corners.

// A liftTerm is the data on one side, edge or corner.
type liftTerm struct {
	ends   []int // for each axis, the end to which it is pinned, or −1
	sign   float64
	fields []field.Field // the data, then their derivative along each free axis
}

func (p *Problem) lift() {
	var values []field.Field
	for _, sides := range p.Sides {
		for _, s := range sides {
			if s.Dirichlet {
				values = append(values, s.Value)
			}
		}
	}
	if values == nil {
		p.Offset = p.level()
		return
	}
	first, _ := values[0].Constant()
	if !slices.ContainsFunc(values, func(f field.Field) bool { v, ok := f.Constant(); return !ok || v != first }) {
		p.Offset = first
		return
	}
	var pin func(ends []int, sign float64, data *Side)
	pin = func(ends []int, sign float64, data *Side) {
		if axis := len(ends); axis < p.Dims {
			pin(append(slices.Clone(ends), -1), sign, data)
			for end := range 2 {
				if s := &p.Sides[axis][end]; s.Dirichlet && data == nil {
					pin(append(slices.Clone(ends), end), 1, s)
				} else if s.Dirichlet {
					pin(append(slices.Clone(ends), end), -sign, data)
				}
			}
		} else if data != nil && !data.Value.IsZero() {
			t := liftTerm{ends, sign, []field.Field{data.Value}}
			for i, end := range ends {
				if end < 0 {
					t.fields = append(t.fields, data.Value.Derivative(i, p.Edges[i]))
				}
			}
			p.lifting = append(p.lifting, t)
		}
	}
	pin(nil, 0, nil)
}

// Lifted reports whether the lifting is more than a constant.
func (p *Problem) Lifted() bool { return p.lifting != nil }

// A Lifter evaluates the lifting, for one goroutine.
type Lifter struct {
	p        *Problem
	samplers []*field.Sampler
	values   [4][]float64
	pinned   [3][]float64
}

// NewLifter returns a lifter for p.
func (p *Problem) NewLifter() *Lifter {
	l := &Lifter{p: p}
	for _, t := range p.lifting {
		l.samplers = append(l.samplers, field.NewSampler(t.fields...))
	}
	return l
}

// Grid sets g to the jet of the lifting on the product of the axes.
func (l *Lifter) Grid(g *graph.Matrix, axes [][]float64) { l.evaluate(g, axes, true) }

// Points sets g to the jet of the lifting at the points coords[axis][point].
func (l *Lifter) Points(g *graph.Matrix, coords [][]float64) { l.evaluate(g, coords, false) }

func (l *Lifter) evaluate(g *graph.Matrix, x [][]float64, grid bool) {
	p, n := l.p, len(x[0])
	if grid {
		n = field.GridSize(x)
	}
	g.Resize(1+p.Dims, n, 1)
	clear(g.Data[n:])
	for k := range n {
		g.Data[k] = p.Offset
	}
	for i := range p.lifting {
		t := &p.lifting[i]
		strides := l.sample(t, l.samplers[i], x, grid)
		var index [3]int // of the point, along each axis
		for k := range n {
			at := 0
			blend, slope := [3]float64{1, 1, 1}, [3]float64{}
			for axis, end := range t.ends {
				at += index[axis] * strides[axis]
				if end >= 0 && p.Sides[axis][1-end].Dirichlet {
					far := p.Bound(axis, 1-end)
					span := p.Bound(axis, end) - far
					blend[axis], slope[axis] = (x[axis][index[axis]]-far)/span, 1/span
				}
			}
			weight, next := t.sign*blend[0]*blend[1]*blend[2], 1
			g.Data[k] += weight * l.values[0][at]
			for axis, end := range t.ends {
				if end < 0 {
					g.Data[(1+axis)*n+k] += weight * l.values[next][at]
					next++
				} else {
					g.Data[(1+axis)*n+k] += t.sign * slope[axis] * blend[(axis+1)%3] * blend[(axis+2)%3] * l.values[0][at]
				}
			}
			if grid {
				advance(&index, x)
			} else {
				index = [3]int{k + 1, k + 1, k + 1}
			}
		}
	}
}

// sample evaluates a term's fields at x moved onto its side, and returns how
// far apart the values lie along each axis.
func (l *Lifter) sample(t *liftTerm, s *field.Sampler, x [][]float64, grid bool) (strides [3]int) {
	var moved [3][]float64
	size := 1
	for axis := len(x) - 1; axis >= 0; axis-- {
		moved[axis] = x[axis]
		if t.ends[axis] < 0 {
			strides[axis], size = size, size*len(x[axis])
			continue
		}
		count := len(x[axis])
		if grid {
			count = 1
		}
		l.pinned[axis] = kernel.Resize(l.pinned[axis], count)
		for k := range count {
			l.pinned[axis][k] = l.p.Bound(axis, t.ends[axis])
		}
		moved[axis] = l.pinned[axis]
	}
	if !grid {
		strides, size = [3]int{1}, len(x[0])
	}
	values := l.values[:len(t.fields)]
	for j := range values {
		values[j] = kernel.Resize(values[j], size)
	}
	if grid {
		s.Grid(moved[:len(x)], values...)
	} else {
		s.Points(moved[:len(x)], values...)
	}
	return strides
}

// advance moves to the next point of a grid, last axis fastest.
func advance(index *[3]int, axes [][]float64) {
	for axis := len(axes) - 1; axis >= 0; axis-- {
		index[axis]++
		if index[axis] < len(axes[axis]) {
			return
		}
		index[axis] = 0
	}
}
