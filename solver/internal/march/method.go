package march

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells"
)

// The method is ESDIRK5(4)7L[2]SA2 of Kennedy and Carpenter (Appl. Numer. Math. 146, 2019). It has order 5 and is L-stable. Its first
// stage is the last of the step before, and the other six share one matrix. Its stages have order 2, and the last is the step's end.
const (
	diagonal = 23.0 / 125
	stages   = 7
	order    = 5
)

// weights has each stage's of the rates before it. The first two are equal.
var weights = [stages][]float64{
	1: {diagonal},
	2: {791020047304.0 / 3561426431547, 791020047304.0 / 3561426431547},
	3: {-158159076358.0 / 11257294102345, -158159076358.0 / 11257294102345, -85517644447.0 / 5003708988389},
	4: {-1653327111580.0 / 4048416487981, -1653327111580.0 / 4048416487981, 1514767744496.0 / 9099671765375, 14283835447591.0 / 12247432691556},
	5: {-4540011970825.0 / 8418487046959, -4540011970825.0 / 8418487046959, -1790937573418.0 / 7393406387169, 10819093665085.0 / 7266595846747, 4109463131231.0 / 7386972500302},
	6: {
		-188593204321.0 / 4778616380481, -188593204321.0 / 4778616380481, 2809310203510.0 / 10304234040467,
		1021729336898.0 / 2364210264653, 870612361811.0 / 2470410392208, -1307970675534.0 / 8059683598661,
	},
}

// embedded are the weights of the method of order 4 that tells a step's error.
var embedded = [stages]float64{
	-582099335757.0 / 7214068459310, -582099335757.0 / 7214068459310, 615023338567.0 / 3362626566945, 3192122436311.0 / 6174152374399,
	6156034052041.0 / 14430468657929, -1011318518279.0 / 9693750372484, 1914490192573.0 / 13754262428401,
}

// nodes are the stages' moments, as shares of the step.
var nodes = [stages]float64{0, 2 * diagonal, 7121331996143.0 / 11335814405378, 49.0 / 353, 3706679970760.0 / 5295570149437, 347.0 / 382, 1}

// guesses has, for each stage, weights of the earlier rates that predict its own: the parabola through the nearest three.
var guesses = func() (all [stages][]float64) {
	for i := 1; i < stages; i++ {
		near := make([]int, i)
		for j := range near {
			near[j] = j
		}
		slices.SortFunc(near, func(a, b int) int { return cmp.Compare(math.Abs(nodes[a]-nodes[i]), math.Abs(nodes[b]-nodes[i])) })
		near, all[i] = near[:min(i, 3)], make([]float64, i)
		for _, j := range near {
			all[i][j] = 1
			for _, other := range near {
				if other != j {
					all[i][j] *= (nodes[i] - nodes[other]) / (nodes[j] - nodes[other])
				}
			}
		}
	}
	return all
}()

// At the start and after a switch there is no step before. Five implicit Euler steps with the same matrix then lie on a
// smooth curve, with the true rates along it, and the cubic through the last four goes back to the start.
// The first is left out, since it takes up whatever the first values have that the constraints forbid.
var (
	openingValue = []float64{0, 10, -20, 15, -4}
	openingSlope = []float64{0, -47.0 / 6, 19, -31.0 / 2, 13.0 / 3}
)

// combine returns start + scale·Σ weights·vectors. start may be nil.
func combine(start cells.Vector, scale float64, weights []float64, vectors []cells.Vector) cells.Vector {
	sum := make(cells.Vector, len(vectors[0]))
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

// plus returns a + scale·b.
func plus(a cells.Vector, scale float64, b cells.Vector) cells.Vector {
	return floats.AddScaledTo(make([]float64, len(a)), a, scale, b)
}
