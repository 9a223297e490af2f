// Package esdirk has the coefficients of the Runge-Kutta method ESDIRK5(4)7L[2]SA2
// (Kennedy and Carpenter, Appl. Numer. Math. 146, 2019).
//
// A step of length h of u′ = f(t, u) from (t, u) has the stages
//
//	Uᵢ = u + h Σ_{j<i} aᵢⱼ kⱼ + γh kᵢ,   kᵢ = f(t + cᵢh, Uᵢ),   i = 1, …, 6,
//
// where k₀ is the last rate of the step before. All stages have the same γ, and so share one matrix. The method is
// stiffly accurate, which means that U₆ is the step's end, and L-stable. It has order 5, and its stages have order 2.
// The local error is estimated by u + h Σ b̂ⱼ kⱼ − U₆.
package esdirk

import (
	"cmp"
	"math"
	"slices"
)

const (
	// Diagonal is γ.
	Diagonal = 23.0 / 125
	// Stages counts the explicit one too.
	Stages = 7
	// Order is that of a step. The embedded method has one less.
	Order = 5
)

// Weights has the aᵢⱼ for j < i.
var Weights = [Stages][]float64{
	1: {Diagonal},
	2: {791020047304.0 / 3561426431547, 791020047304.0 / 3561426431547},
	3: {-158159076358.0 / 11257294102345, -158159076358.0 / 11257294102345, -85517644447.0 / 5003708988389},
	4: {
		-1653327111580.0 / 4048416487981, -1653327111580.0 / 4048416487981, 1514767744496.0 / 9099671765375,
		14283835447591.0 / 12247432691556,
	},
	5: {
		-4540011970825.0 / 8418487046959, -4540011970825.0 / 8418487046959, -1790937573418.0 / 7393406387169,
		10819093665085.0 / 7266595846747, 4109463131231.0 / 7386972500302,
	},
	6: {
		-188593204321.0 / 4778616380481, -188593204321.0 / 4778616380481, 2809310203510.0 / 10304234040467,
		1021729336898.0 / 2364210264653, 870612361811.0 / 2470410392208, -1307970675534.0 / 8059683598661,
	},
}

// Embedded has the b̂ⱼ.
var Embedded = [Stages]float64{
	-582099335757.0 / 7214068459310, -582099335757.0 / 7214068459310, 615023338567.0 / 3362626566945,
	3192122436311.0 / 6174152374399, 6156034052041.0 / 14430468657929, -1011318518279.0 / 9693750372484,
	1914490192573.0 / 13754262428401,
}

// Nodes has the cᵢ.
var Nodes = [Stages]float64{
	0, 2 * Diagonal, 7121331996143.0 / 11335814405378, 49.0 / 353, 3706679970760.0 / 5295570149437, 347.0 / 382, 1,
}

// Predictors has, for each stage, the weights of the earlier rates that predict its own and so start Newton's method.
// They are those of the parabola through the three nearest nodes.
var Predictors = func() (all [Stages][]float64) {
	for i := 1; i < Stages; i++ {
		near := make([]int, i)
		for j := range near {
			near[j] = j
		}
		slices.SortFunc(near, func(a, b int) int {
			return cmp.Compare(math.Abs(Nodes[a]-Nodes[i]), math.Abs(Nodes[b]-Nodes[i]))
		})
		near, all[i] = near[:min(i, 3)], make([]float64, i)
		for _, j := range near {
			all[i][j] = 1
			for _, other := range near {
				if other != j {
					all[i][j] *= (Nodes[i] - Nodes[other]) / (Nodes[j] - Nodes[other])
				}
			}
		}
	}
	return all
}()

// At the start and after a switch there is no last stage to supply k₀. Five implicit Euler steps of length γh, which
// have the same matrix as the stages, then lie on a smooth curve with the true rates along it. These weights take the
// five to the value and the slope at the start of the cubic through the last four. The first is left out, since it
// takes up whatever the initial values have that the constraints forbid.
var (
	OpeningValue = []float64{0, 10, -20, 15, -4}
	OpeningSlope = []float64{0, -47.0 / 6, 19, -31.0 / 2, 13.0 / 3}
)
