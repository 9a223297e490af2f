package piecewise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A Pole is the field of a point source in a uniform medium. With ρ² = dᵀ·Metric·d for the step
// d from At, it is Amplitude/ρ in space and −Amplitude·ln ρ in the plane. Networks would need
// cells graded without end to follow that, so they make only the rest of the solution.
type Pole struct {
	At        geometry.Point `json:"at"`
	Metric    [3][3]float64  `json:"metric"`
	Amplitude float64        `json:"amplitude"`
	Planar    bool           `json:"planar"`
}

// addTo adds its value and gradient at the points coords[axis][point] to a jet.
func (p *Pole) addTo(jet *graph.Matrix, coords [][]float64) {
	for k := range coords[0] {
		var pull geometry.Point
		square := 0.0
		for row := range coords {
			for column, x := range coords {
				pull[row] += p.Metric[row][column] * (x[k] - p.At[column])
			}
			square += pull[row] * (coords[row][k] - p.At[row])
		}
		value := p.Amplitude / math.Sqrt(square)
		slope := -value / square
		if p.Planar {
			value, slope = -p.Amplitude*math.Log(square)/2, -p.Amplitude/square
		}
		jet.Part(0)[k] += value
		for axis := range coords {
			jet.Part(1 + axis)[k] += slope * pull[axis]
		}
	}
}

// Formula returns its value.
func (p *Pole) Formula(dims int) *formula.Node {
	// As a sum of squares, whose enclosures are tight: the metric is UᵀU.
	var factor mat.Cholesky
	factor.Factorize(mat.NewSymDense(3, slices.Concat(p.Metric[0][:], p.Metric[1][:], p.Metric[2][:])))
	square := formula.Const(0)
	for row := range 3 {
		sum := formula.Const(0)
		for column := row; column < dims; column++ {
			step := formula.Sub(formula.Var(column), formula.Const(p.At[column]))
			sum = formula.Add(sum, formula.Mul(formula.Const(factor.RawU().At(row, column)), step))
		}
		square = formula.Add(square, formula.New(formula.OpPow, sum, formula.Const(2)))
	}
	if p.Planar {
		return formula.Mul(formula.Const(-p.Amplitude/2), formula.New(formula.OpLog, square))
	}
	return formula.Mul(formula.Const(p.Amplitude), formula.New(formula.OpPow, square, formula.Const(-0.5)))
}

// PoleValues returns the sum of some poles at points.
func PoleValues(poles []Pole, coords [][]float64) []float64 {
	var jet graph.Matrix
	jet.Resize(1+len(coords), len(coords[0]), 1)
	clear(jet.Data)
	for i := range poles {
		poles[i].addTo(&jet, coords)
	}
	return jet.Part(0)
}

// Around cuts a box so that Gauss's rule on each piece integrates some poles to about nine digits.
func Around(poles []Pole, b field.Box) []field.Box {
	// A piece is cut while a pole is nearer than the share grading of its size. After levels cuts, the piece
	// that still touches a pole is too small to hold that many digits of the integral.
	const levels, grading = 6, 0.25
	var cut func(b field.Box, level int) []field.Box
	cut = func(b field.Box, level int) (pieces []field.Box) {
		size := b.Length(b.Longest())
		i := slices.IndexFunc(poles, func(p Pole) bool { return b.Distance(p.At) < grading*size })
		if i < 0 || level == levels {
			return []field.Box{b}
		}
		halves := []field.Box{b}
		for axis, x := range poles[i].At {
			if h := b.Length(axis); h > size/2 {
				for j, piece := range halves {
					below, above := piece.Cut(axis, min(max(x, b.Lo[axis]+grading*h), b.Hi[axis]-grading*h))
					halves = append(halves, above)
					halves[j] = below
				}
			}
		}
		for _, piece := range halves {
			pieces = append(pieces, cut(piece, level+1)...)
		}
		return pieces
	}
	return cut(b, 0)
}
