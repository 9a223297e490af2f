package trial

import (
	"math"
	"math/rand/v2"

	"github.com/vpinn/vpinn/graph"
)

// Glorot draws every matrix, and ω, from the Glorot uniform distribution, and leaves the biases at zero.
func Glorot(w *graph.Weights, rng *rand.Rand) {
	draw := func(matrix []float64, in, out int) {
		limit := math.Sqrt(6 / float64(in+out))
		for i := range matrix {
			matrix[i] = limit * (2*rng.Float64() - 1)
		}
	}
	sizes := w.Sizes()
	for l := range w.Depth() {
		matrix, _ := w.Layer(l)
		draw(matrix, sizes[l], sizes[l+1])
	}
	draw(w.Omega(), w.Width(), 1)
	w.Changed()
}

// A Group is a number of first-layer neurons that vary within one cell of a shape.
type Group struct {
	Pieces  []int     // the cell's piece on each axis
	Slopes  []float64 // the typical slope along each axis, on the unit box; 0 for none
	Margin  float64   // by which the cell is widened on every side
	Neurons int
}

// Spread sets the first neurons of the first layer to the groups. Each neuron's
// transition passes through a random point of its widened cell, in a random direction.
func Spread(w *graph.Weights, s Shape, groups []Group, rng *rand.Rand) {
	matrix, bias := w.Layer(0)
	clear(matrix)
	neuron := 0
	for _, g := range groups {
		if g.Neurons == 0 {
			continue
		}
		var axes []int
		for axis, slope := range g.Slopes {
			if slope != 0 {
				axes = append(axes, axis)
			}
		}
		dims := len(axes)
		// Points of a Kronecker sequence with a random start fill the cell and the directions evenly.
		start := make([]float64, 2*dims)
		for i := range start {
			start[i] = rng.Float64()
		}
		steps := kronecker(2 * dims)
		for j := range g.Neurons {
			u := func(i int) float64 { return math.Mod(start[i]+float64(j)*steps[i], 1) }
			direction := [3]float64{1}
			if dims > 1 {
				direction[1], direction[0] = math.Sincos(math.Pi * u(dims+1))
			}
			if dims > 2 {
				z := 2*u(dims+2) - 1
				r := math.Sqrt(1 - z*z)
				direction = [3]float64{r * direction[0], r * direction[1], z}
			}
			steepness := 0.75 + 0.5*u(dims)
			bias[neuron] = 0
			for i, axis := range axes {
				slope := steepness * direction[i] * g.Slopes[axis]
				matrix[s.Input(axis, g.Pieces[axis])*len(bias)+neuron] = slope / math.Pi
				bias[neuron] -= slope * ((1+2*g.Margin)*u(i) - g.Margin)
			}
			neuron++
		}
	}
	w.Changed()
}

// kronecker returns the steps of an evenly spread sequence in n dimensions:
// the inverse powers of the root of xⁿ⁺¹ = x + 1.
func kronecker(n int) []float64 {
	root := 2.0
	for range 60 {
		root = math.Pow(1+root, 1/float64(n+1))
	}
	steps := make([]float64, n)
	for i := range steps {
		steps[i] = math.Pow(root, -float64(i+1))
	}
	return steps
}
