package legendre

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Transformer goes between moments and values, one axis at a time.
// The zero value is ready for one goroutine.
type Transformer struct {
	buffers         [2][]float64
	product, onLine matrix.Dense
	tables          [3]matrix.Dense
}

// apply transforms src, whose last and fastest index counts cols columns. The
// result is valid until the next call, which may take it as its src.
func (t *Transformer) apply(src []float64, tables [3]table, cols int) []float64 {
	gemm := kernel.Active().Gemm
	outer, inner := 1, tables[0].in*tables[1].in*tables[2].in*cols
	for _, m := range tables {
		inner /= m.in
		if m.in == 1 && m.out == 1 {
			continue
		}
		t.buffers[0], t.buffers[1] = kernel.Resize(t.buffers[1], outer*m.out*inner), t.buffers[0]
		dst := t.buffers[0]
		if inner == 1 {
			gemm(outer, m.out, m.in, kernel.Rows(dst, m.out), kernel.View{}, kernel.Rows(src, m.in), m.T())
		}
		for i := 0; inner > 1 && i < outer; i++ {
			to, from := kernel.Rows(dst[i*m.out*inner:], inner), kernel.Rows(src[i*m.in*inner:], inner)
			gemm(m.out, inner, m.in, to, kernel.View{}, m.View, from)
		}
		src, outer = dst, outer*m.out
	}
	return src
}

// SetMoments sets the columns of dst from first on to the moments
// of some functions. values has a row for each node of a grid.
func (t *Transformer) SetMoments(dst matrix.Dense, first int, values matrix.Dense, set *ModeSet, g Grid) {
	all := matrix.Wrap(t.apply(values.Data, g.toMoments(set.Caps), values.Cols), values.Cols)
	for i, m := range set.List {
		copy(dst.Row(i)[first:], all.Row(set.inProduct(m)))
	}
}

// AddMoments adds the moments of a sample on a grid, times scale, to dst.
func (t *Transformer) AddMoments(dst []float64, scale float64, s Sample, set *ModeSet, g Grid) {
	if s.Values == nil {
		dst[0] += scale * s.Constant
		return
	}
	all := t.apply(s.Values, g.toMoments(set.Caps), 1)
	for i, m := range set.List {
		dst[i] += scale * all[set.inProduct(m)]
	}
}

// SetValues sets dst to the values on a grid of the function with some moments.
func (t *Transformer) SetValues(dst, moments []float64, set *ModeSet, g Grid) {
	t.product.Reset(len(set.places), 1)
	for i, m := range set.List {
		t.product.Data[set.inProduct(m)] = moments[i]
	}
	copy(dst, t.apply(t.product.Data, g.toValues(set.Caps), 1))
}

// AddProducts adds to dst the moments of the functions of src, each times a coefficient that was sampled on a grid.
func (t *Transformer) AddProducts(dst, src matrix.Dense, set *ModeSet, g Grid, coefficient Sample) {
	const (
		cached = 1 << 15 // values at a time, so that they stay in the cache
		lanes  = 12      // the columns are a multiple of this, which fills the kernels' tiles
	)
	if coefficient.Values == nil {
		floats.AddScaled(dst.Data, coefficient.Constant, src.Data)
		return
	}
	width := max(lanes, cached/g.Len()/lanes*lanes)
	for lo := 0; lo < src.Cols; lo += width {
		cols := min(width, src.Cols-lo)
		t.product.Reset(len(set.places), cols)
		for i, m := range set.List {
			copy(t.product.Row(set.inProduct(m)), src.Row(i)[lo:])
		}
		values := matrix.Wrap(t.apply(t.product.Data, g.toValues(set.Caps), cols), cols)
		for i, c := range coefficient.Values {
			floats.Scale(c, values.Row(i))
		}
		result := matrix.Wrap(t.apply(values.Data, g.toMoments(set.Caps), cols), cols)
		for i, m := range set.List {
			floats.Add(dst.Row(i)[lo:lo+cols], result.Row(set.inProduct(m)))
		}
	}
}

// An Interpolant is the polynomial through a sample on a grid of a box.
type Interpolant struct {
	moments []float64 // of the full product
	sizes   Grid      // one more than its degree along each axis
	box     field.Box
}

// Interpolate sets p to the interpolant of a sample, in p's own memory.
func (t *Transformer) Interpolate(p *Interpolant, s Sample, g Grid, box field.Box) {
	if s.Values == nil {
		*p = Interpolant{append(p.moments[:0], s.Constant), Grid{1, 1, 1}, box}
		return
	}
	moments := t.apply(s.Values, g.toMoments(Degree{g[0] - 1, g[1] - 1, g[2] - 1}), 1)
	*p = Interpolant{append(p.moments[:0], moments...), g, box}
}

// OnAxes returns an interpolant's values on the product of some coordinates. The result is valid until the next call.
func (t *Transformer) OnAxes(p *Interpolant, axes [][]float64) []float64 {
	var tables [3]table
	for axis, n := range p.sizes {
		m, places := &t.tables[axis], 1
		if axis < len(axes) {
			places = len(axes[axis])
		}
		m.Resize(places, n)
		for i := range places {
			x := 0.5
			if n > 1 {
				x = (axes[axis][i] - p.box.Lo[axis]) / p.box.Length(axis)
			}
			evaluate(m.Row(i), x)
		}
		tables[axis] = table{places, n, m.View()}
	}
	return t.apply(p.moments, tables, 1)
}
