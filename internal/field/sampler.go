package field

import (
	"slices"

	"github.com/vpinn/vpinn/internal/formula"
)

// A Sampler evaluates a list of fields at many points, without allocating. The
// value at a point has the same bits however it is asked for. A Sampler belongs
// to one goroutine.
type Sampler struct {
	fields    []Field
	formulas  []int // the fields that batch evaluates
	functions []int // the others
	batch     *formula.Batch
	batchOut  [][]float64
	x         point
}

// NewSampler returns a sampler of the fields. Formulas share the work that they have in common.
func NewSampler(fields ...Field) *Sampler {
	s := &Sampler{fields: append([]Field(nil), fields...)}
	var nodes []*formula.Node
	for i, f := range fields {
		if n := f.Node(); n != nil {
			s.formulas, nodes = append(s.formulas, i), append(nodes, n)
		} else {
			s.functions = append(s.functions, i)
		}
	}
	if len(nodes) == 1 {
		s.batch = fields[s.formulas[0]].definition().program().NewBatch()
	} else {
		s.batch = formula.Compile(nodes...).NewBatch()
	}
	s.batchOut = make([][]float64, len(nodes))
	return s
}

// Supply sets the values of the formulas' inputs, for Points.
func (s *Sampler) Supply(inputs [][]float64) { s.batch.Inputs = inputs }

func (s *Sampler) formulaOutputs(out [][]float64) [][]float64 {
	for i, k := range s.formulas {
		s.batchOut[i] = out[k]
	}
	return s.batchOut
}

// Grid sets out[k] to field k on the product of the axes, last axis fastest.
func (s *Sampler) Grid(axes [][]float64, out ...[]float64) {
	if len(s.formulas) > 0 {
		s.batch.Grid(axes, s.formulaOutputs(out))
	}
	for _, k := range s.functions {
		for i := range out[k][:GridSize(axes)] {
			out[k][i] = s.fields[k].def.fn(GridPoint(s.x[:len(axes)], axes, i))
		}
	}
}

// Points sets out[k][i] to field k at the point with coordinates coords[axis][i].
func (s *Sampler) Points(coords [][]float64, out ...[]float64) {
	s.batch.Points(coords, s.formulaOutputs(out))
	for _, k := range s.functions {
		for i := range coords[0] {
			for axis := range coords {
				s.x[axis] = coords[axis][i]
			}
			out[k][i] = s.fields[k].def.fn(s.x[:len(coords)])
		}
	}
}

// OnGrid returns f on the product of the axes, last axis fastest, in a new slice.
func (f Field) OnGrid(axes [][]float64) []float64 {
	values := make([]float64, GridSize(axes))
	NewSampler(f).Grid(axes, values)
	return values
}

// GridSize returns the number of points in the product of the axes.
func GridSize(axes [][]float64) int {
	size := 1
	for _, axis := range axes {
		size *= len(axis)
	}
	return size
}

// GridPoint sets x to point i of the product of the axes, and returns it.
func GridPoint(x []float64, axes [][]float64, i int) []float64 {
	for axis := len(axes) - 1; axis > 0; axis-- {
		n := len(axes[axis])
		x[axis], i = axes[axis][i%n], i/n
	}
	x[0] = axes[0][i]
	return x
}

// Expand sets coords[axis][point] to the points lo…hi of the product of the axes.
func Expand(coords, axes [][]float64, lo, hi int) {
	repeat := 1
	for axis := len(axes) - 1; axis >= 0; axis-- {
		x := axes[axis]
		out := slices.Grow(coords[axis][:0], hi-lo)[:hi-lo]
		at, left := lo/repeat%len(x), repeat-lo%repeat
		for k := range out {
			out[k] = x[at]
			left--
			if left == 0 {
				at, left = at+1, repeat
				if at == len(x) {
					at = 0
				}
			}
		}
		coords[axis], repeat = out, repeat*len(x)
	}
}
