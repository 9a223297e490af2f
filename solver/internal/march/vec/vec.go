// Package vec has the linear combinations of coefficient vectors of which time stepping is made.
// They allocate their result, and leave their arguments as they are.
package vec

import "gonum.org/v1/gonum/floats"

// Combine returns start + scale·Σ weights·vectors. start may be nil, and so may a later vector whose weight is zero.
func Combine[V ~[]float64](start V, scale float64, weights []float64, vectors []V) V {
	sum := make(V, len(vectors[0]))
	for i, w := range weights {
		if w != 0 {
			floats.AddScaled(sum, scale*w, vectors[i])
		}
	}
	if start != nil {
		floats.Add(sum, start)
	}
	return sum
}

// Plus returns a + scale·b.
func Plus[V ~[]float64](a V, scale float64, b V) V {
	return floats.AddScaledTo(make([]float64, len(a)), a, scale, b)
}

// Finite reports whether a number is neither infinite nor NaN.
func Finite(v float64) bool { return v-v == 0 }
