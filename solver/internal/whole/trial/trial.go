// Package trial is the function that is being trained: u = g + Shift + Scale·ω·(ξ h),
// with the lifting g, the cut-off ξ and the tanh network h.
//
// The cut-off is a product over the axes. Along an axis of one piece that is mapped to θ in (0, π), its factor
// is θ for a Dirichlet lower end, times θ − π for a Dirichlet upper end. So u = g on those sides, whatever the weights.
package trial

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
)

// A Shape says how the network sees the box.
//
// Each axis is cut into pieces, and the network has one input for each piece:
// the coordinate, mapped from the piece to (0, π) and held constant outside it.
// So u is continuous, and can have a kink between pieces. With one piece on
// each axis, the inputs and the cut-off are the paper's on (0, π)ᵈ.
type Shape struct {
	Edges [][]float64
	// Ramps holds for each end of each axis the edge up to which ξ grows
	// linearly from zero. At a side that is not Dirichlet it is the end itself.
	Ramps [][2]float64
}

// NewShape returns the shape with these pieces, whose ξ grows over the whole piece next to each Dirichlet side.
func NewShape(edges [][]float64, dirichlet func(axis, end int) bool) Shape {
	s := Shape{Edges: edges}
	for axis, e := range edges {
		ramps := [2]float64{e[0], e[len(e)-1]}
		if dirichlet(axis, 0) {
			ramps[0] = e[1]
		}
		if dirichlet(axis, 1) {
			ramps[1] = e[len(e)-2]
		}
		s.Ramps = append(s.Ramps, ramps)
	}
	return s
}

// Inputs is the number of the network's inputs.
func (s Shape) Inputs() int { return s.Input(len(s.Edges), 0) }

// Input is the index of the input for one piece of an axis.
func (s Shape) Input(axis, piece int) int {
	for _, e := range s.Edges[:axis] {
		piece += len(e) - 1
	}
	return piece
}

// Cells lists the products of one piece from each axis, last axis fastest.
func (s Shape) Cells() [][]int {
	cells := [][]int{nil}
	for _, edges := range s.Edges {
		var longer [][]int
		for _, cell := range cells {
			for piece := range len(edges) - 1 {
				longer = append(longer, append(slices.Clone(cell), piece))
			}
		}
		cells = longer
	}
	return cells
}

// Fill makes t the tile at the points coords[axis][point], with or without
// tangents. On an edge, derivatives are those of the piece above it.
func (s Shape) Fill(t *graph.Tile, coords [][]float64, tangents bool) {
	n, inputs, parts := len(coords[0]), s.Inputs(), 1
	if tangents {
		parts += len(coords)
	}
	t.X.Resize(parts, n, inputs)
	t.Xi.Resize(parts, n, 1)
	clear(t.X.Data)
	for k := range t.Xi.Data {
		t.Xi.Data[k] = 1
	}
	for axis, edges := range s.Edges {
		first, last, piece := s.Input(axis, 0), len(edges)-2, 0
		lo, hi, ramps := edges[0], edges[last+1], s.Ramps[axis]
		rise, fall := math.Pi/(ramps[0]-lo), math.Pi/(hi-ramps[1])
		scale := math.Pi / (edges[1] - lo)
		for k, x := range coords[axis] {
			if x < edges[piece] || x >= edges[piece+1] {
				above, on := slices.BinarySearch(edges, x)
				if on {
					above++
				}
				piece = min(max(above-1, 0), last)
				scale = math.Pi / (edges[piece+1] - edges[piece])
			}
			row := t.X.Data[k*inputs+first:]
			for j := range piece {
				row[j] = math.Pi
			}
			row[piece] = (x - edges[piece]) * scale

			xi, slope := 1.0, 0.0
			if ramps[0] > lo {
				xi = math.Pi
				if edges[piece] < ramps[0] {
					xi, slope = (x-lo)*rise, rise
				}
			}
			if ramps[1] < hi {
				if edges[piece] >= ramps[1] {
					xi, slope = xi*(x-hi)*fall, (slope*(x-hi)+xi)*fall
				} else {
					xi, slope = -math.Pi*xi, -math.Pi*slope
				}
			}
			for part := range parts {
				if part == 1+axis {
					t.X.Data[(part*n+k)*inputs+first+piece] = scale
					t.Xi.Data[part*n+k] *= slope
				} else {
					t.Xi.Data[part*n+k] *= xi
				}
			}
		}
	}
}

// A Function is a network with its place on the box.
type Function struct {
	Shape
	Weights *graph.Weights
	// Scale is the size of the values that the network stands for.
	// Shift gives zero mean to a solution that is free by a constant.
	Scale, Shift float64
}
